//! The dense Cholesky factorisation `A = U'U`, in place on the upper triangle of a row-major matrix.

mod factor;
mod invert;
mod solve;

pub use factor::{factor_in_place, factor_skipping};
pub use invert::invert_in_place;
pub use solve::{solve_half, solve_in_place};

use crate::blas::Transpose;
use crate::{product, symmetric};
use ndarray::{Array2, ArrayView2, ArrayViewMut2};

/// A Cholesky factorisation met a pivot that is not positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the matrix is not positive definite: pivot {pivot} is not positive")]
#[non_exhaustive]
pub struct NotPositiveDefinite {
    /// The row at which the factorisation stopped, counted from 0.
    pub pivot: usize,
}

/// A positive definite matrix, factored as `U'U`.
#[derive(Clone, Debug)]
pub struct Cholesky {
    order: usize,
    upper: Vec<f64>,
}

impl Cholesky {
    /// Factors the square matrix `a`, reading only its upper triangle.
    pub fn new(a: Array2<f64>) -> Result<Self, NotPositiveDefinite> {
        assert!(a.is_square());
        let order = a.nrows();
        let mut upper = if a.is_standard_layout() {
            let (mut values, start) = a.into_raw_vec_and_offset();
            values.drain(..start.unwrap_or(0));
            values.truncate(order * order);
            values
        } else {
            a.iter().copied().collect()
        };
        factor_in_place(symmetric::square_mut(order, &mut upper))?;
        symmetric::clear_lower(order, &mut upper);
        Ok(Self { order, upper })
    }

    /// The factor `U`, with zeros below its diagonal.
    pub fn upper(&self) -> ArrayView2<'_, f64> {
        symmetric::square(self.order, &self.upper)
    }

    /// Replaces `x` by `A⁻¹ x`.
    pub fn solve(&self, x: &mut [f64]) {
        solve_in_place(self.upper(), x);
    }

    /// Replaces `b` by `A⁻¹ b`.
    pub fn solve_columns(&self, mut b: ArrayViewMut2<f64>) {
        product::solve_triangular(self.upper(), Transpose::Yes, b.view_mut());
        product::solve_triangular(self.upper(), Transpose::No, b);
    }

    /// The whole of `A⁻¹`.
    pub fn inverse(&self) -> Array2<f64> {
        let mut inverse = self.upper.clone();
        invert_in_place(symmetric::square_mut(self.order, &mut inverse));
        symmetric::mirror_upper(self.order, &mut inverse);
        Array2::from_shape_vec((self.order, self.order), inverse).expect("the factor is square")
    }

    /// `ln det A`.
    pub fn log_det(&self) -> f64 {
        2.0 * self.upper().diag().iter().map(|pivot| pivot.ln()).sum::<f64>()
    }
}
