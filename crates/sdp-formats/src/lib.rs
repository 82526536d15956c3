#![doc = include_str!("../README.md")]

mod cbf;
mod error;
mod input;
mod load;
mod loaded;
mod number;
mod output;
mod sdpa;
mod sedumi;
mod solution;

pub use cbf::write_cbf;
pub use error::{Error, ErrorKind, Warning};
pub use load::{ReadOptions, read, read_file};
pub use loaded::{Format, Loaded};
pub use sdpa::write_sdpa;
pub use solution::{read_solution, read_solution_file, write_solution};
