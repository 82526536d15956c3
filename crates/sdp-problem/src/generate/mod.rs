//! Seeded random problems. The same arguments always give the same problem.
//!
//! ```
//! let planted = sdp_problem::generate::planted(8, 16, 2, 0)?;
//! assert!(planted.solution.errors(&planted.problem).worst() < 1e-12);
//! # Ok::<(), sdp_problem::generate::SizeError>(())
//! ```

mod completion;
mod graph;
mod moment;
mod planted;
mod random;
mod rotations;
#[cfg(test)]
mod tests;

pub use completion::completion;
pub use graph::{lovasz_theta, max_cut};
pub use moment::moment_relaxation;
pub use planted::{Planted, planted};
pub use rotations::rotations;

use crate::{Builder, Problem};
use std::ops::RangeInclusive;

/// The most nonzeros in a generated problem: about 5 GB of them.
const MOST_ENTRIES: usize = 200_000_000;

/// The largest order of a generated matrix.
const LARGEST_ORDER: usize = 1_000_000;

/// Why no problem has the sizes asked for.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum SizeError {
    #[error("{name} must be from {least} to {most}, not {value}")]
    OutOfRange { name: &'static str, value: usize, least: usize, most: usize },
    #[error("these sizes need more than {most} nonzeros, the most that a generated problem may have")]
    TooLarge { most: usize },
    #[error("the noise must be from 0 to {}", rotations::MOST_NOISE)]
    Noise,
}

fn within(name: &'static str, value: usize, range: RangeInclusive<usize>) -> Result<(), SizeError> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(SizeError::OutOfRange { name, value, least: *range.start(), most: *range.end() })
}

fn affordable(entries: usize) -> Result<(), SizeError> {
    if entries <= MOST_ENTRIES { Ok(()) } else { Err(SizeError::TooLarge { most: MOST_ENTRIES }) }
}

/// The entries in one triangle of a matrix, with its diagonal.
fn triangle(order: usize) -> usize {
    order.saturating_mul(order.saturating_add(1)) / 2
}

fn finish(builder: Builder) -> Problem {
    builder.build().expect("generated entries are finite and in range")
}
