//! The running account of a solve: its limits, its totals and its observer.

use crate::{HessianWork, Iteration, Method, Observer, Settings, Timings};
use std::time::{Duration, Instant};

/// Why a method returned.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    /// By its own measure. The status is decided later, on the caller's data.
    Converged,
    PrimalInfeasible,
    DualInfeasible,
    IterationLimit,
    TimeLimit,
    Interrupted,
    /// The other method is likely to finish sooner; if it does not, this one can go on.
    Yielded(&'static str),
    /// With the cause, as a sentence for the user.
    Stalled(String),
}

pub(crate) struct Monitor<'a> {
    observer: &'a mut dyn Observer,
    started: Instant,
    time_limit: Option<Duration>,
    max_iterations: usize,
    /// The index of the last iteration reported.
    reported: Option<usize>,
    pub hessian: HessianWork,
    pub timings: Timings,
}

impl<'a> Monitor<'a> {
    pub fn new(settings: &Settings, observer: &'a mut dyn Observer) -> Self {
        let default_limit = if settings.method == Method::ShortStep { usize::MAX } else { 300 };
        Self {
            observer,
            started: Instant::now(),
            time_limit: settings.time_limit,
            max_iterations: settings.max_iterations.unwrap_or(default_limit),
            reported: None,
            hessian: HessianWork::default(),
            timings: Timings::default(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn iterations(&self) -> usize {
        self.reported.unwrap_or(0)
    }

    /// The next iteration's record, for the method to fill in.
    pub fn next(&self, method: Method) -> Iteration {
        Iteration {
            index: self.reported.map_or(0, |last| last + 1),
            method,
            elapsed: self.elapsed(),
            primal_objective: None,
            dual_objective: 0.0,
            primal_infeasibility: None,
            dual_infeasibility: 0.0,
            gap: None,
            mu: 0.0,
            primal_step: None,
            dual_step: 0.0,
            rung: None,
            hessian: HessianWork::default(),
            short_step: None,
        }
    }

    /// Counts an iteration, shows it to the observer, and says if the solve must stop.
    pub fn report(&mut self, iteration: &Iteration) -> Result<(), Stop> {
        self.reported = Some(iteration.index);
        self.hessian += iteration.hessian;
        if self.observer.iteration(iteration).is_break() {
            Err(Stop::Interrupted)
        } else if self.time_limit.is_some_and(|limit| self.elapsed() >= limit) {
            Err(Stop::TimeLimit)
        } else if iteration.index >= self.max_iterations {
            Err(Stop::IterationLimit)
        } else {
            Ok(())
        }
    }

    pub fn note(&mut self, text: &str) {
        self.observer.note(text);
    }
}
