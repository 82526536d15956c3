//! Proven bounds on sound models, whose optima are exact.

use crate::sketch::{Piece, Sketch, Truth};
use crate::sound::{Recipe, either_side, integer, pieces, positive};
use fastrand::Rng;
use ipm::model::{Cone, Sense};
use ipm::{Settings, Side};

/// Puts `k·x + shift` for each free variable `x`, so that naming it by its slack would round.
fn rescaled(mut sketch: Sketch, random: &mut Rng) -> Sketch {
    for j in 0..sketch.costs.len() {
        let (factor, shift) = (positive(random, 7), integer(random, 1));
        for row in &mut sketch.rows {
            (row[0], row[1 + j]) = (row[0] + shift * row[1 + j], factor * row[1 + j]);
        }
        sketch.truth = Truth::both(sketch.truth.primal - shift * sketch.costs[j]);
        sketch.costs[j] *= factor;
    }
    sketch.exact()
}

fn liftable(seed: u64) -> Sketch {
    let random = &mut Rng::with_seed(seed);
    let has_lift = |piece: &Piece| matches!(piece, Piece::Plain(cone) if *cone != Cone::Exponential);
    let pieces = std::iter::repeat_with(|| pieces(random)).find(|all| all.iter().all(has_lift)).unwrap();
    let recipe = Recipe { is_feasible: !seed.is_multiple_of(4), ..Recipe::solvable(pieces) };
    let sketch = either_side(recipe.plant(random), random);
    if random.usize(..3) == 0 { sketch } else { rescaled(sketch.freed(), random) }
}

#[test]
fn bounds_enclose_the_optimum_and_rays_refute_the_right_side() {
    let mut settings = Settings::default();
    settings.certify = true;
    for (seed, side) in (0..100).flat_map(|seed| [(seed, Side::Primal), (seed, Side::Dual)]) {
        let (sense, sign) = if seed % 3 == 0 { (Sense::Maximize, -1.0) } else { (Sense::Minimize, 1.0) };
        let (sketch, what) = (liftable(seed), format!("{seed} {side:?}"));
        let (program, value) = (sketch.program(sense).on_side(side), sketch.truth.primal);
        let outcome = ipm::solve_program(&program, &settings).unwrap();
        let of_point = ipm::certify_program(&program, &outcome.point.unwrap(), &settings);
        let of_lift = ipm::certify_lifted(&program, &outcome.solution, &settings);
        for bounds in [outcome.bounds.unwrap(), of_point, of_lift] {
            if value.is_infinite() {
                let refuted = if value > 0.0 { Side::Primal } else { Side::Dual };
                assert_eq!(bounds.ray, Some(Ok(refuted)), "{what}");
                continue;
            }
            let [below, above] =
                [bounds.lower, bounds.upper].map(|it| (it.expect(&what) - (sign * value).into()).high());
            assert!(below <= 0.0 && 0.0 <= above, "{what}: {bounds:?} for {value}");
            assert!(above - below <= 1e-5 * (1.0 + value.abs()), "{what}: {bounds:?}");
        }
    }
}
