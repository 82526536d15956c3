#![doc = include_str!("../README.md")]

mod error;
mod graded;
pub mod hessian;
mod ledger;
mod narrow;
mod potential;
mod rank;
mod slack;

pub use error::Error;
pub use graded::{GradedUpdate, UpdateOperators};
pub use kron::{NarrowColumn, narrow_columns};
pub use ledger::{Entry, Ledger, Totals};
pub use ndarray;
pub use potential::Potential;
pub use rank::{Bulk, RankRule};
pub use sdp_linalg::{NoConvergence, NotPositiveDefinite};
pub use slack::{BlockUpdate, LazySlack, SlackUpdate, deviations};
