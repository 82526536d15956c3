#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod asymmetric;
pub mod block;
mod cone;
mod cost;
#[doc(hidden)]
pub mod entropy;
mod orthant;
mod psd;
mod rotated;
mod second_order;
mod shape;
mod smoothing;

pub use asymmetric::power::distance as power_distance;
pub use cone::{Cone, Options, Pair, Term};
#[doc(hidden)]
pub use cost::Scheme;
pub use entropy::{Entropy, Epigraph};
pub use psd::negativity::below_zero;
#[doc(hidden)]
pub use psd::packing;
pub use shape::Shape;
