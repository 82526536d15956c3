//! The paper's algorithms, with their proven step sizes.

use crate::monitor::{Monitor, Stop};
use crate::{Error, Problem, Settings, Solution};

/// What one step did, beyond [`crate::Iteration`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepRecord {}

/// What a run reached, beside the bounds of Theorem 8.1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {}

/// Solves a problem with independent constraints and no free block.
pub(crate) fn solve(
    _problem: &Problem,
    _settings: &Settings,
    _monitor: &mut Monitor,
) -> Result<(Solution, Stop, Summary), Error> {
    Err(Error::InvalidSetting { setting: "method", reason: "short-step is not built yet".into() })
}
