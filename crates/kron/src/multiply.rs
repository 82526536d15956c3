//! The matrix product.
//!
//! `ndarray`'s own calls BLAS as soon as any crate in the build enables its `blas` feature, and a
//! program that uses only this crate then fails to link. So this calls the kernels that it uses otherwise.

use matrixmultiply::CGemmOption::Standard;
use ndarray::{Array2, ArrayView2, LinalgScalar};
use num_complex::Complex;
use std::any::TypeId;

#[allow(unsafe_code)]
pub(crate) fn multiply<T: LinalgScalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Array2<T> {
    assert_eq!(a.ncols(), b.nrows());
    let ((m, k), n) = (a.dim(), b.ncols());
    let mut product = Array2::<T>::zeros((m, n));
    macro_rules! kernel {
        ($scalar:ty, $gemm:ident($($option:expr),*), $one:expr, $zero:expr) => {
            if TypeId::of::<T>() == TypeId::of::<$scalar>() {
                let (left, right, out) = (a.as_ptr().cast(), b.as_ptr().cast(), product.as_mut_ptr().cast());
                let (sa, sb) = (a.strides(), b.strides());
                // SAFETY: `T` is the kernel's type, and the shapes and strides are those of the three arrays.
                unsafe {
                    matrixmultiply::$gemm(
                        $($option,)* m, k, n, $one, left, sa[0], sa[1], right, sb[0], sb[1], $zero, out, n as isize, 1,
                    );
                }
                return product;
            }
        };
    }
    kernel!(f64, dgemm(), 1.0, 0.0);
    kernel!(f32, sgemm(), 1.0, 0.0);
    kernel!(Complex<f64>, zgemm(Standard, Standard), [1.0, 0.0], [0.0; 2]);
    kernel!(Complex<f32>, cgemm(Standard, Standard), [1.0, 0.0], [0.0; 2]);
    by_rows(a, b, product)
}

/// Adds `ab` to `product`, for any scalar.
fn by_rows<T: LinalgScalar>(a: ArrayView2<T>, b: ArrayView2<T>, mut product: Array2<T>) -> Array2<T> {
    let (a, b) = (a.as_standard_layout(), b.as_standard_layout());
    let b_row = |k| b.row(k).to_slice().expect("standard layout");
    for (a_row, out) in a.rows().into_iter().zip(product.rows_mut()) {
        let out = out.into_slice().expect("standard layout");
        // Four rows of `b` at a time quarter the traffic to `out`.
        let (fours, rest) = a_row.to_slice().expect("standard layout").as_chunks::<4>();
        for (k, w) in (0..).step_by(4).zip(fours) {
            let columns = b_row(k).iter().zip(b_row(k + 1)).zip(b_row(k + 2)).zip(b_row(k + 3));
            for (out, (((&p, &q), &r), &s)) in out.iter_mut().zip(columns) {
                *out = *out + (w[0] * p + w[1] * q) + (w[2] * r + w[3] * s);
            }
        }
        for (k, &weight) in (4 * fours.len()..).zip(rest) {
            out.iter_mut().zip(b_row(k)).for_each(|(out, &p)| *out = *out + weight * p);
        }
    }
    product
}
