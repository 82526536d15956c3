//! Square matrices held as row-major slices: views of them, and passes that make them symmetric.

use crate::{parallel, vector};
use ndarray::{ArrayView2, ArrayViewMut2};
use std::array::from_fn;

/// The side of the tiles that are transposed in registers.
const TILE: usize = 4;
/// The rows whose tiles are handled together, so that whole cache lines of the mirror image are used.
const STRIP: usize = 32;

/// `n²`. A product that wrapped would pass every check of a length.
#[inline]
pub(crate) fn entries(n: usize) -> usize {
    n.checked_mul(n).expect("the order of a matrix that fits in memory")
}

/// Views `n * n` numbers as a matrix.
pub fn square<T>(n: usize, a: &[T]) -> ArrayView2<'_, T> {
    ArrayView2::from_shape((n, n), &a[..entries(n)]).expect("the slice has n² numbers")
}

/// Views `n * n` numbers as a mutable matrix.
pub fn square_mut<T>(n: usize, a: &mut [T]) -> ArrayViewMut2<'_, T> {
    ArrayViewMut2::from_shape((n, n), &mut a[..entries(n)]).expect("the slice has n² numbers")
}

type Tile = [[f64; TILE]; TILE];

/// A matrix that several threads change at once, each in places of its own.
#[derive(Clone, Copy)]
struct Shared {
    start: *mut f64,
    n: usize,
}

// SAFETY: `mirrored_pairs` gives each pair of entries to one thread.
unsafe impl Sync for Shared {}

impl Shared {
    /// Replaces the tile at `(top, left)` and its mirror image, which must lie inside the matrix.
    #[inline(always)]
    unsafe fn change_tiles(self, top: usize, left: usize, change: &impl Fn(f64, f64) -> (f64, f64)) {
        let row = |i: usize, j: usize| self.start.wrapping_add(i * self.n + j).cast::<[f64; TILE]>();
        // SAFETY: the caller vouches for both tiles.
        let read = |i: usize, j: usize| -> Tile { from_fn(|k| unsafe { row(i + k, j).read() }) };
        let (above, below) = (read(left, top), read(top, left));
        for k in 0..TILE {
            // SAFETY: as above.
            unsafe {
                row(left + k, top).write(from_fn(|l| change(above[k][l], below[l][k]).0));
                row(top + k, left).write(from_fn(|l| change(above[l][k], below[k][l]).1));
            }
        }
    }

    /// Replaces the pairs whose lower entry is in the rows from `top` and the columns from `first`.
    #[inline(always)]
    unsafe fn change_strip(self, first: usize, top: usize, change: &impl Fn(f64, f64) -> (f64, f64)) {
        let end = self.n.min(top + STRIP);
        let tiled_end = end - (end - top) % TILE;
        for left in (first..tiled_end).step_by(TILE) {
            for top in (top.max(left + TILE)..tiled_end).step_by(TILE) {
                // SAFETY: both tiles end before `tiled_end`.
                unsafe { self.change_tiles(top, left, change) };
            }
        }
        for i in top..end {
            for j in if i < tiled_end { i - (i - top) % TILE } else { first }..i {
                // SAFETY: `j < i < n`.
                unsafe {
                    let (above, below) = (self.start.add(j * self.n + i), self.start.add(i * self.n + j));
                    (*above, *below) = change(*above, *below);
                }
            }
        }
    }
}

/// Replaces each pair of mirrored entries from row and column `first` on by `change(above, below)`.
fn mirrored_pairs(n: usize, first: usize, a: &mut [f64], change: impl Fn(f64, f64) -> (f64, f64) + Sync) {
    let matrix = &Shared { start: a[..entries(n)].as_mut_ptr(), n };
    parallel::for_each((10 * (n - first).pow(2)) as f64, (first..n).step_by(STRIP).rev(), |top| {
        vector::widest(
            #[inline(always)]
            // SAFETY: `a` has n² numbers and is borrowed uniquely, and no two strips share a pair.
            || unsafe { matrix.change_strip(first, top, &change) },
        );
    });
}

/// Copies the upper triangle onto the lower.
pub fn mirror_upper(n: usize, a: &mut [f64]) {
    mirror_corner(n, 0, a);
}

/// Mirrors the upper triangle in the rows and columns from `first` on.
pub(crate) fn mirror_corner(n: usize, first: usize, a: &mut [f64]) {
    mirrored_pairs(n, first, a, |above, _| (above, above));
}

/// Replaces `a` by `(a + a') / 2`.
pub fn symmetrize(n: usize, a: &mut [f64]) {
    mirrored_pairs(n, 0, a, |above, below| (0.5 * (above + below), 0.5 * (above + below)));
}

/// Replaces `a` by `a'`.
pub fn transpose(n: usize, a: &mut [f64]) {
    mirrored_pairs(n, 0, a, |above, below| (below, above));
}

/// Zeroes everything below the diagonal.
pub fn clear_lower(n: usize, a: &mut [f64]) {
    for i in 1..n {
        a[i * n..i * n + i].fill(0.0);
    }
}
