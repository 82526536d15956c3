//! Plain loops for tiny matrices. Each call of OpenBLAS takes a lock that all threads share, and costs more than these.

use crate::blas::{Real, Transpose};
use ndarray::{ArrayView2, ArrayViewMut2};

/// The limits for a product of matrices, and for one with a vector.
const MOST_PRODUCTS: usize = 80;
pub const MOST_ORDER: usize = 12;

/// For this many `entries`, each a sum of these `terms`. `f32` has no digits to spare for loops that do not fuse.
pub fn takes_product<T>(entries: usize, terms: usize) -> bool {
    size_of::<T>() == size_of::<f64>() && entries * terms.max(1) <= MOST_PRODUCTS
}

/// Only the upper triangle, if it `is_symmetric`.
pub fn gemm<T: Real>(
    alpha: T,
    [a, b]: [ArrayView2<T>; 2],
    beta: T,
    mut c: ArrayViewMut2<T>,
    is_symmetric: bool,
) {
    for i in 0..c.nrows() {
        for j in usize::from(is_symmetric) * i..c.ncols() {
            let sum = (0..a.ncols()).fold(T::zero(), |sum, k| sum + a[(i, k)] * b[(k, j)]);
            // What `c` held may be no number.
            c[(i, j)] = if beta == T::zero() { alpha * sum } else { alpha * sum + beta * c[(i, j)] };
        }
    }
}

pub fn trsv<T: Real>(u: ArrayView2<T>, transpose: Transpose, x: &mut [T]) {
    let n = x.len();
    if transpose == Transpose::No {
        for i in (0..n).rev() {
            x[i] = (i + 1..n).fold(x[i], |rest, j| rest - u[(i, j)] * x[j]) / u[(i, i)];
        }
    } else {
        for i in 0..n {
            x[i] = (0..i).fold(x[i], |rest, j| rest - u[(j, i)] * x[j]) / u[(i, i)];
        }
    }
}

/// It reads the lower triangle.
pub fn symv(a: ArrayView2<f64>, x: &[f64], y: &mut [f64]) {
    for (i, y) in y.iter_mut().enumerate() {
        *y = x.iter().enumerate().map(|(j, x)| a[(i.max(j), i.min(j))] * x).sum();
    }
}
