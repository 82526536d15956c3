//! Eigendecompositions on both sides of the order at which the threads take over, against their definition.

use crate::{assert_close, naive_product, positive_definite, random};
use ndarray::{Array1, Array2, Axis};
use sdp_linalg::parallel::with_threads;
use sdp_linalg::{Eigen, eigenvalues};

/// A dense matrix with these eigenvalues, by three reflections.
fn with_spectrum(values: &Array1<f64>) -> Array2<f64> {
    let n = values.len();
    (0..3).fold(Array2::from_diag(values), |a, seed| {
        let v = random(n, 1, seed);
        let reflection = Array2::eye(n) - 2.0 / v.mapv(|v| v * v).sum() * v.dot(&v.t());
        reflection.dot(&a).dot(&reflection)
    })
}

#[track_caller]
fn decomposed(a: &Array2<f64>, threads: usize) -> Array1<f64> {
    let (eigen, alone) =
        with_threads(threads, || (Eigen::new(a.view()).unwrap(), eigenvalues(a.view()).unwrap()));
    let unit = eigen.values.fold(f64::MIN_POSITIVE, |unit, value| unit.max(value.abs()));
    assert!(eigen.values.iter().is_sorted());
    assert_close(&naive_product(&eigen.vectors.t(), &eigen.vectors), &Array2::eye(a.nrows()));
    assert_close(&eigen.map(|value| value / unit), &(a / unit));
    assert_close(&(alone / unit).insert_axis(Axis(0)), &(&eigen.values / unit).insert_axis(Axis(0)));
    eigen.values
}

#[test]
fn eigenpairs_rebuild_the_matrix() {
    for (n, threads, size) in [
        (1, 1, 1.0),
        (23, 1, 1.0),
        (24, 1, 1.0),
        (45, 1, 1.0),
        (96, 1, 1e-200),
        (131, 2, 1e200),
        (300, 2, 1.0),
        (333, 3, 1.0),
    ] {
        decomposed(&(size * positive_definite(n, 7)), threads);
        assert!(Eigen::new((positive_definite(n, 7) * f64::NAN).view()).is_err());
    }
}

#[test]
fn clustered_and_graded_spectra_are_found() {
    let spectra: [fn(f64) -> f64; 5] =
        [|_| 0.0, |_| 3.0, |k| (k / 50.0).floor() - 1.0, |k| 1.0 + 1e-14 * k, |k| 10f64.powf(0.1 * k - 20.0)];
    for spectrum in spectra {
        let values = Array1::range(0.0, 200.0, 1.0).mapv(spectrum);
        let found = decomposed(&with_spectrum(&values), 2);
        assert_close(&found.insert_axis(Axis(0)), &values.insert_axis(Axis(0)));
    }
}

#[test]
fn tridiagonal_matrices_that_fall_apart_or_nearly_do() {
    for glue in [0.0, 1e-12, 1.0] {
        // Wilkinson's matrices, whose eigenvalues come in close pairs.
        let entry = |(i, j): (usize, usize)| match i.abs_diff(j) {
            0 => (i % 21).abs_diff(10) as f64,
            1 => {
                if i.max(j) % 21 == 0 {
                    glue
                } else {
                    1.0
                }
            }
            _ => 0.0,
        };
        decomposed(&Array2::from_shape_fn((210, 210), entry), 2);
    }
}

#[test]
fn tridiagonal_matrices_of_wild_scales_are_decomposed() {
    let mut rng = fastrand::Rng::with_seed(1);
    for case in 0..150 {
        let (n, digits) = (rng.usize(24..70), [2.0, 20.0, 200.0][case % 3]);
        let mut a = Array2::zeros((n, n));
        for i in 0..n {
            // Graded either way, or at random; some have a zero diagonal.
            let depth = [i as f64 / n as f64, 1.0 - i as f64 / n as f64, rng.f64()][case / 3 % 3];
            let [own, link] = [(); 2].map(|()| (rng.f64() - 0.5) * 10f64.powf(-digits * depth));
            let next = (i + 1).min(n - 1);
            (a[[i, next]], a[[next, i]], a[[i, i]]) = (link, link, if case % 4 == 0 { 0.0 } else { own });
        }
        decomposed(&a, 1);
    }
}
