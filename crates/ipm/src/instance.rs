//! A problem or a program, for callers that take either.

use crate::model::Instance;
use crate::{
    Error, MemoryEstimate, Observer, Outcome, Plan, Settings, solve_observed, solve_program_observed,
};

/// [`solve_observed`] or [`solve_program_observed`].
pub fn solve_instance(
    instance: &Instance,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    match instance {
        Instance::Problem(problem) => solve_observed(problem, settings, observer),
        Instance::Program(program) => solve_program_observed(program, settings, observer),
    }
}

impl MemoryEstimate {
    /// [`Self::new`] or [`Self::of_program`].
    pub fn of_instance(instance: &Instance, settings: &Settings) -> Self {
        match instance {
            Instance::Problem(problem) => Self::new(problem, settings),
            Instance::Program(program) => Self::of_program(program, settings),
        }
    }
}

impl Plan {
    /// The plan of [`solve_instance`].
    pub fn of_instance(instance: &Instance, settings: &Settings) -> Result<Self, Error> {
        match instance {
            Instance::Problem(problem) => Self::new(problem, settings),
            Instance::Program(program) => Self::of_program(program, settings),
        }
    }
}
