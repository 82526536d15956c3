#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod anderson;
mod iteration;
mod penalty;
mod prox;
mod quadratic;

pub use iteration::{Measures, Splitting};
pub use prox::decomposition_flops;

/// What one number costs in a pass over a vector, in GEMM flops.
const PASS_FLOPS: f64 = 40.0;
