//! Random models in small exact numbers, with an interior on both sides or a ray well inside the cone.

use crate::matrix::{Matrix, Shear};
use crate::sketch::{Piece, Sketch, Truth, weights};
use fastrand::Rng;
use ipm::model::Cone;

pub fn integer(random: &mut Rng, most: i32) -> f64 {
    random.i32(-most..=most).into()
}

pub fn integers(random: &mut Rng, count: usize, most: i32) -> Vec<f64> {
    (0..count).map(|_| integer(random, most)).collect()
}

pub fn positive(random: &mut Rng, most: i32) -> f64 {
    random.i32(1..=most).into()
}

pub fn sign(random: &mut Rng) -> f64 {
    if random.bool() { 1.0 } else { -1.0 }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// An exponential or power cone.
pub fn asymmetric(random: &mut Rng) -> Piece {
    if random.bool() { Cone::Exponential.into() } else { Piece::Power(positive(random, 7) / 8.0) }
}

/// A few cones. Those of one model in three fit a problem in blocks.
pub fn pieces(random: &mut Rng) -> Vec<Piece> {
    let kinds = if random.usize(..3) == 0 { 2 } else { 7 };
    let piece = |random: &mut Rng| match random.usize(..kinds) {
        0 => Cone::NonNegative(random.usize(2..5)).into(),
        1 => Cone::Psd(random.usize(2..6)).into(),
        2 => Cone::SecondOrder(random.usize(3..7)).into(),
        3 => Cone::Rotated(random.usize(3..7)).into(),
        4 => Cone::Hermitian(random.usize(2..4)).into(),
        _ => asymmetric(random),
    };
    (0..random.usize(1..4)).map(|_| piece(random)).collect()
}

/// A point of a cone, and one of its dual.
#[derive(Default)]
struct Pair {
    slack: Vec<f64>,
    multiplier: Vec<f64>,
}

impl Pair {
    fn new(slack: impl Into<Vec<f64>>, multiplier: impl Into<Vec<f64>>) -> Self {
        Self { slack: slack.into(), multiplier: multiplier.into() }
    }

    fn joined(pairs: impl Iterator<Item = Self>) -> Self {
        pairs.fold(Self::default(), |all, next| {
            Self::new([all.slack, next.slack].concat(), [all.multiplier, next.multiplier].concat())
        })
    }

    /// Both are inside.
    fn inner(piece: Piece) -> Self {
        let leading = |ones: usize, n: usize| Vec::from_iter((0..n).map(|k| f64::from(k < ones)));
        let centre = match piece {
            Piece::Plain(Cone::Exponential) => return Self::new([2.0, 1.0, 0.0], [1.0, 0.0, -1.0]),
            Piece::Plain(Cone::Zero(n)) => leading(0, n),
            Piece::Plain(Cone::SecondOrder(n)) => leading(1, n),
            Piece::Plain(Cone::Rotated(n)) => leading(2, n),
            Piece::Power(_) => leading(2, 3),
            _ => piece.weights().iter().map(|&weight| f64::from(weight == 1.0)).collect(),
        };
        Self::new(centre.clone(), centre)
    }

    /// They are strictly complementary.
    fn complementary(piece: Piece, random: &mut Rng) -> Self {
        let negated = |values: &[f64]| Vec::from_iter(values.iter().map(|value| -value));
        match piece {
            Piece::Plain(Cone::Zero(n)) => Self::new(vec![0.0; n], integers(random, n, 2)),
            Piece::Plain(Cone::NonNegative(n)) => Self::joined((0..n).map(|_| {
                let value = sign(random) * positive(random, 3);
                Self::new([value.max(0.0)], [(-value).max(0.0)])
            })),
            Piece::Plain(Cone::SecondOrder(n)) => {
                let tail = integers(random, n - 2, 1);
                let square = dot(&tail, &tail);
                let (head, tail) = ([(square + 1.0) / 2.0], [vec![(square - 1.0) / 2.0], tail].concat());
                Self::new([&head, &tail[..]].concat(), [&head, &negated(&tail)[..]].concat())
            }
            Piece::Plain(Cone::Rotated(n)) => {
                let tail = integers(random, n - 2, 2);
                let half = dot(&tail, &tail) / 2.0;
                Self::new([&[1.0, half], &tail[..]].concat(), [&[half, 1.0], &negated(&tail)[..]].concat())
            }
            Piece::Plain(cone @ (Cone::Psd(n) | Cone::Hermitian(n))) => {
                let rank = random.usize(1..n);
                let [mut slack, mut multiplier] = [0..rank, rank..n].map(|rows| Matrix::units(n, rows));
                for shear in (0..n).map(|_| Shear::random(cone, random)) {
                    slack.shear(shear);
                    multiplier.shear(shear.dual());
                }
                Self::new(slack.packed(cone), multiplier.packed(cone))
            }
            Piece::Plain(Cone::Exponential) => Self::new([1.0, 1.0, 0.0], [1.0, -1.0, -1.0]),
            Piece::Power(alpha) => Self::new([1.0, 1.0, 1.0], [alpha, 1.0 - alpha, -1.0]),
            _ => unreachable!("{piece:?} comes only from taking a dual"),
        }
    }
}

/// The rank of the coefficients of `rows`, by Bareiss's elimination, whose divisions are exact.
fn rank(rows: &[Vec<f64>]) -> usize {
    let mut rows: Vec<Vec<f64>> = rows.iter().map(|row| row[1..].to_vec()).collect();
    let (mut rank, mut divisor) = (0, 1.0);
    for column in 0..rows.first().map_or(0, Vec::len) {
        let Some(index) = rows.iter().position(|row| row[column] != 0.0) else { continue };
        let pivot = rows.swap_remove(index);
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(a, b)| *a = (*a * pivot[column] - factor * b) / divisor);
        }
        (rank, divisor) = (rank + 1, pivot[column]);
    }
    rank
}

