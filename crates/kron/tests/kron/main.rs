//! Seeded properties against naive references. Nothing here calls `ndarray`'s `dot`, which may need BLAS.

mod difference;
mod equations;
mod facts;
mod operators;
mod solves;

use fastrand::Rng;
use ndarray::{Array, Array1, Array2, Dimension};

type Matrix = Array2<f64>;

/// Runs `property` on many seeds.
fn for_seeds(property: impl Fn(&mut Rng)) {
    (0..40).for_each(|seed| property(&mut Rng::with_seed(seed)));
}

fn sizes<const N: usize>(rng: &mut Rng) -> [usize; N] {
    std::array::from_fn(|_| rng.usize(1..=6))
}

fn random(rng: &mut Rng, rows: usize, columns: usize) -> Matrix {
    Array2::from_shape_simple_fn((rows, columns), || rng.f64() - 0.5)
}

fn semidefinite(rng: &mut Rng, n: usize) -> Matrix {
    let root = random(rng, n, n);
    mul(&root, &transposed(&root))
}

fn transposed(a: &Matrix) -> Matrix {
    a.t().to_owned()
}

fn mul(a: &Matrix, b: &Matrix) -> Matrix {
    Array2::from_shape_fn((a.nrows(), b.ncols()), |(i, j)| (&a.row(i) * &b.column(j)).sum())
}

fn mul_vector(a: &Matrix, v: &Array1<f64>) -> Array1<f64> {
    a.rows().into_iter().map(|row| (&row * v).sum()).collect()
}

#[track_caller]
fn assert_close<D: Dimension>(a: &Array<f64, D>, b: &Array<f64, D>) {
    assert_eq!(a.shape(), b.shape());
    assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-12 * (1.0 + a.abs())), "{a}\n{b}");
}

/// Whether Gaussian elimination finds only positive pivots, after a shift for rounding.
fn is_semidefinite(a: &Matrix) -> bool {
    let mut a = a + &(Array2::<f64>::eye(a.nrows()) * 1e-10);
    (0..a.nrows()).all(|k| {
        let row = a.row(k).to_owned();
        a.indexed_iter_mut().for_each(|((i, j), value)| *value -= row[i] * row[j] / row[k]);
        row[k] > 0.0
    })
}
