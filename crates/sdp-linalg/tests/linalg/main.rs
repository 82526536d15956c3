//! Each kernel against a naive reference, on one thread and on several.

mod accurate;
mod dense;
mod double_double;
mod eigen;
mod halt;
mod hosts;
mod iterative;
mod signed;
mod sparse;
mod symmetric;

use fastrand::Rng;
use ndarray::{Array2, ArrayRef2};

fn random(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    let mut random = Rng::with_seed(seed);
    Array2::from_shape_simple_fn((rows, columns), || random.f64() - 0.5)
}

fn naive_product(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((a.nrows(), b.ncols()), |(i, j)| {
        (0..a.ncols()).map(|k| a[[i, k]] * b[[k, j]]).sum()
    })
}

fn positive_definite(n: usize, seed: u64) -> Array2<f64> {
    let a = random(n, n, seed);
    (&a + &a.t()) / (n as f64).sqrt() + 2.0 * Array2::eye(n)
}

#[track_caller]
fn assert_close(actual: &ArrayRef2<f64>, expected: &ArrayRef2<f64>) {
    let size = expected.iter().fold(1.0, |size: f64, x| size.max(x.abs()));
    let tolerance = 50.0 * (expected.nrows() + expected.ncols()) as f64 * f64::EPSILON * size;
    for ((place, actual), expected) in actual.indexed_iter().zip(expected) {
        assert!((actual - expected).abs() <= tolerance, "{actual} ≠ {expected} at {place:?}");
    }
}
