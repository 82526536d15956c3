//! Experiments on the `kronsdp` binary as a whole process.

mod back_ends;
mod cluster;
mod control;
mod loops;
mod precision;
mod reading;
mod rungs;
mod scaling;

pub use back_ends::back_ends;
pub use cluster::cluster;
pub use control::control;
pub use loops::loops;
pub use precision::{bounds, precision};
pub use reading::reading;
pub use rungs::rungs;
pub use scaling::scaling;

use crate::solvers::Budget;
use crate::support::process::capture;
use anyhow::Result;
use std::path::Path;
use std::process::Command;

const BUDGET: Budget = Budget { limit: 60.0, repeats: 3, short: 0.3 };

/// Writes the problem of `kronsdp generate ARGUMENTS`.
fn generate(kronsdp: &Path, arguments: &str, file: &Path) -> Result<()> {
    capture(Command::new(kronsdp).arg("generate").args(arguments.split(' ')).arg("--output").arg(file))
        .map(drop)
}

/// A square completion of rank 2 with 40% of its entries known, so that m = n²/10.
fn completion(constraints: usize) -> String {
    format!("completion --rows {:.0} --rank 2 --entries {constraints}", (constraints as f64 / 0.4).sqrt())
}

/// `count` sizes in equal ratios, from `least` to ten times that.
fn tenfold(least: f64, count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |step| least * 10f64.powf(f64::from(step) / f64::from(count - 1)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_span_a_factor_of_ten() {
        assert_eq!(super::tenfold(20.0, 3).map(f64::round).collect::<Vec<_>>(), [20.0, 63.0, 200.0]);
        assert_eq!(super::completion(4000), "completion --rows 100 --rank 2 --entries 4000");
    }
}
