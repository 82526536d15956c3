//! The non-negative orthant.

pub(crate) mod block;
