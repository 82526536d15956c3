//! OpenBLAS, with its LAPACK.

mod blas;
mod lapack;
mod setup;
mod tiny;

pub use blas::*;
pub use lapack::*;
pub use setup::*;
