//! What has happened in a solve so far.

use super::cost::Cost;
use super::step::{Attempt, Form, Region, Stage};
use super::structure::Structure;
use crate::methods::Evidence;
use crate::stop::Stop;
use crate::verify::Quality;

#[derive(Clone, Default)]
pub struct History {
    /// The incumbent, the best result on the least face, and the best from before the last restart.
    pub best: Option<Quality>,
    pub on_least: Option<Quality>,
    pub set_aside: Option<Quality>,
    /// Whether the incumbent is a ray against the caller's dual.
    pub is_unbounded: bool,
    /// The flops that had been spent when an optimum was first put in doubt.
    pub doubted_after: Option<f64>,
    /// Whether the caller's limits have ended the solve.
    pub is_stopped: bool,
    /// Whether the splitting method has left a start for an interior-point method.
    pub is_handed: bool,
    pub restarts: usize,
    pub flops: f64,
    /// The faces that have been looked for, and the least that was found.
    pub searched: Vec<Region>,
    pub least: Region,
    /// Whether that one narrows a matrix. A face of the scalars alone is always undone exactly.
    pub is_narrowed: bool,
    /// Whether the other side has a face to solve on.
    pub has_opposite: bool,
    /// What presolve for a model's own cones has found: `Some(None)` if they do not fit in memory.
    pub conic: Option<Option<ConicSystem>>,
    /// These two start afresh at a restart.
    pub stages: Vec<(Stage, Structure)>,
    pub attempts: Vec<(Attempt, Report)>,
}

#[derive(Clone, Copy)]
pub struct ConicSystem {
    pub cost: Cost,
    pub is_lazy: bool,
}

/// How an attempt ended.
#[derive(Clone)]
pub struct Report {
    pub stop: Stop,
    pub evidence: Evidence,
    /// The best that it submitted.
    pub best: Option<Quality>,
    pub iterations: usize,
    pub flops: f64,
}

impl From<Stop> for Report {
    fn from(stop: Stop) -> Self {
        Self { stop, evidence: Evidence::default(), best: None, iterations: 0, flops: 0.0 }
    }
}

impl History {
    pub fn push(&mut self, attempt: Attempt, report: Report) {
        self.flops += report.flops;
        self.attempts.push((attempt, report));
    }

    pub fn restart(&mut self) {
        self.restarts += 1;
        self.stages = Vec::new();
        self.attempts = Vec::new();
    }

    pub fn on(&self, form: Form) -> impl Iterator<Item = &(Attempt, Report)> {
        self.attempts.iter().filter(move |(attempt, _)| attempt.form == form)
    }

    pub fn best_on(&self, form: Form, tolerance: f64) -> Option<Quality> {
        let results = self.on(form).filter_map(|(_, report)| report.best);
        results.reduce(|best, later| if later.improves_on(best, tolerance) { later } else { best })
    }
}
