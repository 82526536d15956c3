//! What primal-dual and long-step share: they work on the dense blocks of a presolved problem.

mod cones;
mod context;
mod hermitian;
mod point;
mod termination;
pub mod warm_start;

pub use cones::{Cones, Factors};
pub use context::Context;
pub use point::Point;
pub use termination::{Figures, Termination};
