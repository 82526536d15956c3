#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod block;
mod builder;
mod certificate;
mod components;
mod dust;
mod face;
mod factored;
mod feasibility;
pub mod generate;
mod low_rank;
pub mod matrices;
mod matrix;
pub mod model;
mod problem;
mod snapshot;
mod solution;

pub use block::{Block, Layout};
pub use builder::{BuildError, Builder, MatrixBuilder, MatrixId};
pub use certificate::Errors;
pub use components::Components;
#[doc(hidden)]
pub use dust::dust;
#[doc(hidden)]
pub use face::exact;
pub use face::{Exposure, Face, FalseExposure};
pub use factored::FactoredSolution;
pub use matrix::BlockMatrix;
pub use problem::{Entry, Fidelity, Problem};
pub use sdp_linalg::DoubleDouble;
pub use snapshot::Snapshot;
pub use solution::{Solution, Wide};
