#![doc = include_str!("../README.md")]

mod cost;
mod data;
mod path;
mod proof;

pub use cost::Cost;
pub use path::{Path, Step};
pub use proof::{Bounds, Unproven};
