//! One cone of rows as another, where its rows lie in a subspace.

use crate::model::Sparse;
use crate::model::form::merge;
use sdp_cones::{Entropy, Epigraph};

/// Coefficients that differ by this share of the largest in their rows are equal but for rounding.
pub(super) const ROUNDING: f64 = 1e-14;

/// The rows of a cone of entropy. Each lists its variables, and then its constant.
pub(super) struct Rows {
    pub entropy: Entropy,
    pub epigraph: Epigraph,
    pub rows: Sparse,
}

pub(super) struct Rewrite {
    pub entropy: Entropy,
    pub is_hermitian: bool,
    /// Each new coordinate in terms of the old ones, and each old one in terms of the new.
    pub reading: Sparse,
    pub embedding: Sparse,
    /// Whether multipliers that are read back are in the old dual cone as they are.
    pub keeps_dual: bool,
    /// For the log.
    pub note: &'static str,
}

fn largest(row: &[(usize, f64)]) -> f64 {
    row.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()))
}

/// The combination of `rows` with these `weights`, without what rounding leaves of terms that cancel.
pub(super) fn combined(rows: &Sparse, weights: &[(usize, f64)]) -> Vec<(usize, f64)> {
    let terms =
        weights.iter().flat_map(|&(row, weight)| rows[row].iter().map(move |&(j, it)| (j, weight * it)));
    let mut terms = Vec::from_iter(terms);
    if weights.len() > 1 {
        let mut sizes = Vec::from_iter(terms.iter().map(|&(j, value)| (j, value.abs())));
        [&mut terms, &mut sizes].into_iter().for_each(|it| merge(it, |term| (0, term.0), |term| &mut term.1));
        let size = |j: usize| sizes[sizes.partition_point(|it| it.0 < j)].1;
        terms.retain(|&(j, value)| value.abs() > ROUNDING * size(j));
    }
    terms
}

pub(super) fn is_same(first: &[(usize, f64)], second: &[(usize, f64)]) -> bool {
    first == second || {
        let mut difference =
            Vec::from_iter(second.iter().map(|&(j, it)| (j, -it)).chain(first.iter().copied()));
        let mut sizes = Vec::from_iter(difference.iter().map(|&(j, it)| (j, it.abs())));
        [&mut difference, &mut sizes]
            .into_iter()
            .for_each(|it| merge(it, |term| (0, term.0), |term| &mut term.1));
        // A variable that only one of them has may be in units of its own.
        let size = |j: usize| sizes[sizes.partition_point(|it| it.0 < j)].1;
        let most = largest(&sizes);
        difference.iter().all(|&(j, it)| it.abs() <= (ROUNDING * most).min(1e-2 * size(j)))
    }
}

/// These coordinates, each as it is.
pub(super) fn copies(
    coordinates: impl IntoIterator<Item = usize>,
) -> impl Iterator<Item = Vec<(usize, f64)>> {
    coordinates.into_iter().map(|k| vec![(k, 1.0)])
}
