#![doc = include_str!("../README.md")]
#![allow(unsafe_code)]

// These carry the BLAS and LAPACK symbols, here and for `ndarray`'s own products.
use ndarray_linalg as _;
use openblas_src as _;

pub mod blas;
pub mod cholesky;
mod eigen;
pub mod parallel;
pub mod product;
pub mod symmetric;
pub mod vector;

pub use cholesky::{Cholesky, NotPositiveDefinite};
pub use eigen::{Eigen, EigenWorkspace, NoConvergence, eigenvalues};
