#![doc = include_str!("../README.md")]

mod difference;
mod identities;
mod multiply;
mod product;
mod shape;
mod symmetric;
mod vectorize;

pub use difference::{NarrowColumn, SquareDifference, narrow_columns, narrow_factor};
pub use identities::{congruence, inner, trace_of_product};
pub use ndarray;
pub use product::{Kron, kron};
pub use shape::ShapeError;
pub use symmetric::{SymKron, sym_kron};
pub use vectorize::{svec, unsvec, unvec, vec};
