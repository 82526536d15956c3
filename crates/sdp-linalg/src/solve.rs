//! What follows from factorisations of a general matrix.

use crate::{NoConvergence, backend, permits::Permits, product};
use ndarray::{Array2, ArrayView2};

/// The matrix with orthonormal rows that is nearest to `a`, which has no more rows than columns.
pub fn nearest_orthonormal(a: ArrayView2<f64>) -> Result<Array2<f64>, NoConvergence> {
    let _permit = Permits::for_call();
    let vectors = a.iter().all(|value| value.is_finite()).then(|| backend::singular_vectors(a)).flatten();
    vectors
        .map(|[left, right]| product::multiply(left.view(), right.view()))
        .ok_or(NoConvergence { order: a.nrows() })
}

/// The inverse of a square matrix, unless it is singular.
pub fn inverse(a: ArrayView2<f64>) -> Option<Array2<f64>> {
    let _permit = Permits::for_call();
    a.is_square().then(|| backend::inverse(a)).flatten()
}
