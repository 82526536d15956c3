//! The rank of a set of vectors, by a QR factorisation with column pivoting.

use crate::{backend, blas::Transpose, permits::Permits};
use ndarray::{Array2, s};

/// A split of vectors into a basis and the rest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Basis {
    /// The indices of the basis.
    pub independent: Vec<usize>,
    /// The indices of the rest.
    pub dependent: Vec<usize>,
    /// Column `j` has the weights that make vector `dependent[j]` from the basis.
    pub weights: Array2<f64>,
}

impl Basis {
    /// Splits the rows of `vectors`, which must be finite. A row that is within `threshold` of the
    /// span of the basis is dependent.
    pub fn new(vectors: Array2<f64>, threshold: f64) -> Self {
        let _permit = Permits::for_call();
        let (count, length) = vectors.dim();
        let mut factor =
            if vectors.is_standard_layout() { vectors } else { vectors.as_standard_layout().into_owned() };
        let mut independent = backend::pivoted_qr(&mut factor);
        let rank = (0..count.min(length)).take_while(|&i| factor[[i, i]].abs() > threshold).count();
        let copy = |rows: std::ops::Range<usize>| {
            factor.slice(s![rows, ..rank]).t().as_standard_layout().into_owned()
        };
        let mut weights = copy(rank..count);
        if !weights.is_empty() {
            crate::product::solve_triangular(copy(0..rank).view(), Transpose::No, weights.view_mut());
        }
        Self { dependent: independent.split_off(rank), independent, weights }
    }
}
