//! Carrying out the plan: `driver` is the loop over its steps, and `iterations` the loop within an attempt.

mod blocks;
mod confirm;
mod conic;
mod describe;
mod driver;
mod faces;
mod hidden;
mod iterations;
mod matrices;
mod outcome;
mod preview;
mod remedies;
mod splitting;
mod state;
mod watchdog;

pub use driver::solve;
pub use outcome::outcome;
pub use preview::Plan;
pub use watchdog::with_watchdog;
