//! The derivatives of the matrix logarithm, which in an eigenbasis are divided differences.

use super::{Matrix, Spectrum};
use sdp_linalg::field::{Complexes, Field, Reals};

/// Three numbers within this share of each other have their second difference from a series.
const CLOSE: f64 = 1e-3;

/// `(log a − log b) / (a − b)`.
pub(super) fn first(a: f64, b: f64) -> f64 {
    let (low, gap) = (a.min(b), (a - b).abs());
    if gap == 0.0 { low.recip() } else { (gap / low).ln_1p() / gap }
}

/// The Hessian of `−tr X log Y` in `Y`.
pub(super) struct Second(Vec<Matrix>);

impl Second {
    /// `x` is in the eigenbasis of `y`, whose `firsts` are the table of [`first`].
    pub fn new(y: &Spectrum, firsts: &[f64], x: &Matrix) -> Self {
        let (n, values) = (y.values.len(), &y.values);
        let negated_difference = |k: usize, i: usize, j: usize| {
            let (low, high) = (k.min(i).min(j), k.max(i).max(j));
            let (middle, gap) = (k + i + j - low - high, values[high] - values[low]);
            if gap > CLOSE * values[low] {
                return (firsts[low * n + middle] - firsts[middle * n + high]) / gap;
            }
            let mean = (values[k] + values[i] + values[j]) / 3.0;
            let [a, b, c] = [k, i, j].map(|at| values[at] / mean - 1.0);
            (0.5 + (a * a + b * b + c * c) / 8.0 - a * b * c / 5.0) / (mean * mean)
        };
        let slice = |k: usize| {
            let mut weights = Vec::with_capacity(n * n);
            (0..n).for_each(|i| weights.extend((0..n).map(|j| 2.0 * negated_difference(k, i, j))));
            x.clone().weighed(&weights)
        };
        Self((0..n).map(slice).collect())
    }

    /// Row `k` of the result is row `k` of the `direction` times a matrix of its own, so a sparse one is cheap.
    pub fn apply(&self, direction: &Matrix) -> Matrix {
        let (n, width) = (direction.rows(), direction.width());
        let (mut out, add) = (
            Matrix::zeros([n; 2], width),
            if width == 1 { Reals::add_multiple } else { Complexes::add_multiple },
        );
        for (k, slice) in self.0.iter().enumerate() {
            let entries = direction.row(k).chunks_exact(width).enumerate();
            entries
                .filter(|(_, entry)| entry[0] != 0.0 || entry[width - 1] != 0.0)
                .for_each(|(i, entry)| add(entry, slice.row(i), out.row_mut(k)));
        }
        out.hermitian_part()
    }
}
