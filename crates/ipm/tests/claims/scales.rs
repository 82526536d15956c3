//! Well-posed models whose numbers mislead.

use crate::matrix::Shear;
use crate::sketch::{Piece, Sketch, Truth, variable};
use crate::sound::{Recipe, asymmetric, dot, either_side, integers, pieces, positive, sign};
use fastrand::Rng;
use ipm::model::Cone;
use std::ops::Range;

/// An integer whose decimal logarithm is uniform in `exponents`.
fn magnitude(random: &mut Rng, exponents: Range<f64>) -> f64 {
    10f64.powf(exponents.start + (exponents.end - exponents.start) * random.f64()).round()
}

/// A solution or a multiplier of 1e6 to 1e11, which passes for a ray.
pub fn large(random: &mut Rng) -> Sketch {
    let size = magnitude(random, 6.0..11.0);
    let (t, x, one, zero) = (|| variable(0), || variable(1), || vec![1.0], Vec::new);
    // The least `t` above a curve in `x`, whose value at `least` is `size`.
    let curve = |least: f64| {
        Sketch::new(&[1.0, 0.0], Truth::both(size)).with(Cone::NonNegative(1), [vec![-least, 0.0, 1.0]])
    };
    let square = curve(size.sqrt());
    let sketch = match random.usize(..12) {
        0 | 1 => curve(size.ln()).with(Cone::Exponential, [t(), one(), x()]),
        2 => Sketch::new(&[-1.0, 0.0], Truth::both(size.ln()))
            .with(Cone::Exponential, [x(), one(), t()])
            .with(Cone::NonNegative(1), [vec![size.recip(), 0.0, -1.0]]),
        3 => {
            let alpha = positive(random, 6) / 8.0;
            curve(size.powf(alpha)).with(Piece::Power(alpha), [t(), one(), x()])
        }
        4 => square.with(Cone::Rotated(3), [t(), vec![0.5], x()]),
        5 => square.with(Cone::SecondOrder(3), [vec![1.0, 1.0], vec![-1.0, 1.0], vec![0.0, 0.0, 2.0]]),
        6 => square.with(Cone::Psd(2), [t(), x(), one()]),
        7 => square.with(Cone::Hermitian(2), [t(), zero(), one(), x()]),
        8 | 9 => wedge(size.log2().round().exp2(), random),
        _ => light_damping(size, random),
    };
    either_side(sketch, random)
}

/// The tip of `(1 − 1/size) x + 1 ≤ y ≤ x`. The size is a power of two, so that the slope is exact.
fn wedge(size: f64, random: &mut Rng) -> Sketch {
    let sketch = if random.usize(..4) == 0 {
        Sketch { roots: vec![vec![1.0, 0.0]], ..Sketch::new(&[0.0; 2], Truth::both(size * size / 2.0)) }
    } else {
        Sketch::new(&[1.0, 0.0], Truth::both(size))
    };
    sketch.with(Cone::NonNegative(2), [vec![-1.0, size.recip() - 1.0, 1.0], vec![0.0, 1.0, -1.0]])
}

/// The least trace of `P` with `A'P + PA ⪯ −I`, for an oscillator that decays at the rate `1/size`.
fn light_damping(size: f64, random: &mut Rng) -> Sketch {
    let (decay, turn) = (2.0 / size, positive(random, 3));
    let rows =
        [vec![-1.0, decay, 2.0 * turn], vec![0.0, -turn, decay, turn], vec![-1.0, 0.0, -2.0 * turn, decay]];
    Sketch::new(&[1.0, 0.0, 1.0], Truth::both(size))
        .with(Cone::Psd(2), (0..3).map(variable))
        .with(Cone::Psd(2), rows)
}

/// A constant near −1e-17 that stands for zero, and that as written leaves no feasible point.
pub fn dust(random: &mut Rng) -> Sketch {
    let (dust, level) = ((0.3 - 0.1 - 0.2) * positive(random, 4) / 2.0, positive(random, 5));
    let equations = |cone: Cone, costs: &[f64], rows: [Vec<f64>; 2]| Sketch {
        variables: vec![cone.into()],
        ..Sketch::new(costs, Truth::both(level)).with(Cone::Zero(2), rows)
    };
    let (first, third) = (vec![-dust, 1.0], vec![-level, 0.0, 0.0, 1.0]);
    let sketch = match random.usize(..5) {
        0 | 1 => {
            equations(Cone::NonNegative(3), &[1.0; 3], [vec![-dust, 1.0, 1.0], vec![-level, 0.0, 1.0, 1.0]])
        }
        2 => equations(Cone::Psd(3), &[1.0, 0.0, 1.0, 0.0, 0.0, 1.0], [first, third]),
        3 => equations(Cone::Hermitian(2), &[1.0, 0.0, 1.0, 0.0], [first, third]),
        _ => equations(Cone::Rotated(3), &[1.0, 1.0, 0.0], [first, vec![-level, 0.0, 1.0]]),
    };
    match random.usize(..4) {
        0 => sketch,
        1 => sketch.beside(Recipe { is_feasible: true, ..Recipe::random(random) }.plant(random)),
        _ => sketch.beside(Recipe::solvable(pieces(random)).plant(random).dual()),
    }
}

