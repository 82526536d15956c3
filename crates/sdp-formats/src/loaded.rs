//! A problem as it came from a file.

use crate::{Error, Warning};
use sdp_problem::Problem;
use sdp_problem::model::{Instance, Model, ModelError, Program, Recovery, Side};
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

/// A problem or a model, with what else its file said.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Opened {
    /// An SDPA file's problem, or a CBF or SeDuMi file's model.
    pub instance: Instance,
    /// The file's format.
    pub format: Format,
    /// What was doubtful, or was left out.
    pub warnings: Vec<Warning>,
    /// The title and comments at the head of the file.
    pub comments: Vec<String>,
}

fn refusal(error: ModelError) -> Error {
    match error {
        ModelError::TooLarge | ModelError::Unbacked { .. } => Error::too_large(error.to_string()),
        ModelError::NoLift { .. } => {
            Error::unsupported(error.to_string()).with_hint("`open` reads it as a model")
        }
        _ => Error::malformed(error.to_string()),
    }
}

impl Opened {
    /// The lift of `model` will be on `side`, or else on the side with the smaller Newton system.
    pub(crate) fn of_model(
        model: Model,
        side: Option<Side>,
        format: Format,
        warnings: Vec<Warning>,
    ) -> Result<Self, Error> {
        let program = side.into_iter().fold(model.build().map_err(refusal)?, Program::on_side);
        Ok(Self { instance: Instance::Program(Box::new(program)), format, warnings, comments: Vec::new() })
    }

    /// Forms the model's lift now, if its cones allow one, so that a lift which is too large is an error of the file.
    pub fn form_lift(&self) -> Result<(), Error> {
        let program = self.instance.program().filter(|program| program.unliftable_cone().is_none());
        program.map_or(Ok(()), |program| program.lift().map(drop).map_err(refusal))
    }

    pub(crate) fn into_loaded(self) -> Result<Loaded, Error> {
        let Self { instance, format, warnings, comments } = self;
        let (problem, recovery) = match instance {
            Instance::Problem(problem) => (problem, None),
            Instance::Program(program) => {
                program.into_lift().map(|lift| (lift.0, Some(lift.1))).map_err(refusal)?
            }
        };
        Ok(Loaded { problem, format, warnings, comments, recovery })
    }
}
