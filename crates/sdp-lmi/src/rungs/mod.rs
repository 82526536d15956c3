//! Inverses of the Hessian `F*F`, exact or approximate.

pub mod dense;
pub mod kronecker;
pub mod kyp;
pub mod rows;

pub trait Inverse: Send + Sync {
    fn apply(&self, residual: &[f64]) -> Vec<f64>;

    /// Of one application.
    fn flops(&self) -> f64;
}
