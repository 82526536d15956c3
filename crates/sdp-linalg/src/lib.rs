#![doc = include_str!("../README.md")]
#![allow(unsafe_code)]

// These carry the BLAS and LAPACK symbols, here and for `ndarray`'s own products.
use ndarray_linalg as _;
use openblas_src as _;

pub mod blas;
pub mod cholesky;
pub mod conjugate_gradients;
mod eigen;
mod lanczos;
pub mod pages;
pub mod parallel;
pub mod product;
pub mod sparse;
pub mod symmetric;
pub mod vector;

pub use cholesky::{Cholesky, NotPositiveDefinite};
pub use eigen::{Eigen, EigenWorkspace, NoConvergence, eigenvalues};
pub use lanczos::Lanczos;

#[doc(hidden)]
pub fn knob(name: &str, default: f64) -> f64 {
    static KNOBS: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = KNOBS.get_or_init(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K_")?.into(), v.parse().ok()?))).collect()
    });
    all.iter().find(|knob| knob.0 == name).map_or(default, |knob| knob.1)
}
