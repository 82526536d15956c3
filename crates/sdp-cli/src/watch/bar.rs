//! The progress bar: how many of the digits between the first error and the tolerance are won.

use crate::{io::terminal, show::number::scientific};
use indicatif::{ProgressBar, ProgressStyle};
use ipm::Iteration;
use std::time::{Duration, Instant};

const LENGTH: u64 = 1000;
/// How far the bar may creep before the first iteration, and at least during any other.
const LEAST_STRIDE: u64 = 40;
const TEMPLATE: &str = "{spinner} {elapsed_precise} [{bar:24}] {percent:>3}%  {wide_msg}";

/// Dropping it clears it from the terminal.
pub struct Bar {
    bar: ProgressBar,
    tolerance: f64,
    largest_error: f64,
    /// The position that the last iteration earned, when it did, and how long it took.
    earned: (u64, Instant, Duration),
    /// How far the next is expected to go.
    stride: u64,
    message: String,
}

impl Bar {
    pub fn new(tolerance: f64) -> Self {
        let style = ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(LENGTH).with_style(style.progress_chars("=> ")).with_message("starting");
        bar.enable_steady_tick(Duration::from_millis(120));
        let earned = (0, Instant::now(), Duration::ZERO);
        Self { bar, tolerance, largest_error: 1.0, earned, stride: LEAST_STRIDE, message: "starting".into() }
    }

    pub fn update(&mut self, iteration: &Iteration) {
        // Until a method has an X, μ stands in for the gap.
        let gap = iteration.gap.unwrap_or(iteration.mu / (1.0 + iteration.dual_objective.abs())).abs();
        let error = gap.max(iteration.dual_infeasibility).max(iteration.primal_infeasibility.unwrap_or(0.0));
        self.largest_error = self.largest_error.max(error);
        let share = (self.largest_error / error).ln() / (self.largest_error / self.tolerance).ln();
        let earned = ((share * LENGTH as f64) as u64).clamp(self.earned.0, LENGTH);
        self.stride = (earned - self.earned.0).max(LEAST_STRIDE).min((LENGTH - earned) / 2);
        self.earned = (earned, Instant::now(), self.earned.1.elapsed());
        self.bar.set_position(earned.max(self.bar.position()));
        let (error, tolerance) = (scientific(error, 1), scientific(self.tolerance, 0));
        self.message = format!("iteration {}, error {error} of {tolerance}", iteration.index);
        self.bar.set_message(self.message.clone());
    }

    /// Moves ever more slowly towards where the running iteration should end.
    pub fn creep(&mut self) {
        let (earned, since, last) = self.earned;
        let spent = since.elapsed().as_secs_f64();
        let share = spent / (spent + last.as_secs_f64().max(1.0));
        self.bar.set_position((earned + (share * self.stride as f64) as u64).max(self.bar.position()));
        if spent >= 1.0 {
            self.bar.set_message(format!("{}; {spent:.0} s into the next", self.message));
        }
    }

    pub fn print_above(&self, text: &str) {
        self.bar.suspend(|| terminal::progress(text));
    }
}
