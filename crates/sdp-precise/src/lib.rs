#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod cost;
mod data;
mod path;
mod proof;

pub use cost::Cost;
#[doc(hidden)]
pub use path::balanced;
pub use path::{Path, Step};
pub use proof::{Bounds, Unproven};
