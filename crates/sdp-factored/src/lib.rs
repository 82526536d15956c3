#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod basis;
mod complex;
mod fixings;
mod form;
mod frames;
mod grouping;
mod manifold;
mod matrix;
mod model;
mod pattern;
mod point;
mod preconditioner;
mod rows;
mod settling;
#[cfg(test)]
mod tests;
mod translations;
mod trust_region;
mod witness;

pub use form::Form;
pub use trust_region::{Measures, Stall, Step, TrustRegion};
