//! Proven bounds on problems that are too large for Newton steps in double-double.

use crate::settings;
use ipm::{Block, Problem, Status, Unproven};
use sdp_precise::Cost;

/// Blocks that each minimise `X₂₂` with `X₁₁ = 1` and `X₁₂ = t`, so to `t²`, and the optimum. On neither side does
/// the identity lead inside.
fn parabolas(count: usize, seed: u64) -> (Problem, f64) {
    let (mut builder, mut rng, mut optimum) = (Problem::builder(), fastrand::Rng::with_seed(seed), 0.0);
    for _ in 0..count {
        let (block, t) = (builder.block(Block::Psd(2)), f64::from(rng.u8(4..12)));
        builder.objective().entry(block, 1, 1, -1.0);
        builder.constraint(1.0).entry(block, 0, 0, 1.0);
        builder.constraint(2.0 * t).entry(block, 0, 1, 1.0);
        optimum -= t * t;
    }
    (builder.build().unwrap(), optimum)
}

#[test]
fn a_point_just_outside_is_mixed_with_an_inner_one() {
    let (problem, optimum) = parabolas(4000, 0);
    assert!(!Cost::new(&problem).is_modest(0.0));
    let outcome = ipm::solve(&problem, &settings(|it| it.tolerance = Some(1e-9))).unwrap();
    assert_eq!(outcome.status, Status::Optimal);
    let mut point = outcome.solution;
    for block in 0..problem.blocks().len() {
        point.x.set(block, 1, 1, point.x.get(block, 1, 1) * (1.0 - 1e-8));
        point.y[2 * block] *= 1.0 - 1e-8;
    }
    let unaided = ipm::Bounds::of_point(&problem, &point, u64::MAX);
    assert_eq!([unaided.lower, unaided.upper], [Err(Unproven::Outside); 2]);
    let bounds = ipm::certify(&problem, &point, &settings(|_| {}));
    let [Some(lower), Some(upper)] = bounds.rounded() else { panic!("{bounds:?}") };
    assert!(lower <= optimum && optimum <= upper && upper - lower <= -1e-6 * optimum, "{lower} {upper}");

    // A helper that lies gets nothing past the proof.
    let mut outside = point.clone();
    outside.x.add_identity(-1.0);
    outside.y.iter_mut().step_by(2).for_each(|y| *y -= 1.0);
    let misled = ipm::Bounds::of_point_with(&problem, &point, u64::MAX, &mut |_| Some(outside.clone()));
    assert_eq!([misled.lower, misled.upper], [Err(Unproven::Outside); 2]);
}

#[test]
fn an_exact_point_on_the_boundary_loses_only_its_last_digits() {
    let (problem, optimum) = parabolas(4000, 1);
    let mut point = ipm::Solution::zeros(&problem);
    for (block, rhs) in problem.rhs().chunks(2).enumerate() {
        let t = rhs[1] / 2.0;
        [(0, 0, 1.0), (0, 1, t), (1, 1, t * t)].into_iter().for_each(|(i, j, x)| point.x.set(block, i, j, x));
        point.y[2 * block..][..2].copy_from_slice(&[t * t, -t]);
    }
    point.s = problem.slack(&point.y);
    let bounds = ipm::certify(&problem, &point, &settings(|_| {}));
    let [below, above] = [bounds.lower, bounds.upper].map(|bound| (bound.unwrap() - optimum.into()).high());
    assert!((-1e-16..=0.0).contains(&below) && (0.0..1e-16).contains(&above), "{below} {above}");
}
