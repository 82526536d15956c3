//! The draws that the generators share.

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
