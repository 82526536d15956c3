//! Carrying out the plan: `driver` is the loop over its steps, and `iterations` the loop within an attempt.

mod blocks;
mod conic;
mod driver;
mod faces;
mod iterations;
mod outcome;
mod preview;
mod state;
mod watchdog;

pub(crate) use driver::solve;
pub(crate) use outcome::outcome;
pub use preview::Plan;
pub(crate) use watchdog::with_watchdog;
