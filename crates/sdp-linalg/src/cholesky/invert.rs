//! The inverse from the factor: `A⁻¹ = U⁻¹ U⁻ᵀ`, both steps by recursive halving.

use crate::blas::Transpose;
use crate::{parallel, product, vector};
use ndarray::ArrayViewMut2;

/// Factors up to this order are inverted by plain loops.
const LEAF: usize = 24;

/// Overwrites the factor `U` with the upper triangle of `(U'U)⁻¹`.
pub fn invert_in_place(mut u: ArrayViewMut2<f64>) {
    assert!(u.is_square());
    invert_triangle(u.view_mut());
    multiply_by_transpose(u);
}

fn half(n: usize) -> usize {
    (n / 2).next_multiple_of(8)
}

/// Runs `work` on a compact copy of a small upper triangle.
#[inline(always)]
fn on_copy(mut u: ArrayViewMut2<f64>, work: impl FnOnce(usize, &mut [[f64; LEAF]; LEAF])) {
    let n = u.nrows();
    let mut rows = [[0.0; LEAF]; LEAF];
    for i in 0..n {
        (i..n).for_each(|j| rows[i][j] = u[[i, j]]);
    }
    work(n, &mut rows);
    for i in 0..n {
        (i..n).for_each(|j| u[[i, j]] = rows[i][j]);
    }
}

fn invert_triangle(u: ArrayViewMut2<f64>) {
    let n = u.nrows();
    if n <= LEAF {
        return on_copy(u, |n, rows| {
            for i in (0..n).rev() {
                let mut row = [0.0; LEAF];
                let reciprocal = rows[i][i].recip();
                row[i] = reciprocal;
                for k in i + 1..n {
                    vector::axpy_inline(-reciprocal * rows[i][k], &rows[k][k..n], &mut row[k..n]);
                }
                rows[i] = row;
            }
        });
    }
    let (mut first, mut corner, mut last) = product::quarters(u, half(n));
    parallel::join(
        (n as f64).powi(3) / 8.0,
        || invert_triangle(first.view_mut()),
        || invert_triangle(last.view_mut()),
    );
    product::multiply_triangular(-1.0, first.view(), Transpose::No, corner.view_mut());
    product::multiply_triangular(1.0, last.view(), Transpose::Yes, corner.reversed_axes());
}

/// Overwrites the upper triangular `v` with the upper triangle of `v v'`.
fn multiply_by_transpose(v: ArrayViewMut2<f64>) {
    let n = v.nrows();
    if n <= LEAF {
        return on_copy(v, |n, rows| {
            for i in 0..n {
                for j in i..n {
                    rows[i][j] = vector::dot_inline(&rows[i][j..n], &rows[j][j..n]);
                }
            }
        });
    }
    let (mut first, corner, last) = product::quarters(v, half(n));
    multiply_by_transpose(first.view_mut());
    product::gram_into(1.0, corner.view(), 1.0, first);
    product::multiply_triangular(1.0, last.view(), Transpose::No, corner.reversed_axes());
    multiply_by_transpose(last);
}
