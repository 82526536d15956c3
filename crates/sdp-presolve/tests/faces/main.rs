//! Facial reduction by an auxiliary program.

mod planted;
mod problems;
mod programs;

/// A few seconds, of which these tests take very little.
const FLOPS: f64 = 1e11;
