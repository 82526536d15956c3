//! Real matrices. Tiny ones take plain loops, since a call to BLAS costs more than their arithmetic.

use super::{Field, Operand};
use crate::blas::{self, Transpose};
use crate::symmetric::{square, square_mut};
use crate::{EigenWorkspace, NoConvergence, cholesky, product, vector};

const TINY: usize = 6;

/// The real numbers.
#[derive(Clone, Copy, Debug)]
pub struct Reals;

fn tiny_product<const N: usize>(a: Operand, b: Operand, out: &mut [f64]) {
    let load = |(values, transpose): Operand| -> [[f64; N]; N] {
        let values = &values[..N * N];
        let at = |i, j| if transpose == Transpose::No { values[i * N + j] } else { values[j * N + i] };
        std::array::from_fn(|i| std::array::from_fn(|j| at(i, j)))
    };
    let (a, b) = (load(a), load(b));
    for (row, a) in out.as_chunks_mut::<N>().0.iter_mut().zip(a) {
        *row = std::array::from_fn(|j| (0..N).map(|k| a[k] * b[k][j]).sum());
    }
}

fn tiny_factor(n: usize, a: &mut [f64]) -> bool {
    for i in 0..n {
        let (row, below) = a[i * n..].split_at_mut(n);
        if !(row[i] > 0.0 && row[i].is_finite()) {
            return false;
        }
        vector::scale(row[i].sqrt().recip(), &mut row[i..]);
        for (j, target) in (i + 1..n).zip(below.chunks_mut(n)) {
            vector::axpy_inline(-row[j], &row[j..], &mut target[j..]);
        }
    }
    true
}

fn tiny_solve(n: usize, (u, transpose): Operand, x: &mut [f64]) {
    if transpose == Transpose::Yes {
        for i in 0..n {
            x[i] = (0..i).fold(x[i], |sum, k| sum - u[k * n + i] * x[k]) / u[i * n + i];
        }
    } else {
        for i in (0..n).rev() {
            x[i] = (i + 1..n).fold(x[i], |sum, k| sum - u[i * n + k] * x[k]) / u[i * n + i];
        }
    }
}

impl Field for Reals {
    const WIDTH: usize = 1;

    fn multiply(n: usize, a: Operand, b: Operand, out: &mut [f64]) {
        match n {
            2 => tiny_product::<2>(a, b, out),
            3 => tiny_product::<3>(a, b, out),
            4 => tiny_product::<4>(a, b, out),
            5 => tiny_product::<5>(a, b, out),
            _ => {
                let [a, b] = [a, b].map(|(values, transpose)| match transpose {
                    Transpose::No => square(n, values),
                    Transpose::Yes => square(n, values).reversed_axes(),
                });
                product::multiply_into(1.0, a, b, 0.0, square_mut(n, out));
            }
        }
    }

    fn add_multiple(weight: &[f64], x: &[f64], y: &mut [f64]) {
        vector::axpy(weight[0], x, y);
    }

    fn apply(n: usize, a: &[f64], x: &[f64], y: &mut [f64]) {
        if n > TINY {
            return blas::symv(square(n, a), x, y);
        }
        y.iter_mut().zip(a.chunks(n)).for_each(|(y, row)| *y = vector::dot_inline(row, x));
    }

    fn factor(n: usize, a: &mut [f64]) -> bool {
        if n <= TINY { tiny_factor(n, a) } else { cholesky::factor_in_place(square_mut(n, a)).is_ok() }
    }

    fn invert(n: usize, factor: &mut [f64]) {
        if n > TINY {
            return cholesky::invert_in_place(square_mut(n, factor));
        }
        let mut inverse = [0.0; TINY * TINY];
        for (i, row) in inverse.chunks_mut(n).take(n).enumerate() {
            row[i] = 1.0;
            tiny_solve(n, (factor, Transpose::Yes), row);
            tiny_solve(n, (factor, Transpose::No), row);
        }
        factor.copy_from_slice(&inverse[..n * n]);
    }

    fn solve_half(n: usize, factor: Operand, x: &mut [f64]) {
        if n <= TINY {
            tiny_solve(n, factor, x)
        } else {
            cholesky::solve_half(square(n, factor.0), factor.1, x)
        }
    }

    fn decompose(work: &mut EigenWorkspace, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence> {
        work.decompose(a, values)
    }
}
