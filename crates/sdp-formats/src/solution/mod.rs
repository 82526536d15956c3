//! CSDP's solution format: `y` on the first line, then the entries of `S` (matrix 1) and `X` (matrix 2).
//! Any facial reductions come last.

mod checkpoint;
mod factor;
mod keyed;
mod point;
mod point_reductions;
mod read;
mod reductions;
mod write;

pub use checkpoint::{Checkpoint, Fingerprint, read_checkpoint, read_checkpoint_file, write_checkpoint};
pub use factor::{is_factor_file, read_factor, read_factor_file, write_factor};
pub use point::{read_point, read_point_file, write_point};
pub use read::{read_solution, read_solution_file};
pub use write::write_solution;
