//! Why a solve could not start. How it ended is a [`crate::Status`], not an error.

/// Why a solve could not start.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("invalid {setting}: {reason}")]
    InvalidSetting { setting: &'static str, reason: String },
    #[error(
        "the solve needs about {} of memory, mostly for {driver}, but {} is available",
        crate::memory::readable(*.needed),
        crate::memory::readable(*.available)
    )]
    OutOfMemory { needed: u64, available: u64, driver: String },
}
