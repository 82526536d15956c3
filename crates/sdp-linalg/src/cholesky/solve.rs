//! Solves with one right-hand side. They are bound by memory, so large ones share its reading.

use crate::blas::{self, Real, Transpose};
use crate::parallel;
use ndarray::{ArrayView2, Axis, s};

/// Factors up to this order are solved by one thread.
const LEAF: usize = 384;

/// Replaces `x` by `(U'U)⁻¹ x`.
pub fn solve_in_place<T: Real>(u: ArrayView2<T>, x: &mut [T]) {
    solve_half(u, Transpose::Yes, x);
    solve_half(u, Transpose::No, x);
}

/// Replaces `x` by `U⁻¹ x` or `U⁻ᵀ x`.
pub fn solve_half<T: Real>(u: ArrayView2<T>, transpose: Transpose, x: &mut [T]) {
    let n = x.len();
    if n <= LEAF {
        return blas::trsv(u, transpose, x);
    }
    let half = (n / 2).next_multiple_of(16);
    let (first, corner, last) =
        (u.slice(s![..half, ..half]), u.slice(s![..half, half..]), u.slice(s![half.., half..]));
    let (top, bottom) = x.split_at_mut(half);
    if transpose == Transpose::Yes {
        solve_half(first, transpose, top);
        subtract_product(corner.t(), top, bottom);
        solve_half(last, transpose, bottom);
    } else {
        solve_half(last, transpose, bottom);
        subtract_product(corner, bottom, top);
        solve_half(first, transpose, top);
    }
}

fn subtract_product<T: Real>(a: ArrayView2<T>, x: &[T], y: &mut [T]) {
    let work = 4.0 * a.len() as f64;
    let rows = y.len().div_ceil(parallel::shares(work)).next_multiple_of(16);
    let pieces = y.chunks_mut(rows).zip(a.axis_chunks_iter(Axis(0), rows));
    parallel::for_each(work, pieces, |(y, a)| blas::gemv(-T::one(), a, x, T::one(), y));
}
