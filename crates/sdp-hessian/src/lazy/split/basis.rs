//! Moving a symmetric matrix into the eigenvectors of the scaling and back, in either precision.
//!
//! Only the first rows of the rotated matrix are formed, from the diagonal on.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use sdp_linalg::blas::{self, Real};
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{parallel, product};

/// Taller strips would form much of what lies below the diagonal.
const TALLEST_STRIP: usize = 256;

pub(super) struct Basis<T> {
    /// The eigenvectors as rows, largest eigenvalue first.
    vectors: Array2<T>,
    half: Array2<T>,
    rotated: Array2<T>,
}

impl<T: Real> Basis<T> {
    pub fn new(vectors: ArrayView2<f64>, rows: usize) -> Self {
        let zeros = || Array2::from_elem((rows, vectors.ncols()), T::zero());
        let rounded = Array2::from_shape_fn(vectors.dim(), |place| T::rounded(vectors[place]));
        Self { vectors: rounded, half: zeros(), rotated: zeros() }
    }

    /// Calls `change` with each row `a` of `Q'VQ` from its diagonal on, and its item of `sides`.
    /// Then sets `out + out'` to the changed matrix, rotated back.
    pub fn transform<S: Send>(
        &mut self,
        v: &[T],
        (sides, change): (&mut [S], impl Fn(usize, &mut [T], &mut S) + Sync),
        out: &mut [T],
    ) {
        let ((rows, n), vectors) = (self.half.dim(), self.vectors.view());
        if rows == 0 {
            return out.fill(T::zero());
        }
        let flops = 4.0 * (rows * n * n) as f64;
        let strips = rows.div_ceil(TALLEST_STRIP).max(if rows > 96 { 2 } else { 1 });
        let height = rows.div_ceil(strips.next_multiple_of(parallel::shares(flops / 4.0)));
        let halves = self.half.axis_chunks_iter_mut(Axis(0), height);
        let strips =
            halves.zip(self.rotated.axis_chunks_iter_mut(Axis(0), height)).zip(sides.chunks_mut(height));
        parallel::for_each(flops / 4.0, strips.enumerate(), |(strip, ((mut half, rotated), sides))| {
            let first = strip * height;
            let (later, mut rotated) = (vectors.slice(s![first.., ..]), rotated.slice_move(s![.., first..]));
            set_product(later.slice(s![..half.nrows(), ..]), square(n, v), half.view_mut());
            set_product(half.view(), later.t(), rotated.view_mut());
            change_rows(first, rotated.view_mut(), sides, &change);
            set_product(rotated.view(), later, half);
        });
        let leading = vectors.slice(s![..rows, ..]);
        product::multiply_into(T::one(), leading.t(), self.half.view(), T::zero(), square_mut(n, out));
    }
}

/// Changes a strip of the rotated matrix that starts on the diagonal, and leaves half of the result.
pub(super) fn change_rows<T: Real, S>(
    first: usize,
    mut strip: ArrayViewMut2<T>,
    sides: &mut [S],
    change: &impl Fn(usize, &mut [T], &mut S),
) {
    for (offset, (row, side)) in strip.rows_mut().into_iter().zip(sides).enumerate() {
        let (before, row) = row.into_slice().expect("rows are contiguous").split_at_mut(offset);
        before.fill(T::zero());
        change(first + offset, row, side);
        row[0] *= T::rounded(0.5);
    }
}

pub(super) fn set_product<T: Real>(a: ArrayView2<T>, b: ArrayView2<T>, c: ArrayViewMut2<T>) {
    blas::gemm(T::one(), a, b, T::zero(), c);
}
