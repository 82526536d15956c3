//! Arithmetic on `[[R, J], [−J, R]]` that reads and writes only its top half `[R, J]`.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};
use sdp_linalg::product::multiply_into;
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{parallel, vector};

/// The side of the tiles in which a matrix meets its transpose.
const TILE: usize = 8;

fn parts(n: usize, top: &[f64]) -> (ArrayView2<'_, f64>, ArrayView2<'_, f64>) {
    ArrayView2::from_shape((n, 2 * n), &top[..2 * n * n]).expect("a top half").split_at(Axis(1), n)
}

/// The cost of a pass over a top half.
pub(super) fn pass_flops(n: usize) -> f64 {
    100.0 * (n * n) as f64
}

/// `out = a b`, by three real products where the whole matrices would take eight.
pub(super) fn multiply(n: usize, a: &[f64], b: &[f64], out: &mut [f64], room: &mut [f64]) {
    let (first, second) = room[..2 * n * n].split_at_mut(n * n);
    let add_parts = |sum: &mut [f64], top: &[f64]| {
        for (sum, row) in sum.chunks_mut(n).zip(top.chunks(2 * n)) {
            sum.iter_mut().zip(row.iter().zip(&row[n..])).for_each(|(sum, (r, j))| *sum = r + j);
        }
    };
    parallel::join(pass_flops(n), || add_parts(first, a), || add_parts(second, b));
    let ((a_real, a_other), (b_real, b_other)) = (parts(n, a), parts(n, b));
    let (real, other) = ArrayViewMut2::from_shape((n, 2 * n), &mut out[..2 * n * n])
        .expect("a top half")
        .split_at(Axis(1), n);
    multiply_into(1.0, square(n, first), square(n, second), 0.0, other);
    parallel::join(
        4.0 * (n as f64).powi(3),
        || sdp_linalg::blas::gemm(1.0, a_real, b_real, 0.0, real),
        || sdp_linalg::blas::gemm(1.0, a_other, b_other, 0.0, square_mut(n, first)),
    );
    for (row, both) in out.chunks_mut(2 * n).zip(first.chunks(n)) {
        let (real, other) = row.split_at_mut(n);
        real.iter_mut()
            .zip(other)
            .zip(both)
            .for_each(|((r, j), both)| (*r, *j) = (*r - both, *j - *r - both));
    }
}

/// Sets the whole `matrix` to the Hermitian part of its top half.
pub(super) fn complete(n: usize, matrix: &mut [f64]) {
    let top = &mut matrix[..2 * n * n];
    for (first, last) in
        (0..n).step_by(TILE).flat_map(|first| (first..n).step_by(TILE).map(move |last| (first, last)))
    {
        for i in first..n.min(first + TILE) {
            for j in last.max(i)..n.min(last + TILE) {
                let (above, below) = (2 * n * i + j, 2 * n * j + i);
                let (real, other) =
                    (0.5 * (top[above] + top[below]), 0.5 * (top[above + n] - top[below + n]));
                (top[above], top[below], top[below + n], top[above + n]) = (real, real, -other, other);
            }
        }
    }
    copy_down(n, matrix);
}

/// Sets the bottom half of `matrix` from its top half.
pub(super) fn copy_down(n: usize, matrix: &mut [f64]) {
    let (top, bottom) = matrix.split_at_mut(2 * n * n);
    parallel::for_each(pass_flops(n), top.chunks(2 * n).zip(bottom.chunks_mut(2 * n)), |(row, copy)| {
        copy[n..].copy_from_slice(&row[..n]);
        copy.iter_mut().zip(&row[n..]).for_each(|(copy, value)| *copy = -value);
    });
}

/// Sets a symmetric `matrix` to the nearest one of this form.
pub(super) fn project(n: usize, matrix: &mut [f64]) {
    let (top, bottom) = matrix.split_at_mut(2 * n * n);
    for (row, copy) in top.chunks_mut(2 * n).zip(bottom.chunks(2 * n)) {
        vector::axpy(1.0, &copy[n..], &mut row[..n]);
        vector::scale(0.5, &mut row[..n]);
    }
    complete(n, matrix);
}
