//! Choosing how many eigenvalues of the scaling to treat exactly.

use lowrank::{Bulk, RankRule};
use sdp_linalg::Eigen;

/// Eigenvalues within this fraction of the bulk are never worth a column.
const DEVIATION: f64 = 0.5;

pub(super) fn rule() -> RankRule {
    RankRule::new(DEVIATION).expect("a positive tolerance")
}

/// A bulk and its outliers for each matrix block.
pub(super) struct Truncation {
    pub bulks: Vec<Bulk>,
    /// The widest bulk's largest eigenvalue over its smallest.
    pub spread: f64,
    /// The columns of the update.
    pub columns: usize,
}

impl Truncation {
    pub fn rank(&self) -> usize {
        self.bulks.iter().map(|bulk| bulk.outliers.len()).sum()
    }

    /// How many times more steps conjugate gradients should need here than at `spread`.
    pub fn steps_relative_to(&self, spread: f64) -> f64 {
        (self.spread / spread).powf(0.6)
    }
}

/// Truncations of growing rank, from none up to `most_columns`. Each takes one more outlier from
/// the block with the widest bulk.
pub(super) fn ladder(spectra: &[Eigen], most_columns: usize) -> impl Iterator<Item = Truncation> {
    let bulk = |block: usize, rank: usize| {
        rule().around_bulk(spectra[block].values.as_slice().expect("contiguous"), rank)
    };
    let mut bulks: Vec<Bulk> = (0..spectra.len()).map(|block| bulk(block, 0)).collect();
    let mut exhausted = false;
    std::iter::from_fn(move || {
        let widest = (0..bulks.len()).max_by(|&a, &b| bulks[a].spread.total_cmp(&bulks[b].spread))?;
        let columns =
            bulks.iter().zip(spectra).map(|(bulk, eigen)| bulk.outliers.len() * eigen.values.len()).sum();
        if exhausted || columns > most_columns {
            return None;
        }
        let truncation = Truncation { bulks: bulks.clone(), spread: bulks[widest].spread, columns };
        let rank = bulks[widest].outliers.len();
        bulks[widest] = bulk(widest, rank + 1);
        exhausted = bulks[widest].outliers.len() <= rank;
        Some(truncation)
    })
}
