//! Compensated sums beside exact integers, and ranks that are known by construction.

use crate::{assert_close, naive_product, random};
use ndarray::{Array2, Axis};
use sdp_linalg::{Basis, compensated};

#[test]
fn a_compensated_inner_product_survives_cancellation() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..50 {
        let mut pairs: Vec<(i64, i64)> =
            (0..20).map(|_| (rng.i64(-(1 << 40)..1 << 40), rng.i64(..1 << 40) >> 23)).collect();
        // Each product nearly cancels with another, and none fits in 53 bits.
        pairs.extend(pairs.clone().into_iter().map(|(a, b)| (-a, b + 1)));
        rng.shuffle(&mut pairs);
        let exact: i128 = pairs.iter().map(|&(a, b)| i128::from(a) * i128::from(b)).sum();
        let (x, y): (Vec<f64>, Vec<f64>) = pairs.iter().map(|&(a, b)| (a as f64, b as f64)).unzip();
        assert_eq!(compensated::dot(&x, &y), exact as f64);
    }
    assert_eq!(compensated::dot(&[1e300, 1.0], &[1e300, 1.0]), f64::INFINITY);
}

#[test]
fn a_basis_has_the_rank_and_makes_the_rest() {
    for (count, length, rank) in [(30, 40, 20), (16, 9, 8), (5, 3, 3), (4, 6, 4), (70, 70, 1)] {
        let vectors = naive_product(&random(count, rank, 1), &random(rank, length, 2));
        let Basis { independent, dependent, weights, .. } = Basis::new(vectors.clone(), 1e-11);
        assert_eq!((independent.len(), dependent.len()), (rank, count - rank));
        let made = naive_product(&weights.t(), &vectors.select(Axis(0), &independent));
        assert_close(&made, &vectors.select(Axis(0), &dependent));
    }
    assert_eq!(Basis::new(Array2::zeros((3, 2)), 1e-11).dependent.len(), 3);
}
