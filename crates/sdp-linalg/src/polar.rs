//! The orthonormal factor of a polar decomposition.

use crate::{NoConvergence, blas, product};
use ndarray::{Array2, ArrayView2};
use ndarray_linalg::{JobSvd, SVDDC};

/// The matrix with orthonormal rows that is nearest to `a`, which has no more rows than columns.
pub fn nearest_orthonormal(a: ArrayView2<f64>) -> Result<Array2<f64>, NoConvergence> {
    blas::use_one_thread();
    match a.iter().all(|value| value.is_finite()).then(|| a.svddc(JobSvd::Some)) {
        Some(Ok((Some(left), _, Some(right)))) => Ok(product::multiply(left.view(), right.view())),
        _ => Err(NoConvergence { order: a.nrows() }),
    }
}
