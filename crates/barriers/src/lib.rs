#![doc = include_str!("../README.md")]

mod barrier;
mod error;
mod factor;
mod geometry;
mod kinds;
pub mod leverage;
pub mod printed;
mod support;
mod volumetric;

pub use barrier::{Barrier, Evaluation, Mix};
pub use error::Error;
pub use geometry::Geometry;
pub use kinds::{Hybrid, Log, Volumetric};
pub use lowrank;
pub use ndarray;
pub use sdp_problem;
pub use support::BlockConstraints;
pub use volumetric::Terms;
