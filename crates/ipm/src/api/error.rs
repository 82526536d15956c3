//! Why a solve could not start. How it ended is a [`crate::Status`], not an error.

use sdp_platform::allocation::{self, Refused};

/// Why a solve could not start, or ran out of memory.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("invalid {setting}: {reason}")]
    InvalidSetting { setting: &'static str, reason: String },
    #[error(
        "the solve needs about {} of memory, mostly for {driver}, but {} is available",
        readable(*.needed),
        readable(*.available)
    )]
    OutOfMemory { needed: u64, available: u64, driver: String },
    /// The estimate fitted, but the system would not give the memory when it was needed.
    #[error("{}", Refused { bytes: *.bytes })]
    AllocationFailed { bytes: u64 },
}

impl Error {
    /// Whether more memory would help.
    pub fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::OutOfMemory { .. } | Self::AllocationFailed { .. })
    }
}

/// The result of `work`, with memory that is refused as one more error.
pub(crate) fn unless_refused<R>(work: impl FnOnce() -> Result<R, Error>) -> Result<R, Error> {
    allocation::catching(work).map_err(|Refused { bytes }| Error::AllocationFailed { bytes })?
}

fn readable(bytes: u64) -> String {
    let units = ["kB", "MB", "GB", "TB", "PB", "EB"];
    let power = (bytes.max(1000).ilog10() / 3) as usize;
    format!("{:.1} {}", bytes as f64 / 1000f64.powi(power as i32), units[power - 1])
}
