#![doc = include_str!("../README.md")]

mod choice;
mod cone;
mod context;
mod error;
mod long_step;
mod memory;
mod monitor;
mod observer;
mod outcome;
mod plan;
mod point;
mod primal_dual;
mod settings;
pub mod short_step;
mod solve;
mod verdict;
mod warm_start;
mod yardstick;

pub use error::Error;
pub use memory::MemoryEstimate;
pub use observer::{Iteration, Observer};
pub use outcome::{Outcome, Status, Timings};
pub use sdp_hessian::{HessianWork, Rung};
pub use sdp_problem::model::Side;
pub use sdp_problem::{Block, BlockMatrix, Errors, Exposure, FalseExposure, Problem, Solution};
pub use settings::{BarrierKind, HessianMode, Method, Preset, Settings};
pub use solve::{solve, solve_observed};
pub use verdict::{Judgement, check};
