#![doc = include_str!("../README.md")]

mod attend;
mod certify;
mod choice;
mod cone;
mod context;
mod error;
mod factored;
mod finding;
mod hermitian;
mod homogeneous;
mod host;
mod instance;
mod long_step;
mod memory;
mod mixed;
mod monitor;
mod observer;
mod outcome;
mod outline;
mod plan;
mod point;
mod primal_dual;
mod route;
mod settings;
pub mod short_step;
mod shortcut;
mod solve;
mod verdict;
mod warm_start;
mod watch;
mod yardstick;

pub use attend::{Event, solve_attended};
pub use certify::{certify, certify_factored};
pub use error::Error;
pub use instance::solve_instance;
pub use memory::MemoryEstimate;
pub use observer::{Iteration, Observer};
pub use outcome::{Outcome, Status, Timings};
pub use outline::Plan;
pub use sdp_hessian::{HessianWork, Rung, SystemSource};
pub use sdp_precise::{Bounds, Unproven};
pub use sdp_problem::model::{self, Side};
pub use sdp_problem::{
    Block, BlockMatrix, DoubleDouble, Errors, Exposure, FactoredSolution, FalseExposure, Problem, Snapshot,
    Solution,
};
pub use settings::{BarrierKind, HessianMode, Method, Precision, Preset, Settings};
pub use solve::{solve, solve_observed, solve_program, solve_program_observed};
pub use verdict::{Judgement, check, check_factored, check_lifted, check_point};
