//! Sparse rows, sparse symmetric patterns, and their Cholesky factors.

mod cholesky;
mod pattern;
mod rows;
mod split;

pub use cholesky::SparseCholesky;
pub use pattern::Pattern;
pub use rows::Rows;
pub use split::SplitCholesky;
