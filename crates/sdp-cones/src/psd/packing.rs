//! Between a matrix cone's coordinates and its full matrices.

use sdp_linalg::blas::Real;
use sdp_linalg::field::Field;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

pub(crate) fn places(n: usize, is_complex: bool) -> impl Iterator<Item = (usize, usize, bool)> {
    let real = (0..n).flat_map(|column| (0..=column).map(move |row| (row, column, false)));
    real.chain(
        (0..if is_complex { n } else { 0 })
            .flat_map(|column| (0..column).map(move |row| (row, column, true))),
    )
}

/// `R + iI` stands as `[[R, −I], [I, R]] / √2`, which has the same norm.
pub(crate) fn real_entries(
    n: usize,
    is_complex: bool,
    (row, column, is_imaginary): (usize, usize, bool),
) -> impl Iterator<Item = (usize, usize, f64)> {
    let value =
        if row == column { 1.0 } else { FRAC_1_SQRT_2 } * if is_complex { FRAC_1_SQRT_2 } else { 1.0 };
    let both = match is_imaginary {
        true => [(row, column + n, -value), (column, row + n, value)],
        false => [(row, column, value), (row + n, column + n, value)],
    };
    both.into_iter().take(1 + usize::from(is_complex))
}

/// Writes the full matrix of order `n`, in `f32` or `f64`.
pub fn unpack<F: Field, T: Real>(n: usize, packed: &[f64], matrix: &mut [T]) {
    let (real, imaginary) = packed.split_at(n * (n + 1) / 2);
    for j in 0..n {
        for (i, value) in real[j * (j + 1) / 2..][..j].iter().enumerate() {
            let (above, below) = ((i * n + j) * F::WIDTH, (j * n + i) * F::WIDTH);
            let value = T::rounded(FRAC_1_SQRT_2 * value);
            (matrix[above], matrix[below]) = (value, value);
            if F::WIDTH == 2 {
                let value = T::rounded(FRAC_1_SQRT_2 * imaginary[j * (j - 1) / 2 + i]);
                (matrix[above + 1], matrix[below + 1]) = (value, -value);
            }
        }
        let diagonal = &mut matrix[j * (n + 1) * F::WIDTH..][..F::WIDTH];
        diagonal.fill(T::zero());
        diagonal[0] = T::rounded(real[j * (j + 3) / 2]);
    }
}

/// Packs the symmetric part of `matrix`.
pub fn pack<F: Field, T: Real>(n: usize, matrix: &[T], packed: &mut [f64]) {
    let (real, imaginary) = packed.split_at_mut(n * (n + 1) / 2);
    for j in 0..n {
        for (i, value) in real[j * (j + 1) / 2..][..j].iter_mut().enumerate() {
            let (above, below) = ((i * n + j) * F::WIDTH, (j * n + i) * F::WIDTH);
            *value = 0.5 * SQRT_2 * (matrix[above] + matrix[below]).into();
            if F::WIDTH == 2 {
                imaginary[j * (j - 1) / 2 + i] =
                    0.5 * SQRT_2 * (matrix[above + 1] - matrix[below + 1]).into();
            }
        }
        real[j * (j + 3) / 2] = matrix[j * (n + 1) * F::WIDTH].into();
    }
}

/// Writes a real matrix as it is, and `R + iI` as `[[R, −I], [I, R]]`.
pub(super) fn embed<F: Field>(n: usize, matrix: &[f64], out: &mut [f64]) {
    if F::WIDTH == 1 {
        return out.copy_from_slice(matrix);
    }
    let (top, bottom) = out.split_at_mut(2 * n * n);
    for (row, (top, bottom)) in matrix.chunks(2 * n).zip(top.chunks_mut(2 * n).zip(bottom.chunks_mut(2 * n)))
    {
        for (j, &[real, imaginary]) in row.as_chunks::<2>().0.iter().enumerate() {
            (top[j], top[n + j], bottom[j], bottom[n + j]) = (real, -imaginary, imaginary, real);
        }
    }
}
