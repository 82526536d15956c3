#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod cbf;
mod error;
mod input;
mod load;
mod loaded;
mod number;
mod output;
mod sdpa;
pub mod sedumi;
mod solution;

pub use cbf::{write_cbf, write_cbf_program};
pub use error::{Error, ErrorKind, Warning};
pub use load::{ReadOptions, open, open_file, read, read_file};
pub use loaded::{Format, Loaded, Opened};
pub use sdpa::write_sdpa;
pub use solution::{
    Checkpoint, Fingerprint, is_factor_file, read_checkpoint, read_checkpoint_file, read_factor,
    read_factor_file, read_point, read_point_file, read_solution, read_solution_file, write_checkpoint,
    write_factor, write_point, write_solution,
};
