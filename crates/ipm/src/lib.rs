#![doc = include_str!("../README.md")]

mod error;
mod memory;
mod monitor;
mod observer;
mod outcome;
mod settings;
pub mod short_step;

pub use error::Error;
pub use memory::MemoryEstimate;
pub use observer::{Iteration, Observer};
pub use outcome::{Outcome, Status, Timings};
pub use sdp_hessian::{HessianWork, Rung};
pub use sdp_problem::{Block, BlockMatrix, Errors, Problem, Solution};
pub use settings::{BarrierKind, HessianMode, Method, Preset, Settings};

/// Solves `problem`.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Outcome, Error> {
    solve_observed(problem, settings, &mut |_: &Iteration| std::ops::ControlFlow::Continue(()))
}

/// Solves `problem`, telling `observer` of each iteration.
pub fn solve_observed(
    _problem: &Problem,
    settings: &Settings,
    _observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    settings.validate()?;
    Err(Error::InvalidSetting { setting: "method", reason: "no method is built yet".into() })
}
