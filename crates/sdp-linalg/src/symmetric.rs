//! Square matrices held as row-major slices: views of them, and passes that make them symmetric.

use ndarray::{ArrayView2, ArrayViewMut2};

/// Side of the tiles in which a transposing pass stays in cache.
const TILE: usize = 16;

/// Views `n * n` numbers as a matrix.
pub fn square<T>(n: usize, a: &[T]) -> ArrayView2<'_, T> {
    ArrayView2::from_shape((n, n), &a[..n * n]).expect("the slice has n² numbers")
}

/// Views `n * n` numbers as a mutable matrix.
pub fn square_mut<T>(n: usize, a: &mut [T]) -> ArrayViewMut2<'_, T> {
    ArrayViewMut2::from_shape((n, n), &mut a[..n * n]).expect("the slice has n² numbers")
}

/// Calls `visit(above, below)` with the positions of each pair of mirrored entries.
#[inline(always)]
fn mirrored_pairs(n: usize, first: usize, mut visit: impl FnMut(usize, usize)) {
    for top in (first..n).step_by(TILE) {
        for left in (first..=top).step_by(TILE) {
            for i in top..n.min(top + TILE) {
                for j in left..i.min(left + TILE) {
                    visit(j * n + i, i * n + j);
                }
            }
        }
    }
}

/// Copies the upper triangle onto the lower.
pub fn mirror_upper(n: usize, a: &mut [f64]) {
    mirror_corner(n, 0, a);
}

/// Mirrors the upper triangle in the rows and columns from `first` on.
pub(crate) fn mirror_corner(n: usize, first: usize, a: &mut [f64]) {
    mirrored_pairs(n, first, |above, below| a[below] = a[above]);
}

/// Replaces `a` by `(a + a') / 2`.
pub fn symmetrize(n: usize, a: &mut [f64]) {
    mirrored_pairs(n, 0, |above, below| {
        let mean = 0.5 * (a[above] + a[below]);
        (a[above], a[below]) = (mean, mean);
    });
}

/// Replaces `a` by `a'`.
pub fn transpose(n: usize, a: &mut [f64]) {
    mirrored_pairs(n, 0, |above, below| a.swap(above, below));
}

/// Zeroes everything below the diagonal.
pub fn clear_lower(n: usize, a: &mut [f64]) {
    for i in 1..n {
        a[i * n..i * n + i].fill(0.0);
    }
}