/// What to plant. Equalities come first.
pub struct Recipe {
    pub pieces: Vec<Piece>,
    pub is_feasible: bool,
    pub is_quadratic: bool,
}

impl Recipe {
    /// Feasible, with a linear objective.
    pub fn solvable(pieces: Vec<Piece>) -> Self {
        Self { pieces, is_feasible: true, is_quadratic: false }
    }

    /// On any cones. A third are infeasible, and a quarter are quadratic.
    pub fn random(random: &mut Rng) -> Self {
        let (is_feasible, is_quadratic) = (random.usize(..3) > 0, random.usize(..4) == 0);
        Self { pieces: pieces(random), is_feasible, is_quadratic }
    }

    /// The variables are free. The first leads from the optimum into the cones, and a last inequality cancels
    /// an inner multiplier. That gives the dual an interior, or with too small a constant it is a ray.
    pub fn plant(&self, random: &mut Rng) -> Sketch {
        let optimum = Pair::joined(self.pieces.iter().map(|&piece| Pair::complementary(piece, random)));
        let inner = Pair::joined(self.pieces.iter().map(|&piece| Pair::inner(piece)));
        let count = random.usize(2..=optimum.slack.len().min(7));
        let x = integers(random, count, 2);
        let row = |(slack, inward): (&f64, &f64)| {
            let coefficients = [vec![*inward], integers(random, count - 1, 2)].concat();
            [vec![slack - dot(&coefficients, &x)], coefficients].concat()
        };
        let rows: Vec<_> = optimum.slack.iter().zip(&inner.slack).map(row).collect();
        // The truth of such a model survives any rounding of its data.
        let equalities = match self.pieces[0] {
            Piece::Plain(Cone::Zero(n)) => n,
            _ => 0,
        };
        if rank(&rows) < count || rank(&rows[..equalities]) < equalities {
            return self.plant(random);
        }
        let combined = |multiplier: &[f64], column: usize| -> f64 {
            let terms = rows.iter().zip(multiplier).zip(weights(&self.pieces));
            terms.map(|((row, multiplier), weight)| row[column] * multiplier * weight).sum()
        };
        let mut last: Vec<f64> = (0..=count).map(|column| -combined(&inner.multiplier, column)).collect();
        let margin = positive(random, 3);
        last[0] = if self.is_feasible { margin - dot(&last[1..], &x) } else { last[0] - margin };
        let squares = if self.is_quadratic { random.usize(1..=count) } else { 0 };
        let roots: Vec<_> = (0..squares).map(|_| integers(random, count, 2)).collect();
        let slope = |j: usize| roots.iter().map(|root| root[j] * dot(root, &x)).sum::<f64>();
        let costs: Vec<f64> = (0..count).map(|j| combined(&optimum.multiplier, 1 + j) - slope(j)).collect();
        let value = dot(&costs, &x) + 0.5 * roots.iter().map(|root| dot(root, &x).powi(2)).sum::<f64>();
        let truth = if self.is_feasible { Truth::both(value) } else { Truth::INFEASIBLE };
        let sketch = Sketch { cones: self.pieces.clone(), rows, roots, ..Sketch::new(&costs, truth) };
        sketch.with(Cone::NonNegative(1), [last]).exact()
    }
}

/// Half of the time its dual, where that is a model too.
pub fn either_side(sketch: Sketch, random: &mut Rng) -> Sketch {
    if sketch.roots.is_empty() && random.bool() { sketch.dual() } else { sketch }
}

pub fn sound(random: &mut Rng) -> Sketch {
    either_side(Recipe::random(random).plant(random), random)
}
