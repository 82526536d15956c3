//! The non-negative orthant.

pub(crate) mod block;
pub(crate) mod cone;
