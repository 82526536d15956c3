//! Dependence by a dense QR factorisation with pivoting: slower than the Gram matrix, but it sees
//! twice the digits and keeps the best conditioned basis.

use super::Dependence;
use ndarray::{Array2, Axis};
use sdp_hessian::Gram;
use sdp_linalg::{Basis, vector};

/// A unit vector this near the span of others depends on them.
const DISTANCE: f64 = 1e-11;
/// A column is enlarged by at most this factor, which keeps rounding below that distance.
const MOST_ENLARGEMENT: f64 = 1e4;
/// Constants agree when they differ by this share of the terms that make them up.
const AGREEMENT: f64 = 1e-8;
/// The rounding that is expected in a weight.
const DUST: f64 = 1e-13;
const MOST_FLOPS: f64 = 5e10;

/// `None` if the factorisation is not affordable.
pub(super) fn analyse(gram: &Gram, b: &[f64], memory: u64) -> Option<Dependence> {
    let (count, length) = (gram.rows().count(), gram.columns().count());
    let size = count as f64 * length as f64;
    if 2.0 * size * count.min(length) as f64 > MOST_FLOPS || 24.0 * size > memory as f64 {
        return None;
    }
    let mut vectors = Array2::zeros((count, length));
    gram.rows().pairs().for_each(|(i, &(j, value))| vectors[[i, j as usize]] = value);
    let mut factors = vec![1.0; count];
    let mut normalise_rows = |vectors: &mut Array2<f64>| {
        for (row, factor) in vectors.axis_iter_mut(Axis(0)).zip(&mut factors) {
            let row = row.into_slice().expect("rows are contiguous");
            let norm = vector::norm(row);
            row.iter_mut().for_each(|value| *value /= norm);
            *factor /= norm;
        }
    };
    normalise_rows(&mut vectors);
    let largest =
        vectors.fold_axis(Axis(0), MOST_ENLARGEMENT.recip(), |most: &f64, value| most.max(value.abs()));
    vectors /= &largest;
    normalise_rows(&mut vectors);
    if !vectors.iter().chain(&factors).all(|value| value.is_finite()) {
        return None;
    }

    let Basis { independent, dependent, weights, .. } = Basis::new(vectors, DISTANCE);
    let b: Vec<f64> = b.iter().zip(&factors).map(|(b, factor)| b * factor).collect();
    for (&row, weights) in dependent.iter().zip(weights.columns()) {
        let others = independent.iter().zip(weights).filter(|(_, weight)| weight.abs() > DUST);
        let y: Vec<(usize, f64)> = others.map(|(&i, weight)| (i, -weight)).chain([(row, 1.0)]).collect();
        let (excess, terms) =
            y.iter().fold((0.0, 0.0), |(sum, terms), &(i, y)| (sum + y * b[i], terms + (y * b[i]).abs()));
        if excess.abs() > AGREEMENT * terms + DUST * vector::max_abs(&b) {
            return Some(Dependence::Contradiction(
                y.iter().map(|&(i, y)| (i, -y * factors[i] / excess)).collect(),
            ));
        }
    }
    Some(Dependence::Redundant(dependent))
}
