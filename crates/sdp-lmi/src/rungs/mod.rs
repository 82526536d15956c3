//! Inverses of the Hessian `F*F`, exact or approximate.

pub mod basis;
pub mod dense;
pub mod kronecker;
pub mod kyp;
pub mod rows;
pub mod split;
#[cfg(test)]
mod tests;

use ndarray::Array2;

pub trait Inverse: Send + Sync {
    fn apply(&self, residual: &[f64]) -> Vec<f64>;

    /// Of one application.
    fn flops(&self) -> f64;

    /// Whether it is a factor of the whole Hessian, and whether it is exact but for rounding.
    fn is_factor(&self) -> bool {
        false
    }

    fn is_exact(&self) -> bool {
        false
    }

    /// A block, and a small matrix in it whose adjoint is the `residual`, if it can find one without a step in `y`.
    fn cover(&self, _residual: &[f64]) -> Option<(usize, Array2<f64>)> {
        None
    }
}
