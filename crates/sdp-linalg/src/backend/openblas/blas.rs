//! BLAS on `ndarray` views.

use super::tiny;
use crate::blas::{Real, Transpose};
use crate::field::Operand;
use cblas_sys::{
    CBLAS_DIAG, CBLAS_LAYOUT, CBLAS_SIDE, CBLAS_TRANSPOSE, CBLAS_UPLO, CblasConjTrans, CblasLeft, CblasLower,
    CblasNoTrans, CblasNonUnit, CblasRight, CblasRowMajor, CblasTrans, CblasUpper,
};
use ndarray::{ArrayRef2, ArrayView2, ArrayViewMut2};
use std::ffi::c_int;

pub use routines::Routines;

const ONE: [f64; 2] = [1.0, 0.0];
const ZERO: [f64; 2] = [0.0, 0.0];

mod routines {
    use super::*;
    type Order = CBLAS_LAYOUT;
    type Op = CBLAS_TRANSPOSE;
    type Half = CBLAS_UPLO;
    type Int = c_int;

    #[rustfmt::skip]
    #[allow(clippy::type_complexity)]
    pub trait Routines: Sized {
        const GEMM: unsafe extern "C" fn(Order, Op, Op, Int, Int, Int, Self, *const Self, Int, *const Self, Int, Self, *mut Self, Int);
        const SYRK: unsafe extern "C" fn(Order, Half, Op, Int, Int, Self, *const Self, Int, Self, *mut Self, Int);
        const TRSM: Triangular<Self>;
        const TRMM: Triangular<Self>;
        const TRSV: unsafe extern "C" fn(Order, Half, Op, CBLAS_DIAG, Int, *const Self, Int, *mut Self, Int);
        const GEMV: unsafe extern "C" fn(Order, Op, Int, Int, Self, *const Self, Int, *const Self, Int, Self, *mut Self, Int);
    }
    #[rustfmt::skip]
    pub type Triangular<T> = unsafe extern "C" fn(Order, CBLAS_SIDE, Half, Op, CBLAS_DIAG, Int, Int, T, *const T, Int, *mut T, Int);

    macro_rules! bind {
        ($real:ty: $gemm:ident $syrk:ident $trsm:ident $trmm:ident $trsv:ident $gemv:ident) => {
            #[rustfmt::skip]
            impl Routines for $real {
                const GEMM: unsafe extern "C" fn(Order, Op, Op, Int, Int, Int, Self, *const Self, Int, *const Self, Int, Self, *mut Self, Int) = cblas_sys::$gemm;
                const SYRK: unsafe extern "C" fn(Order, Half, Op, Int, Int, Self, *const Self, Int, Self, *mut Self, Int) = cblas_sys::$syrk;
                const TRSM: Triangular<Self> = cblas_sys::$trsm;
                const TRMM: Triangular<Self> = cblas_sys::$trmm;
                const TRSV: unsafe extern "C" fn(Order, Half, Op, CBLAS_DIAG, Int, *const Self, Int, *mut Self, Int) = cblas_sys::$trsv;
                const GEMV: unsafe extern "C" fn(Order, Op, Int, Int, Self, *const Self, Int, *const Self, Int, Self, *mut Self, Int) = cblas_sys::$gemv;
            }
        };
    }
    bind!(f32: cblas_sgemm cblas_ssyrk cblas_strsm cblas_strmm cblas_strsv cblas_sgemv);
    bind!(f64: cblas_dgemm cblas_dsyrk cblas_dtrsm cblas_dtrmm cblas_dtrsv cblas_dgemv);
}

fn code(transpose: Transpose) -> CBLAS_TRANSPOSE {
    if transpose == Transpose::No { CblasNoTrans } else { CblasTrans }
}

fn adjoint_code(transpose: Transpose) -> CBLAS_TRANSPOSE {
    if transpose == Transpose::No { CblasNoTrans } else { CblasConjTrans }
}

pub fn int(size: usize) -> c_int {
    c_int::try_from(size).expect("a matrix dimension fits BLAS's 32-bit integers")
}

/// How BLAS reads `a`, and its leading dimension.
fn layout<T>(a: &ArrayRef2<T>) -> (CBLAS_TRANSPOSE, c_int) {
    let (rows, columns) = a.dim();
    let [row_stride, column_stride] = [a.strides()[0], a.strides()[1]];
    let lead = |count: usize, length: usize, outer: isize, inner: isize| {
        let lead = if count <= 1 || length == 0 { length.max(1) as isize } else { outer };
        ((inner == 1 || length <= 1 || count == 0) && lead >= length as isize).then(|| int(lead as usize))
    };
    if let Some(lead) = lead(rows, columns, row_stride, column_stride) {
        return (CblasNoTrans, lead);
    }
    (CblasTrans, lead(columns, rows, column_stride, row_stride).expect("a matrix with a unit stride"))
}

fn row_major_lead<T>(a: &ArrayRef2<T>) -> c_int {
    let (transpose, lead) = layout(a);
    assert!(matches!(transpose, CblasNoTrans), "a row-major matrix");
    lead
}

pub fn gemm<T: Real>(alpha: T, a: ArrayView2<T>, b: ArrayView2<T>, beta: T, mut c: ArrayViewMut2<T>) {
    if tiny::takes_product::<T>(c.len(), a.ncols()) {
        return tiny::gemm(alpha, [a.view(), b.view()], beta, c, false);
    }
    let ((op_a, lda), (op_b, ldb), ldc) = (layout(&a), layout(&b), row_major_lead(&c));
    let (m, n, k) = (int(c.nrows()), int(c.ncols()), int(a.ncols()));
    let (a, b, c) = (a.as_ptr(), b.as_ptr(), c.as_mut_ptr());
    // SAFETY: the shapes and strides are those of the views, and `c` is borrowed uniquely.
    unsafe { T::GEMM(CblasRowMajor, op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc) }
}