/// An origin that is 1e7 to 1e9 away. Only the last variable has a cost, and it stays, so the value is small.
pub fn far_origin(random: &mut Rng) -> Sketch {
    let mut sketch = if random.usize(..4) == 0 { discs(random) } else { epigraph(random) };
    let (distance, moved) = (magnitude(random, 7.0..9.0), sketch.costs.len() - 1);
    let origin: Vec<f64> =
        (0..moved).map(|_| sign(random) * (distance * (0.5 + 0.5 * random.f64())).round()).collect();
    sketch.rows.iter_mut().for_each(|row| row[0] -= dot(&row[1..], &origin));
    sketch.exact()
}

/// A sound model whose objective is a last variable.
fn epigraph(random: &mut Rng) -> Sketch {
    let sound = Recipe { is_quadratic: false, ..Recipe::random(random) }.plant(random);
    let bound = [0.0].into_iter().chain(sound.costs.iter().map(|cost| -cost)).chain([1.0]).collect();
    let costs = variable(sound.costs.len()).split_off(1);
    Sketch { cones: sound.cones, rows: sound.rows, ..Sketch::new(&costs, sound.truth) }
        .with(Cone::NonNegative(1), [bound])
}

/// The leftmost point of two discs of radius 2, which may be apart.
fn discs(random: &mut Rng) -> Sketch {
    let offset = [1.0, 3.0, 5.0, 6.0][random.usize(..4)];
    let truth = if offset < 4.0 { Truth::both(offset - 2.0) } else { Truth::INFEASIBLE };
    let disc = |centre: f64| [vec![2.0], vec![-centre, 1.0], variable(1)];
    Sketch::new(&[0.0, 0.0, 1.0], truth)
        .with(Cone::SecondOrder(3), disc(0.0))
        .with(Cone::SecondOrder(3), disc(offset))
        .with(Cone::NonNegative(1), [vec![0.0, -1.0, 0.0, 1.0]])
}

fn with_asymmetric(random: &mut Rng) -> Sketch {
    let mut recipe = Recipe::random(random);
    recipe.pieces[0] = asymmetric(random);
    recipe.plant(random)
}

/// Each exponential and power cone under a map onto itself, as after a change of units inside a logarithm.
/// That rounds each number once, which moves the value of a sound model by about as much.
pub fn tilted(random: &mut Rng) -> Sketch {
    let mut sketch = with_asymmetric(random);
    for (piece, range) in sketch.ranges() {
        let [first, second, third] = &mut sketch.rows[range] else { continue };
        let tilt = sign(random) * magnitude(random, 4.0..10.0).ln();
        match piece {
            Piece::Plain(Cone::Exponential) => {
                third.iter_mut().zip(second).for_each(|(a, b)| *a += tilt * *b)
            }
            Piece::Power(alpha) => third.iter_mut().for_each(|a| *a *= (alpha * tilt).exp()),
            _ => continue,
        }
        first.iter_mut().for_each(|a| *a *= tilt.exp());
    }
    either_side(sketch, random)
}

/// One equality with up to 1e11 times another added to it.
pub fn dependent(random: &mut Rng) -> Sketch {
    let mut recipe = Recipe::random(random);
    let is_dual = !recipe.is_quadratic && random.bool();
    if !is_dual {
        recipe.pieces.insert(0, Cone::Zero(2).into());
    }
    let mut sketch = if is_dual { recipe.plant(random).dual() } else { recipe.plant(random) };
    let Shear { from, to, real, .. } = Shear::among(sketch.ranges()[0].1.len(), random);
    let (factor, added) = (real * magnitude(random, 6.0..11.0), sketch.rows[from].clone());
    sketch.rows[to].iter_mut().zip(added).for_each(|(a, b)| *a += factor * b);
    sketch.exact()
}

/// Bounds of 1e6 to 1e12 that do not bind, beside an exponential or power cone.
pub fn big_m(random: &mut Rng) -> Sketch {
    let (sketch, bound) = (with_asymmetric(random), magnitude(random, 6.0..12.0));
    let side = |j: usize, sign: f64| [vec![bound], vec![0.0; j], vec![sign]].concat();
    let rows: Vec<_> = (0..sketch.costs.len()).flat_map(|j| [side(j, 1.0), side(j, -1.0)]).collect();
    sketch.with(Cone::NonNegative(rows.len()), rows)
}

/// An infeasible model beside an objective that falls without bound.
pub fn doubly_infeasible(random: &mut Rng) -> Sketch {
    let infeasible = Recipe { is_feasible: false, ..Recipe::random(random) }.plant(random);
    let unbounded = if random.bool() {
        Recipe { is_feasible: false, ..Recipe::solvable(pieces(random)) }.plant(random).dual()
    } else {
        let row = [integers(random, 1, 3), vec![1.0]].concat();
        Sketch::new(&[-positive(random, 9)], Truth::both(f64::NEG_INFINITY)).with(Cone::NonNegative(1), [row])
    };
    infeasible.beside(unbounded)
}
