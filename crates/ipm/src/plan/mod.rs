//! What a solve does next. [`next`] is a pure function of the problem's analysis and of what has happened so far.

mod analysis;
mod cost;
mod history;
mod host;
mod memory;
mod next;
mod step;
mod structure;
#[cfg(test)]
mod tests;

pub(crate) use analysis::{Analysis, Shortcut};
pub(crate) use cost::Cost;
pub(crate) use history::{End, FaceFound, History, Report};
pub use memory::MemoryEstimate;
pub(crate) use memory::available_memory;
pub(crate) use next::{DEFAULT_ITERATIONS, next, remark};
pub(crate) use step::{Attempt, Form, Region, Search, Stage, Start, Step};
pub(crate) use structure::Structure;
