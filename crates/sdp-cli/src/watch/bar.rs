//! The progress bar: how many of the digits between the first error and the tolerance are won.

use crate::{io::terminal, show::number::scientific};
use indicatif::{ProgressBar, ProgressStyle};
use ipm::Iteration;
use std::time::Duration;

const LENGTH: u64 = 1000;
const TEMPLATE: &str = "{spinner} {elapsed_precise} [{bar:24}] {percent:>3}%  {wide_msg}";

/// Dropping it clears it from the terminal.
pub struct Bar {
    bar: ProgressBar,
    tolerance: f64,
    largest_error: f64,
}

impl Bar {
    pub fn new(tolerance: f64) -> Self {
        let style = ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(LENGTH).with_style(style.progress_chars("=> ")).with_message("starting");
        bar.enable_steady_tick(Duration::from_millis(120));
        Self { bar, tolerance, largest_error: 1.0 }
    }

    pub fn update(&mut self, iteration: &Iteration) {
        // Until a method has an X, μ stands in for the gap.
        let gap = iteration.gap.unwrap_or(iteration.mu / (1.0 + iteration.dual_objective.abs())).abs();
        let error = gap.max(iteration.dual_infeasibility).max(iteration.primal_infeasibility.unwrap_or(0.0));
        self.largest_error = self.largest_error.max(error);
        let share = (self.largest_error / error).ln() / (self.largest_error / self.tolerance).ln();
        self.bar.set_position(((share * LENGTH as f64) as u64).clamp(self.bar.position(), LENGTH));
        let (error, tolerance) = (scientific(error, 1), scientific(self.tolerance, 0));
        self.bar.set_message(format!("iteration {}, error {error} of {tolerance}", iteration.index));
    }

    pub fn print_above(&self, text: &str) {
        self.bar.suspend(|| terminal::progress(text));
    }
}
