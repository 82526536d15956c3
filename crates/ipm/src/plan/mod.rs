//! What a solve does next. [`next`] is a pure function of the problem's analysis and of what has happened so far.

mod analysis;
mod budget;
mod cost;
mod history;
mod matrices;
mod memory;
mod next;
mod planner;
mod precedent;
mod remedies;
mod splitting;
mod step;
mod structure;
#[cfg(test)]
mod tests;
mod warm;

pub use analysis::{Analysis, Purpose, Shortcut};
pub use budget::is_flat_due;
pub use budget::{of_confirmation, of_remedies};
pub use cost::Cost;
pub use history::{ConicSystem, History, Report};
pub use memory::{MemoryEstimate, available_memory};
pub use next::{next, remark};
pub use precedent::{Precedent, Route};
pub use step::{Attempt, Form, Region, Remedy, Search, Stage, Start, Step};
pub use structure::Structure;
