//! The draws that the generators share.

use super::triangle;
use fastrand::Rng;
use std::collections::BTreeSet;

/// A standard normal number, by the Box-Muller transform.
pub(super) fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

/// `count` different numbers below `total`, ascending, by Floyd's method.
pub(super) fn subset(rng: &mut Rng, total: usize, count: usize) -> BTreeSet<usize> {
    let mut chosen = BTreeSet::new();
    for last in total - count..total {
        if !chosen.insert(rng.u64(..=last as u64) as usize) {
            chosen.insert(last);
        }
    }
    chosen
}

/// `count` different pairs `i < j` of numbers below `total`.
pub(super) fn pairs(rng: &mut Rng, total: usize, count: usize) -> Vec<(usize, usize)> {
    // The pair i < j has the number triangle(j − 1) + i.
    let pair = |number: usize| {
        let j = (8 * number + 1).isqrt().div_ceil(2);
        (number - triangle(j - 1), j)
    };
    subset(rng, triangle(total - 1), count).into_iter().map(pair).collect()
}
