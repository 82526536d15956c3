//! Sparse rows, sparse symmetric patterns, and their Cholesky factors.

mod cholesky;
mod definite;
mod negativity;
mod pattern;
mod rows;
mod signed;
mod split;

pub use cholesky::SparseCholesky;
pub use definite::Definite;
pub use negativity::negativity_bound;
pub use pattern::Pattern;
pub use rows::Rows;
pub use signed::{Elimination, Pivot, SignedCholesky};
pub use split::SplitCholesky;
