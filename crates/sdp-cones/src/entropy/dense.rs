//! The part of a Hessian that no structure inverts, as a factored matrix on the coordinates of matrix cones.

use super::Matrix;
use ndarray::Array2;
use sdp_linalg::{Cholesky, parallel};

/// Where rounding leaves the matrix indefinite, its diagonal is raised by these shares of its terms in turn.
const MARGINS: [f64; 4] = [1e-15, 1e-13, 1e-11, 1e-8];

/// Factors the upper triangle that `form` gives, with the size of the terms of each diagonal entry.
pub(super) fn factor(form: impl Fn() -> (Array2<f64>, Vec<f64>)) -> Option<Cholesky> {
    MARGINS.into_iter().find_map(|margin| {
        let (mut matrix, terms) = form();
        matrix.diag_mut().iter_mut().zip(terms).for_each(|(entry, terms)| *entry += margin * terms);
        Cholesky::new(matrix).ok()
    })
}

/// The matrix with `count` rows, each of which `write` sets.
pub(super) fn by_rows(count: usize, length: usize, write: impl Fn(usize, &mut [f64]) + Sync) -> Array2<f64> {
    let mut values = vec![0.0; count * length];
    let rows = values.chunks_mut(length).enumerate();
    parallel::for_each(200.0 * (count * length) as f64, rows, |(k, row)| write(k, row));
    Array2::from_shape_vec((count, length), values).expect("it is whole")
}

/// Factors a positive definite `map` of Hermitian matrices that are `like` this one.
pub(super) fn of_map(like: &Matrix, map: impl Fn(&Matrix) -> Matrix + Sync) -> Option<Cholesky> {
    factor(|| {
        let matrix = by_rows(like.dimension(), like.dimension(), |k, row| {
            row[k] = 1.0;
            map(&Matrix::unpacked(like.rows(), like.width(), row)).pack(row);
        });
        let terms = matrix.diag().to_vec();
        (matrix, terms)
    })
}

pub(super) fn solve(factor: &Cholesky, right: &Matrix) -> Matrix {
    let mut packed = right.packed();
    factor.solve(&mut packed);
    Matrix::unpacked(right.rows(), right.width(), &packed)
}
