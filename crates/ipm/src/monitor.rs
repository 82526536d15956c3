//! The running account of a solve: its limits, its totals and its observer.

use crate::stop::Stop;
use crate::{HessianWork, Iteration, Method, Observer, Settings, Snapshot, Timings};
use sdp_linalg::halt;
use sdp_problem::model::{Recovery, Side};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The relative gap stays near 1 far from the solution. Above this error, the later iterate counts as the better.
pub const FAR: f64 = 0.1;

/// From the objectives of a lift to those of its model: `sign · value + constant`.
#[derive(Clone, Copy)]
pub struct ModelTerms {
    side: Side,
    sign: f64,
    constant: f64,
}

impl ModelTerms {
    /// For a method on the model's dual, whose objectives are already the model's.
    pub const SWAPPED: Self = Self { side: Side::Dual, sign: 1.0, constant: 0.0 };
}

impl From<&Recovery> for ModelTerms {
    fn from(recovery: &Recovery) -> Self {
        Self { side: recovery.side(), sign: recovery.objective_sign(), constant: recovery.objective(0.0) }
    }
}

pub struct Monitor<'a> {
    observer: &'a mut dyn Observer,
    started: Instant,
    time_limit: Option<Duration>,
    max_iterations: usize,
    has_own_start: bool,
    /// The index of the last iteration reported.
    reported: Option<usize>,
    is_interrupted: &'a AtomicBool,
    /// Set while the iterates are those of a lift.
    pub terms: Option<ModelTerms>,
    /// The error of the last snapshot; `None` while the iterates are not of the caller's problem.
    pub snapshot_error: Option<f64>,
    pub hessian: HessianWork,
    pub timings: Timings,
    pub warnings: Vec<String>,
}

impl<'a> Monitor<'a> {
    pub fn new(settings: &Settings, observer: &'a mut dyn Observer, is_interrupted: &'a AtomicBool) -> Self {
        Self {
            observer,
            started: Instant::now(),
            time_limit: settings.time_limit,
            max_iterations: settings.max_iterations.unwrap_or(usize::MAX),
            has_own_start: settings.has_own_start,
            reported: None,
            is_interrupted,
            terms: None,
            snapshot_error: Some(f64::INFINITY),
            hessian: HessianWork::default(),
            timings: Timings::default(),
            warnings: Vec::new(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn iterations(&self) -> usize {
        self.reported.unwrap_or(0)
    }

    pub fn has_started(&self) -> bool {
        self.reported.is_some()
    }

    /// The next iteration's record, for the method to fill in.
    pub fn next(&self, method: Method) -> Iteration {
        Iteration::new(self.reported.map_or(0, |last| last + 1), method)
    }

    /// Counts an iteration, shows it to the observer, and says if the solve must stop.
    pub fn report(&mut self, mut iteration: Iteration) -> Result<(), Stop> {
        if let Some(ModelTerms { side, sign, constant }) = self.terms {
            iteration.model_side = side;
            iteration.primal_objective = iteration.primal_objective.map(|value| sign * value + constant);
            iteration.dual_objective = sign * iteration.dual_objective + constant;
        }
        iteration.elapsed = self.elapsed();
        self.reported = Some(iteration.index);
        self.hessian += iteration.hessian;
        self.is_interrupted.fetch_or(self.observer.iteration(&iteration).is_break(), Relaxed);
        self.check_limits()
    }

    /// Shows the observer an iterate of this `error` and about these `numbers`, if it wants one and has none better.
    pub fn offer(&mut self, error: f64, numbers: usize, snapshot: impl FnOnce() -> Snapshot) {
        let is_better =
            error.is_finite() && self.snapshot_error.is_some_and(|last| error < last || last > FAR);
        if is_better && self.check_limits().is_ok() && self.observer.wants_snapshot(numbers) {
            self.observer.snapshot(&snapshot());
            self.snapshot_error = Some(error);
        }
    }

    /// Says if the solve must stop.
    pub fn check_limits(&self) -> Result<(), Stop> {
        if self.is_interrupted.load(Relaxed) {
            Err(Stop::Interrupted)
        } else if self.time_limit.is_some_and(|limit| self.elapsed() >= limit) {
            Err(Stop::TimeLimit)
        } else if self.iterations() >= self.max_iterations {
            Err(Stop::IterationLimit)
        } else {
            Ok(())
        }
    }

    /// The limit that has halted some work.
    pub fn halted(&self) -> Stop {
        self.check_limits().err().unwrap_or(Stop::Interrupted)
    }

    /// The result of `work`, unless a limit halts it first.
    pub fn unless_halted<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R, Stop>) -> Result<R, Stop> {
        halt::catching(|| work(self)).unwrap_or_else(|| Err(self.halted()))
    }

    pub fn note(&mut self, text: &str) {
        self.observer.note(text);
    }

    /// Records why the warm start was not used.
    pub fn drop_start(&mut self, cause: &str) {
        let text = format!("the warm start was not used: {cause}");
        if self.has_own_start { self.note(&text) } else { self.warn(&text) }
    }

    /// Records that a setting could not be honoured.
    pub fn warn(&mut self, text: &str) {
        if !self.warnings.iter().any(|earlier| earlier == text) {
            self.note(text);
            self.warnings.push(text.into());
        }
    }
}
