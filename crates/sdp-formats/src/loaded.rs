//! A problem as it came from a file.

use crate::{Error, Warning};
use sdp_problem::Problem;
use sdp_problem::model::{Model, ModelError, Recovery, Side};
use std::fmt;

/// How many lines of comment are kept from the head of a file.
pub(crate) const MOST_COMMENTS: usize = 20;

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
    /// For CBF and SeDuMi, the way from a solution of `problem` back to the file's own terms.
    pub recovery: Option<Recovery>,
}

impl Loaded {
    pub(crate) fn new(problem: Problem, format: Format, warnings: Vec<Warning>) -> Self {
        Self { problem, format, warnings, comments: Vec::new(), recovery: None }
    }

    /// Converts `model` on `side`, or else on the side with the smaller Newton system.
    pub(crate) fn from_model(
        model: Model,
        side: Option<Side>,
        format: Format,
        warnings: Vec<Warning>,
    ) -> Result<Self, Error> {
        let converted = match side {
            Some(side) => model.convert_on(side),
            None => model.convert(),
        };
        let (problem, recovery) = converted.map_err(|error| match error {
            ModelError::TooLarge | ModelError::Unbacked { .. } => Error::too_large(error.to_string()),
            _ => Error::malformed(error.to_string()),
        })?;
        Ok(Self { recovery: Some(recovery), ..Self::new(problem, format, warnings) })
    }
}
