//! Checked, single-threaded BLAS calls on `ndarray` views, in `f32` and `f64`.
//!
//! Inputs may be row-major or transposed; outputs are row-major. A shape that does not fit is a
//! bug in the caller, and panics.

use crate::{backend, halt, permits::Permits};
use ndarray::{ArrayView2, ArrayViewMut2};

/// `f32` or `f64`.
pub trait Real:
    backend::Routines + num_traits::Float + num_traits::NumAssign + Into<f64> + Send + Sync + 'static
{
    /// The nearest value to `value`.
    fn rounded(value: f64) -> Self;
}

impl Real for f32 {
    #[inline]
    fn rounded(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    #[inline]
    fn rounded(value: f64) -> Self {
        value
    }
}

/// Whether a triangular factor `U` acts as it is or transposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transpose {
    /// `U`.
    No,
    /// `U'`.
    Yes,
}

/// Checks that the shapes `fit`, lets a halt through, and waits for the right to call.
#[inline]
fn admit(fit: bool) -> Permits {
    assert!(fit, "the shapes of a BLAS call");
    halt::checkpoint();
    Permits::for_call()
}

/// `c = alpha a b + beta c`.
pub fn gemm<T: Real>(alpha: T, a: ArrayView2<T>, b: ArrayView2<T>, beta: T, c: ArrayViewMut2<T>) {
    let _permit = admit(a.ncols() == b.nrows() && c.dim() == (a.nrows(), b.ncols()));
    backend::gemm(alpha, a, b, beta, c);
}

/// The upper triangle of `c = alpha a a' + beta c`.
pub fn syrk<T: Real>(alpha: T, a: ArrayView2<T>, beta: T, c: ArrayViewMut2<T>) {
    let _permit = admit(c.dim() == (a.nrows(), a.nrows()));
    backend::syrk(alpha, a, beta, c);
}

/// `b = U⁻¹ b` or `U⁻ᵀ b`. Here `b` may be a transposed view.
pub fn trsm<T: Real>(u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    let _permit = admit(u.is_square() && u.nrows() == b.nrows());
    backend::trsm(u, transpose, b);
}

/// `b = alpha U b` or `alpha U' b`. Here `b` may be a transposed view.
pub fn trmm<T: Real>(alpha: T, u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    let _permit = admit(u.is_square() && u.nrows() == b.nrows());
    backend::trmm(alpha, u, transpose, b);
}

/// `x = U⁻¹ x` or `U⁻ᵀ x`.
pub fn trsv<T: Real>(u: ArrayView2<T>, transpose: Transpose, x: &mut [T]) {
    let _permit = admit(u.dim() == (x.len(), x.len()));
    backend::trsv(u, transpose, x);
}

/// `y = alpha a x + beta y`.
pub fn gemv<T: Real>(alpha: T, a: ArrayView2<T>, x: &[T], beta: T, y: &mut [T]) {
    assert!(a.dim() == (y.len(), x.len()));
    if x.is_empty() {
        return y.iter_mut().for_each(|y| *y = if beta.is_zero() { beta } else { *y * beta });
    }
    let _permit = Permits::for_call();
    backend::gemv(alpha, a, x, beta, y);
}

/// `y = a x` for symmetric `a`, reading only its lower triangle.
pub fn symv(a: ArrayView2<f64>, x: &[f64], y: &mut [f64]) {
    let _permit = admit(a.is_square() && a.dim() == (y.len(), x.len()));
    backend::symv(a, x, y);
}
