//! What primal-dual and long-step share: they work on the dense blocks of a presolved problem.

pub mod cones;
pub mod context;
mod hermitian;
pub mod point;
pub mod termination;
pub mod warm_start;
