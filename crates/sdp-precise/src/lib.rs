#![doc = include_str!("../README.md")]

mod cost;
mod data;
mod path;
mod proof;

pub use cost::Cost;
#[doc(hidden)]
pub use path::balanced;
pub use path::{Path, Step};
pub use proof::{Bounds, Unproven};
