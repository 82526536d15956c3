//! Matrices as vectors, and back.

use crate::shape::{ShapeError, expect, order};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use num_traits::Float;

/// The columns of `a`, end to end.
pub fn vec<T: Clone>(a: ArrayView2<T>) -> Array1<T> {
    a.t().iter().cloned().collect()
}

/// The matrix whose [`vec()`] is `v`.
pub fn unvec<T: Clone>(v: ArrayView1<T>, rows: usize, columns: usize) -> Result<Array2<T>, ShapeError> {
    expect("the vector's length", v.len(), rows.saturating_mul(columns))?;
    Ok(Array2::from_shape_fn((rows, columns), |(i, j)| v[j * rows + i].clone()))
}

/// The lower triangle of the symmetric part of `a`, by columns, times √2 off the diagonal.
///
/// For symmetric matrices, `svec(A)'svec(B) = tr(AB)`.
pub fn svec<T: Float>(a: ArrayView2<T>) -> Result<Array1<T>, ShapeError> {
    let entry = |(i, j)| if i == j { a[[i, i]] } else { (a[[i, j]] + a[[j, i]]) / root_two() };
    Ok(lower_triangle(order(a)?).map(entry).collect())
}

/// The symmetric matrix whose [`svec`] is `v`.
pub fn unsvec<T: Float>(v: ArrayView1<T>) -> Result<Array2<T>, ShapeError> {
    let n = (2 * v.len()).isqrt();
    expect("the length of a triangle", v.len(), n * (n + 1) / 2)?;
    let mut a = Array2::zeros((n, n));
    for ((i, j), &value) in lower_triangle(n).zip(v) {
        let value = if i == j { value } else { value / root_two() };
        (a[[i, j]], a[[j, i]]) = (value, value);
    }
    Ok(a)
}

pub(crate) fn lower_triangle(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |j| (j..n).map(move |i| (i, j)))
}

pub(crate) fn root_two<T: Float>() -> T {
    (T::one() + T::one()).sqrt()
}
