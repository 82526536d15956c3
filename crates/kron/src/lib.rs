#![doc = include_str!("../README.md")]

mod commutation;
mod difference;
mod equations;
mod identities;
mod lu;
mod multiply;
mod product;
mod schur;
mod shape;
mod solve;
mod symmetric;
mod vectorize;

pub use commutation::Commutation;
pub use difference::{NarrowColumn, SquareDifference, narrow_columns, narrow_factor};
pub use equations::{Sylvester, TwoTerm, lyapunov, sylvester, two_term};
pub use identities::{congruence, inner, trace_of_product};
pub use ndarray;
pub use product::{Kron, kron};
pub use shape::ShapeError;
pub use solve::{KronInverse, SolveError, SymKronInverse};
pub use symmetric::{SymKron, sym_kron};
pub use vectorize::{svec, unsvec, unvec, vec};
