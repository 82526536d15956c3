//! The cones of positive semidefinite matrices, real and Hermitian.

pub(crate) mod block;
pub(crate) mod cone;
mod frame;
pub(crate) mod hermitian;
pub(crate) mod negativity;
pub mod packing;
pub(crate) mod point;
