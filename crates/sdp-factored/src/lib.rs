#![doc = include_str!("../README.md")]

mod form;
mod manifold;
mod matrix;
mod model;
mod pattern;
mod point;
mod rows;
mod trust_region;
mod witness;

pub use form::Form;
pub use trust_region::{Measures, Stall, Step, TrustRegion};
