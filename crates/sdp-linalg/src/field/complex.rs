//! Complex matrices, through BLAS and LAPACK.
//!
//! LAPACK reads a row-major Hermitian matrix as its conjugate, and writes results that are right when
//! they are read row-major again.

use super::{Field, Operand};
use crate::blas::{Transpose, int, use_one_thread};
use crate::{EigenWorkspace, NoConvergence, parallel, vector};
use cblas_sys::{CBLAS_TRANSPOSE, CblasConjTrans, CblasNoTrans, CblasNonUnit, CblasRowMajor, CblasUpper};
use std::ffi::c_char;

const ONE: [f64; 2] = [1.0, 0.0];
const ZERO: [f64; 2] = [0.0, 0.0];
const LOWER: c_char = b'L' as c_char;

/// The complex numbers.
#[derive(Clone, Copy, Debug)]
pub struct Complexes;

fn code(transpose: Transpose) -> CBLAS_TRANSPOSE {
    if transpose == Transpose::No { CblasNoTrans } else { CblasConjTrans }
}

fn check(n: usize, matrices: &[&[f64]], vectors: &[&[f64]]) {
    use_one_thread();
    assert!(matrices.iter().all(|a| a.len() == 2 * n * n) && vectors.iter().all(|x| x.len() == 2 * n));
}

impl Field for Complexes {
    const WIDTH: usize = 2;

    fn multiply(n: usize, a: Operand, b: Operand, out: &mut [f64]) {
        check(n, &[a.0, b.0, out], &[]);
        let flops = 8.0 * (n as f64).powi(3);
        let rows = n.div_ceil(parallel::shares(flops / 4.0));
        parallel::for_each(flops, out.chunks_mut(2 * n * rows).enumerate(), |(piece, out)| {
            let first = 2 * piece * rows * if a.1 == Transpose::No { n } else { 1 };
            let (height, n) = (int(out.len() / (2 * n)), int(n));
            let (left, right, out) =
                (a.0[first..].as_ptr().cast(), b.0.as_ptr().cast(), out.as_mut_ptr().cast());
            let (op_a, op_b) = (code(a.1), code(b.1));
            // SAFETY: `out` has `height` rows, and `a` as many rows or columns from `first` on.
            unsafe {
                cblas_sys::cblas_zgemm(
                    CblasRowMajor,
                    op_a,
                    op_b,
                    height,
                    n,
                    n,
                    &ONE,
                    left,
                    n,
                    right,
                    n,
                    &ZERO,
                    out,
                    n,
                );
            }
        });
    }

    fn add_multiple(weight: &[f64], x: &[f64], y: &mut [f64]) {
        let (real, imaginary) = (weight[0], weight[1]);
        vector::widest(
            #[inline(always)]
            || {
                for (y, x) in y.as_chunks_mut::<2>().0.iter_mut().zip(x.as_chunks::<2>().0) {
                    y[0] += real * x[0] - imaginary * x[1];
                    y[1] += real * x[1] + imaginary * x[0];
                }
            },
        );
    }

    fn apply(n: usize, a: &[f64], x: &[f64], y: &mut [f64]) {
        check(n, &[a], &[x, y]);
        let (n, a, x, y) = (int(n), a.as_ptr().cast(), x.as_ptr().cast(), y.as_mut_ptr().cast());
        // SAFETY: the lengths were checked.
        unsafe { cblas_sys::cblas_zgemv(CblasRowMajor, CblasNoTrans, n, n, &ONE, a, n, x, 1, &ZERO, y, 1) }
    }

    fn factor(n: usize, a: &mut [f64]) -> bool {
        check(n, &[a], &[]);
        let mut info = 0;
        // SAFETY: the length was checked.
        unsafe { lapack_sys::zpotrf_(&LOWER, &int(n), a.as_mut_ptr().cast(), &int(n), &mut info) };
        info == 0 && a.iter().step_by(2 * n + 2).all(|pivot| pivot.is_finite())
    }

    fn invert(n: usize, factor: &mut [f64]) {
        check(n, &[factor], &[]);
        // SAFETY: the length was checked.
        unsafe { lapack_sys::zpotri_(&LOWER, &int(n), factor.as_mut_ptr().cast(), &int(n), &mut 0) };
    }

    fn solve_half(n: usize, (factor, transpose): Operand, x: &mut [f64]) {
        check(n, &[factor], &[x]);
        let (n, u, x) = (int(n), factor.as_ptr().cast(), x.as_mut_ptr().cast());
        // SAFETY: the lengths were checked.
        unsafe {
            cblas_sys::cblas_ztrsv(CblasRowMajor, CblasUpper, code(transpose), CblasNonUnit, n, u, n, x, 1)
        }
    }

    fn decompose(work: &mut EigenWorkspace, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence> {
        work.decompose_complex(a, values)
    }
}
