#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod api;
mod background;
mod batch;
mod certify;
#[doc(hidden)]
pub mod conflict;
#[doc(hidden)]
pub mod derivative;
mod kept;
mod methods;
mod monitor;
mod plan;
mod run;
pub mod short_step;
mod solve;
mod stop;
mod subject;
mod verify;

pub use api::{
    BarrierKind, Error, HessianMode, Iteration, Method, Observer, Outcome, Precision, Preset, Settings,
    Status, Timings,
};
#[doc(hidden)]
pub use background::attended;
pub use background::{Event, solve_attended};
pub use batch::solve_batch;
#[doc(hidden)]
pub use batch::solve_batch_observed;
pub use certify::{certify, certify_factored, certify_lifted, certify_program};
pub use kept::Solver;
pub use plan::MemoryEstimate;
pub use run::Plan;
pub use sdp_hessian::{HessianWork, Rung, SystemSource};
pub use sdp_precise::{Bounds, Unproven};
pub use sdp_problem::matrices;
pub use sdp_problem::model::{self, Side};
pub use sdp_problem::{
    Block, BlockMatrix, DoubleDouble, Errors, Exposure, FactoredSolution, FalseExposure, Problem, Snapshot,
    Solution,
};
pub use solve::{
    solve, solve_instance, solve_matrices, solve_matrices_observed, solve_observed, solve_program,
    solve_program_observed,
};
pub use verify::{Judgement, check, check_factored, check_lifted, check_point};
