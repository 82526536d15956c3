//! The facts and lemmas on which the ledger's bounds rest.

use crate::*;
use lowrank::deviations;
use ndarray::Array1;

/// `Σ (λ(Z)_[i] − λ(Z_mid)_[i])²` when `S` moves to `new`.
fn squared_eigenvalue_change(s: &Matrix, new: &Matrix, approximate: &Matrix) -> f64 {
    let spectrum = |s: &Matrix| deviations(s.view(), approximate.view()).unwrap();
    (spectrum(s) - spectrum(new)).pow2().sum()
}

#[test]
fn fact_7_1_turns_deviations_into_an_order() {
    let (mut rng, mut a) = (Rng::with_seed(0), Matrix::eye(6));
    for _ in 0..20 {
        let before = a.clone();
        walk(&mut rng, &mut a, 0.3);
        let epsilon = vector::max_abs(&deviations(before.view(), a.view()).unwrap().to_vec());
        let is_within = |e: f64| {
            Cholesky::new(&before * (1.0 + e) - &a).is_ok() && Cholesky::new(&a - &before * (1.0 - e)).is_ok()
        };
        assert!(is_within(1.001 * epsilon) && !is_within(0.999 * epsilon));
    }
}

#[test]
fn fact_7_4_a_scaling_near_one_moves_a_matrix_little() {
    let mut rng = Rng::with_seed(1);
    for n in 1..10 {
        let squares = Array1::from_shape_simple_fn(n, || 1.0 + 0.06 * (rng.f64() - 0.5));
        let (d, x) = (Matrix::from_diag(&squares.sqrt()), symmetric(&mut rng, n) / (10.0 * n as f64));
        let spectral_norm = vector::max_abs(&sdp_linalg::eigenvalues(x.view()).unwrap().to_vec());
        assert!(norm(&(d.dot(&x).dot(&d) - &x)) <= 3.0 * (squares - 1.0).pow2().sum().sqrt() * spectral_norm);
    }
}

#[test]
fn lemma_10_9_bounds_the_change_of_the_eigenvalues() {
    let (mut rng, mut s) = (Rng::with_seed(2), Matrix::eye(8));
    for _ in 0..50 {
        let (before, mut approximate) = (s.clone(), s.clone());
        walk(&mut rng, &mut approximate, 0.01);
        walk(&mut rng, &mut s, 0.02);
        assert!(squared_eigenvalue_change(&before, &s, &approximate) <= 1e-3);
    }
}

#[test]
fn lemma_12_8_needs_the_fourth_root_in_assumption_12_6() {
    let (n, m) = (200, 16.0);
    let (s, ratio) = (Matrix::eye(n), n as f64 / m);
    // A multiple of I of the largest Frobenius norm allowed. Its spectral norm is within 0.005 too.
    let holds = |exponent: f64| {
        let new = &s * (1.0 + 0.02 * ratio.powf(exponent) / (n as f64).sqrt());
        squared_eigenvalue_change(&s, &new, &s) <= 1e-3 * ratio.sqrt()
    };
    assert!(holds(0.25) && !holds(0.5));
}
