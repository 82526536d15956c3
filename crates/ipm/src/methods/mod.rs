//! The practical methods. Each is an [`Algorithm`], which the one loop over iterations drives.

mod algorithm;
pub mod blocks;
pub mod conic;
pub mod extended;
pub mod factored;
mod homogeneous;
pub mod long_step;
pub mod matrices;
pub mod primal_dual;
pub mod splitting;
mod stall;

pub use algorithm::{Algorithm, Evidence, Interior};
