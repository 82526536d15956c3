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
        readable(*.needed),
        readable(*.available)
    )]
    OutOfMemory { needed: u64, available: u64, driver: String },
}

fn readable(bytes: u64) -> String {
    let units = ["kB", "MB", "GB", "TB", "PB", "EB"];
    let power = (bytes.max(1000).ilog10() / 3) as usize;
    format!("{:.1} {}", bytes as f64 / 1000f64.powi(power as i32), units[power - 1])
}
