//! A problem as it came from a file.

use crate::Warning;
use sdp_problem::Problem;
use std::fmt;

/// A format of problem files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SDPA with one line for each entry.
    SdpaSparse,
    /// SDPA with every matrix in full.
    SdpaDense,
    /// The Conic Benchmark Format.
    Cbf,
    /// SeDuMi's `A`, `b`, `c` and `K` in a MAT-file.
    Sedumi,
}

impl Format {
    /// The name in logs and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::SdpaSparse => "sdpa-sparse",
            Self::SdpaDense => "sdpa-dense",
            Self::Cbf => "cbf",
            Self::Sedumi => "sedumi",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A problem, with what else its file said.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The problem to solve.
    pub problem: Problem,
    /// The file's format.
    pub format: Format,
    /// What was doubtful, or was left out.
    pub warnings: Vec<Warning>,
    /// The title and comments at the head of the file.
    pub comments: Vec<String>,
}

impl Loaded {
    pub(crate) fn new(problem: Problem, format: Format, warnings: Vec<Warning>) -> Self {
        Self { problem, format, warnings, comments: Vec::new() }
    }
}
