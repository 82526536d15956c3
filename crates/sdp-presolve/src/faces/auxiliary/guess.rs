//! Guesses at the null space of a psd matrix that is known only roughly.

use super::budget::Budget;
use super::integers::bits;
use super::lattice::Relations;
use super::modular::Echelon;
use super::shape::Shape;
use super::span::Nulls;
use super::wide::{Pivot, pivots};
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::SCALAR_FLOPS;

/// A rank is tried if the next pivot is this much smaller; and only so many are, those with the widest gaps.
const GAP: f64 = 0.2;
const MOST_RANKS: usize = 4;
/// The weight of orthogonality grows by this factor, until it is this multiple of what the gap can bear out.
const GROWTH: f64 = 4.0;
const BEYOND_GAP: f64 = 1e3;
/// A null vector is sure if the matrix is within this factor of noise on it, and it is these bits shorter than chance.
const BEYOND_NOISE: f64 = 1e3;
const SURPRISE: f64 = 3.0;

/// The pivots of at least this `size` are kept, and the next is this `ratio` of it.
struct Gap {
    size: f64,
    ratio: f64,
}

/// The first thing that `accept` makes of a guess, for a definite `point` whose eigenvalues below `noise` mean nothing.
pub(super) fn first<T>(
    shape: &Shape,
    point: &[DoubleDouble],
    noise: f64,
    budget: &Budget,
    mut accept: impl FnMut(&Nulls) -> Option<T>,
) -> Option<T> {
    budget.spend(SCALAR_FLOPS * shape.cubes())?;
    let factors: Vec<Vec<Pivot>> = shape.squares(point).map(pivots).collect();
    let mut sizes: Vec<f64> = factors.iter().flatten().map(|pivot| pivot.size).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    let gaps = sizes.windows(2).map(|pair| Gap { size: pair[0], ratio: pair[1] / pair[0] });
    let mut gaps: Vec<Gap> = gaps.filter(|gap| gap.ratio < GAP && gap.size > noise).collect();
    gaps.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
    gaps.iter().take(MOST_RANKS).find_map(|gap| at_gap(shape, &factors, gap, budget, &mut accept))
}

/// The short vectors on which a definite `point` is no more than `noise`. `None` if there are none.
pub(super) fn surest(shape: &Shape, point: &[DoubleDouble], noise: f64, budget: &Budget) -> Option<Nulls> {
    budget.spend(SCALAR_FLOPS * shape.cubes())?;
    let level = BEYOND_NOISE * noise;
    let in_cone = |(square, &order): (&[DoubleDouble], &usize)| {
        let factor: Vec<Pivot> = pivots(square).into_iter().filter(|pivot| pivot.size > level).collect();
        let weighted = |it: &Pivot| it.row.iter().map(|&value| value * it.size.sqrt().into()).collect();
        let mut search = Relations::new(factor.iter().map(weighted).collect(), order);
        let weights = std::iter::successors(Some(2.0), |weight| Some(GROWTH * weight));
        let guesses = weights
            .take_while(|weight| weight * weight * level <= 1.0)
            .map_while(|it| search.guess(it, budget));
        let mut null = guesses.last()?;
        // Any lattice of this volume has vectors of about this many bits.
        let by_chance = factor.iter().map(|it| 0.5 * (it.size / level).log2()).sum::<f64>() / order as f64;
        null.retain(|vector| factor.is_empty() || bits(vector) as f64 + SURPRISE <= by_chance);
        Some(null)
    };
    let nulls: Nulls = shape.squares(point).zip(&shape.0).map(in_cone).collect::<Option<_>>()?;
    nulls.iter().any(|null| !null.is_empty()).then_some(nulls)
}

fn at_gap<T>(
    shape: &Shape,
    factors: &[Vec<Pivot>],
    gap: &Gap,
    budget: &Budget,
    accept: &mut impl FnMut(&Nulls) -> Option<T>,
) -> Option<T> {
    let search = |(pivots, &order): (&Vec<Pivot>, &usize)| {
        Relations::new(
            pivots.iter().filter(|it| it.size >= gap.size).map(|it| it.row.clone()).collect(),
            order,
        )
    };
    let mut searches: Vec<Relations> = factors.iter().zip(&shape.0).map(search).collect();
    let (mut last, mut repeats) = (Vec::new(), 0);
    let weights = std::iter::successors(Some(2.0), |weight| Some(GROWTH * weight));
    for weight in weights.take_while(|weight| weight * gap.ratio.max(f64::EPSILON.powi(2)) <= BEYOND_GAP) {
        let nulls: Nulls =
            searches.iter_mut().map(|search| search.guess(weight, budget)).collect::<Option<_>>()?;
        let mut spans = Vec::new();
        for (null, _) in nulls.iter().zip(&shape.0).filter(|&(null, &order)| null.len() < order) {
            let mut echelon = Echelon::default();
            null.iter().try_for_each(|vector| echelon.add(vector, budget).map(drop))?;
            spans.extend(echelon.into_rows());
        }
        repeats = if spans == last { repeats + 1 } else { 0 };
        last = spans;
        // Vectors that are only short by chance do not outlast a greater weight.
        if let Some(found) = (repeats == 1).then(|| accept(&nulls)).flatten() {
            return Some(found);
        }
    }
    None
}
