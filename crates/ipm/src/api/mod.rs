//! The plain data that callers give and get.

mod error;
mod names;
mod observer;
mod outcome;
mod settings;
pub mod short_step;

pub use error::Error;
pub(crate) use error::unless_refused;
pub use observer::{Iteration, Observer};
pub use outcome::{Outcome, Status, Timings};
pub use settings::{BarrierKind, HessianMode, Method, Precision, Preset, Settings};
pub(crate) use settings::{DEFAULT_TOLERANCE, REACH_OF_DOUBLE};