/// The upper triangle of `c = alpha a a' + beta c`.
pub fn syrk<T: Real>(alpha: T, a: ArrayView2<T>, beta: T, mut c: ArrayViewMut2<T>) {
    if tiny::takes_product::<T>(c.len() / 2, a.ncols()) {
        return tiny::gemm(alpha, [a.view(), a.t()], beta, c, true);
    }
    let ((op, lda), ldc) = (layout(&a), row_major_lead(&c));
    let (n, k) = (int(a.nrows()), int(a.ncols()));
    // SAFETY: as in `gemm`.
    unsafe { T::SYRK(CblasRowMajor, CblasUpper, op, n, k, alpha, a.as_ptr(), lda, beta, c.as_mut_ptr(), ldc) }
}

fn triangular<T: Real>(
    routine: routines::Triangular<T>,
    alpha: T,
    u: ArrayView2<T>,
    transpose: Transpose,
    mut b: ArrayViewMut2<T>,
) {
    let (ldu, (op_b, ldb)) = (row_major_lead(&u), layout(&b));
    let (rows, columns) = (int(b.nrows()), int(b.ncols()));
    // A transposed `b` is the same product taken from the right.
    let (side, op, m, n) = match (op_b, transpose) {
        (CblasNoTrans, _) => (CblasLeft, code(transpose), rows, columns),
        (_, Transpose::No) => (CblasRight, CblasTrans, columns, rows),
        (_, Transpose::Yes) => (CblasRight, CblasNoTrans, columns, rows),
    };
    let (u, b) = (u.as_ptr(), b.as_mut_ptr());
    // SAFETY: as in `gemm`.
    unsafe { routine(CblasRowMajor, side, CblasUpper, op, CblasNonUnit, m, n, alpha, u, ldu, b, ldb) }
}

pub fn trsm<T: Real>(u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    triangular(T::TRSM, T::one(), u, transpose, b);
}

pub fn trmm<T: Real>(alpha: T, u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    triangular(T::TRMM, alpha, u, transpose, b);
}

pub fn trsv<T: Real>(u: ArrayView2<T>, transpose: Transpose, x: &mut [T]) {
    if x.len() <= tiny::MOST_ORDER {
        return tiny::trsv(u, transpose, x);
    }
    let (n, ldu, op) = (int(x.len()), row_major_lead(&u), code(transpose));
    // SAFETY: as in `gemm`.
    unsafe { T::TRSV(CblasRowMajor, CblasUpper, op, CblasNonUnit, n, u.as_ptr(), ldu, x.as_mut_ptr(), 1) }
}

pub fn gemv<T: Real>(alpha: T, a: ArrayView2<T>, x: &[T], beta: T, y: &mut [T]) {
    let (op, lda) = layout(&a);
    let (m, n) = match op {
        CblasNoTrans => (int(y.len()), int(x.len())),
        _ => (int(x.len()), int(y.len())),
    };
    // SAFETY: as in `gemm`.
    unsafe {
        T::GEMV(CblasRowMajor, op, m, n, alpha, a.as_ptr(), lda, x.as_ptr(), 1, beta, y.as_mut_ptr(), 1)
    }
}

pub fn symv(a: ArrayView2<f64>, x: &[f64], y: &mut [f64]) {
    if x.len() <= tiny::MOST_ORDER {
        return tiny::symv(a, x, y);
    }
    let (n, lda) = (int(x.len()), row_major_lead(&a));
    let (a, x, y) = (a.as_ptr(), x.as_ptr(), y.as_mut_ptr());
    // SAFETY: as in `gemm`.
    unsafe { cblas_sys::cblas_dsymv(CblasRowMajor, CblasLower, n, 1.0, a, lda, x, 1, 0.0, y, 1) }
}

/// Some rows of a complex product of order `n`, from the `first` on.
pub fn complex_rows(n: usize, first: usize, a: Operand, b: Operand, out: &mut [f64]) {
    let start = 2 * first * if a.1 == Transpose::No { n } else { 1 };
    let (height, n) = (int(out.len() / (2 * n)), int(n));
    let (left, right, out) = (a.0[start..].as_ptr().cast(), b.0.as_ptr().cast(), out.as_mut_ptr().cast());
    let (op_a, op_b) = (adjoint_code(a.1), adjoint_code(b.1));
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
        )
    }
}

pub fn complex_apply(n: usize, a: &[f64], x: &[f64], y: &mut [f64]) {
    let (n, a, x, y) = (int(n), a.as_ptr().cast(), x.as_ptr().cast(), y.as_mut_ptr().cast());
    // SAFETY: the lengths were checked.
    unsafe { cblas_sys::cblas_zgemv(CblasRowMajor, CblasNoTrans, n, n, &ONE, a, n, x, 1, &ZERO, y, 1) }
}

pub fn complex_solve_half(n: usize, (factor, transpose): Operand, x: &mut [f64]) {
    let (n, u, x) = (int(n), factor.as_ptr().cast(), x.as_mut_ptr().cast());
    // SAFETY: the lengths were checked.
    unsafe {
        cblas_sys::cblas_ztrsv(
            CblasRowMajor,
            CblasUpper,
            adjoint_code(transpose),
            CblasNonUnit,
            n,
            u,
            n,
            x,
            1,
        )
    }
}
