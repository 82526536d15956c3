//! The paper's algorithms, with their proven step sizes.

mod record;

pub use record::{AuditFailure, Check, RadiusSource, Refactor, StepRecord, Summary};

use crate::monitor::{Monitor, Stop};
use crate::{Error, Problem, Settings, Solution};

/// Solves a problem with independent constraints and no free block.
pub(crate) fn solve(
    _problem: &Problem,
    _settings: &Settings,
    _monitor: &mut Monitor,
) -> Result<(Solution, Stop, Summary), Error> {
    Err(Error::InvalidSetting { setting: "method", reason: "short-step is not built yet".into() })
}
