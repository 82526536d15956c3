//! Sparse rows, sparse symmetric patterns, and their Cholesky factors.

mod cholesky;
mod definite;
mod deflation;
mod filter;
mod ldl;
mod negativity;
mod pattern;
mod rows;
mod split;

pub use cholesky::SparseCholesky;
pub use definite::Definite;
#[doc(hidden)]
pub use ldl::Orderings;
pub use ldl::{Elimination, Pivot, SignedCholesky};
pub use negativity::{negativity_bound, negativity_bound_given};
pub use pattern::Pattern;
pub use rows::Rows;
pub use split::SplitCholesky;
