//! Random walks of positive definite matrices, followed without a solver.

mod ledger;
mod lemmas;
mod rank;
mod updates;

use fastrand::Rng;
use ndarray::Array2;
use sdp_linalg::{Cholesky, vector};

type Matrix = Array2<f64>;

fn symmetric(rng: &mut Rng, n: usize) -> Matrix {
    let half = Matrix::from_shape_simple_fn((n, n), || rng.f64() - 0.5);
    &half + &half.t()
}

fn norm(a: &Matrix) -> f64 {
    vector::norm(&a.flatten().to_vec())
}

fn inverse(a: &Matrix) -> Matrix {
    Cholesky::new(a.clone()).unwrap().inverse()
}

/// Moves `s` by `size` in its own Frobenius norm, mostly along a few directions.
fn walk(rng: &mut Rng, s: &mut Matrix, size: f64) {
    let mut change = symmetric(rng, s.nrows());
    change.indexed_iter_mut().for_each(|((i, j), value)| *value /= ((1 + i) * (1 + j)) as f64);
    change *= size / norm(&change);
    let factor = Cholesky::new(s.clone()).unwrap();
    *s += &factor.upper().t().dot(&change).dot(&factor.upper());
}
