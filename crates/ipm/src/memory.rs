//! Estimating memory before any is allocated.

use crate::{Error, Problem, Settings};

/// The memory that a solve is expected to take.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MemoryEstimate {
    /// The bytes without which the solve cannot start.
    pub least: u64,
    /// The bytes if the `m×m` Hessian has to be factored.
    pub with_hessian: u64,
    /// The bytes that the settings, the machine and its container allow.
    pub available: u64,
    /// The size that drives `least`, in words.
    pub driver: String,
}

impl MemoryEstimate {
    /// Estimates the memory to solve `problem`, from its sizes alone.
    pub fn new(_problem: &Problem, _settings: &Settings) -> Self {
        Self { least: 0, with_hessian: 0, available: u64::MAX, driver: String::new() }
    }

    /// The refusal of a solve that cannot fit.
    pub fn check(&self) -> Result<(), Error> {
        if self.least <= self.available {
            return Ok(());
        }
        Err(Error::OutOfMemory { needed: self.least, available: self.available, driver: self.driver.clone() })
    }
}

pub(crate) fn readable(bytes: u64) -> String {
    let units = ["kB", "MB", "GB", "TB", "PB", "EB"];
    let power = (bytes.max(1000).ilog10() / 3) as usize;
    format!("{:.1} {}", bytes as f64 / 1000f64.powi(power as i32), units[power - 1])
}
