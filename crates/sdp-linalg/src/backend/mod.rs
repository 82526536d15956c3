//! The dense kernels, on OpenBLAS or on faer. Both offer the same functions, and run on the calling thread.
//!
//! Their callers have checked the shapes, and hold a [permit](crate::permits).

#[cfg(not(openblas))]
mod faer;
#[cfg(openblas)]
mod openblas;

#[cfg(not(openblas))]
pub use self::faer::*;
#[cfg(openblas)]
pub use openblas::*;
