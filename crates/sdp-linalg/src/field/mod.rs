//! Square real or complex matrices in flat row-major slices, behind one interface.
//!
//! A complex entry is its real part followed by its imaginary part.

mod complex;
mod real;
#[doc(hidden)]
pub mod rectangular;

pub use complex::Complexes;
pub use real::Reals;

use crate::blas::Transpose;
use crate::{EigenWorkspace, NoConvergence};

/// A factor of a product, and whether it acts as it is or as its adjoint.
pub type Operand<'a> = (&'a [f64], Transpose);

/// The kernels on matrices of order `n`. "Symmetric" means Hermitian for complex ones.
pub trait Field: Send + 'static {
    /// The numbers in an entry.
    const WIDTH: usize;

    /// `out = a b`.
    fn multiply(n: usize, a: Operand, b: Operand, out: &mut [f64]);

    /// `y += weight · x`, for one entry `weight`.
    fn add_multiple(weight: &[f64], x: &[f64], y: &mut [f64]);

    /// `y = a x` for symmetric `a`.
    fn apply(n: usize, a: &[f64], x: &[f64], y: &mut [f64]);

    /// Overwrites the upper triangle of `a` with its Cholesky factor, and says whether there is one.
    fn factor(n: usize, a: &mut [f64]) -> bool;

    /// Overwrites a factor with the upper triangle of its matrix's inverse.
    fn invert(n: usize, factor: &mut [f64]);

    /// Replaces `x` by `U⁻¹ x`, or by the same for the adjoint of `U`.
    fn solve_half(n: usize, factor: Operand, x: &mut [f64]);

    /// Overwrites the symmetric `a` with `V`, where `a = V* diag(values) V` and the values ascend.
    fn decompose(work: &mut EigenWorkspace, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence>;

    /// Zeroes everything below the diagonal.
    fn clear_lower(n: usize, a: &mut [f64]) {
        a.chunks_mut(n * Self::WIDTH).enumerate().for_each(|(i, row)| row[..i * Self::WIDTH].fill(0.0));
    }

    /// Completes a symmetric matrix from its upper triangle.
    fn mirror_upper(n: usize, a: &mut [f64]) {
        for i in 0..n {
            for j in 0..i {
                let (below, above) = ((i * n + j) * Self::WIDTH, (j * n + i) * Self::WIDTH);
                a[below] = a[above];
                if Self::WIDTH == 2 {
                    a[below + 1] = -a[above + 1];
                }
            }
        }
    }
}
