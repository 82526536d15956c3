#![doc = include_str!("../README.md")]
#![allow(unsafe_code)]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

// It carries the BLAS and LAPACK symbols.
#[cfg(all(openblas, feature = "source-openblas"))]
use openblas_src as _;

pub mod addresses;
mod backend;
pub mod blas;
pub mod cholesky;
pub mod compensated;
pub mod conjugate_gradients;
#[doc(hidden)]
pub mod dense;
pub mod double_double;
mod eigen;
pub mod field;
mod forecast;
mod fused;
pub mod halt;
#[doc(hidden)]
pub mod host;
mod lanczos;
pub mod minres;
mod permits;
mod pivoted_qr;
mod pool;
mod solve;

pub mod parallel;
pub mod product;
pub mod sparse;
pub mod symmetric;
pub mod vector;

pub use backend::describe as describe_backend;
pub use cholesky::{Cholesky, NotPositiveDefinite};
pub use double_double::DoubleDouble;
pub use eigen::{Eigen, EigenWorkspace, NoConvergence, eigenvalues};
pub use lanczos::Lanczos;
pub use pivoted_qr::Basis;
pub use solve::{inverse, nearest_orthonormal};
