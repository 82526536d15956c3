//! Rectangular real or complex matrices, multiplied by the real kernels in `f32` or `f64`.
//!
//! A complex entry is a pair of columns. A right factor has each row followed by `i` times it, so that the real product
//! `A B` is the complex one, and `A B'` the product with the adjoint.

use super::Field;
use crate::blas::Real;
use ndarray::{Array2, ArrayView2};

/// The rows of `a` as a right factor. A real matrix is one already, and a complex one is spelled out in `room`.
pub fn right<'a, F: Field, T: Real>(a: ArrayView2<'a, T>, room: &'a mut Vec<T>) -> ArrayView2<'a, T> {
    if F::WIDTH == 1 {
        return a;
    }
    room.resize(room.len().max(2 * a.len()), T::zero());
    let rows = a.as_slice().expect("a matrix is stored by rows").chunks(a.ncols());
    for (row, pair) in rows.zip(room.chunks_mut(2 * a.ncols())) {
        let (own, turned) = pair.split_at_mut(row.len());
        own.copy_from_slice(row);
        let entries = turned.as_chunks_mut::<2>().0.iter_mut().zip(row.as_chunks::<2>().0);
        entries.for_each(|(turned, &[real, imaginary])| *turned = [-imaginary, real]);
    }
    ArrayView2::from_shape((2 * a.nrows(), a.ncols()), &room[..2 * a.len()]).expect("it has room")
}

/// The adjoint of `a`, as a left factor.
pub fn adjoint<F: Field, T: Real>(a: ArrayView2<T>) -> Array2<T> {
    if F::WIDTH == 1 {
        return a.to_owned().reversed_axes();
    }
    let entry = |(j, i): (usize, usize)| if j % 2 == 0 { a[[j / 2, 2 * i]] } else { -a[[j / 2, 2 * i + 1]] };
    Array2::from_shape_fn((2 * a.nrows(), a.ncols() / 2), entry).reversed_axes()
}
