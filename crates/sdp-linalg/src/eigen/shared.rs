//! The three stages of an eigenproblem, each shared among the threads. No count in them passes 32 bits.

use super::{divide_and_conquer, normalise, tridiagonal};
use crate::symmetric::{square, square_mut};
use crate::{backend, vector};

/// The least order at which this finds eigenvectors faster than either back end.
pub(super) const LEAST_ORDER: usize = 24;

pub(super) fn decompose(reals: &mut Vec<f64>, a: &mut [f64], values: &mut [f64]) -> Option<()> {
    let (n, (unit, mut beside)) = (values.len(), reduce(a, values));
    reals.resize(reals.len().max(3 * n * n), 0.0);
    let (vectors, work) = reals.split_at_mut(n * n);
    vectors.fill(0.0);
    divide_and_conquer::decompose(values, &mut beside, square_mut(n, vectors), work)?;
    tridiagonal::reflect_back(square(n, a), square_mut(n, vectors), work);

    let mut sorted: Vec<(f64, &[f64])> = values.iter().copied().zip(vectors.chunks(n)).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    for ((value, row), (found, vector)) in values.iter_mut().zip(a.chunks_mut(n)).zip(sorted) {
        *value = unit * found;
        row.copy_from_slice(vector);
    }
    Some(())
}

pub(super) fn values(a: &mut [f64], values: &mut [f64]) -> bool {
    let (unit, mut beside) = reduce(a, values);
    let has_converged = backend::tridiagonal_values(values, &mut beside);
    vector::scale(unit, values);
    has_converged
}

/// Makes `a` tridiagonal, in a unit near its largest entry. Returns that unit and the entries beside the `diagonal`.
fn reduce(a: &mut [f64], diagonal: &mut [f64]) -> (f64, Vec<f64>) {
    (normalise(diagonal.len(), a), tridiagonal::reduce(a, diagonal))
}
