//! The cone of positive semidefinite matrices.

pub(crate) mod block;
