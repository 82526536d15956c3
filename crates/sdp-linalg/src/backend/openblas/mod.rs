//! OpenBLAS, with its LAPACK.

mod blas;
mod lapack;
mod setup;

pub use blas::*;
pub use lapack::*;
pub use setup::*;
