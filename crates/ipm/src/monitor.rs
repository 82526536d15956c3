//! The running account of a solve: its limits, its totals and its observer.

use crate::{HessianWork, Iteration, Method, Observer, Precision, Settings, Side, Snapshot, Status, Timings};
use sdp_linalg::halt;
use sdp_presolve::Role;
use sdp_problem::model::Recovery;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

const USUAL_ITERATIONS: usize = 500;
/// With a larger error, a later iterate is the better one whatever its own.
pub(crate) const FAR: f64 = 0.1;

/// Why a method returned.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    /// By its own measure. The status is decided later, on the caller's data.
    Converged,
    /// Rounding may soon undo its gains, so this point is to be judged before it goes on.
    Checkpoint,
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

impl Stop {
    /// The stop that comes with an answer of `role`.
    pub fn after(role: Role) -> Self {
        match role {
            Role::Point => Self::Converged,
            Role::PrimalRay => Self::PrimalInfeasible,
            Role::DualRay => Self::DualInfeasible,
        }
    }

    /// What the point that comes with this stop stands for.
    pub fn role(&self) -> Role {
        match self {
            Self::PrimalInfeasible => Role::PrimalRay,
            Self::DualInfeasible => Role::DualRay,
            _ => Role::Point,
        }
    }

    /// The status and its reason, if this ends the whole solve.
    pub fn limit(&self) -> Option<(Status, &'static str)> {
        match self {
            Self::IterationLimit => Some((Status::IterationLimit, "the iteration limit was reached")),
            Self::TimeLimit => Some((Status::TimeLimit, "the time limit was reached")),
            Self::Interrupted => Some((Status::Interrupted, "the solve was interrupted")),
            _ => None,
        }
    }
}

pub(crate) struct Monitor<'a> {
    observer: &'a mut dyn Observer,
    started: Instant,
    time_limit: Option<Duration>,
    max_iterations: usize,
    /// The index of the last iteration reported.
    reported: Option<usize>,
    is_interrupted: &'a AtomicBool,
    /// For a lift: the side of its model's variables, and the sign and constant of its model's objective.
    terms: Option<(Side, f64, f64)>,
    /// The error of the last snapshot; `None` while the iterates are not of the caller's problem.
    pub snapshot_error: Option<f64>,
    pub hessian: HessianWork,
    pub timings: Timings,
}

impl<'a> Monitor<'a> {
    pub fn new(settings: &Settings, observer: &'a mut dyn Observer, is_interrupted: &'a AtomicBool) -> Self {
        let default_limit = if settings.method == Method::ShortStep { usize::MAX } else { USUAL_ITERATIONS };
        Self {
            observer,
            started: Instant::now(),
            time_limit: settings.time_limit,
            max_iterations: settings.max_iterations.unwrap_or(default_limit),
            reported: None,
            is_interrupted,
            terms: None,
            snapshot_error: Some(f64::INFINITY),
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

    /// Starts the default limit on iterations afresh.
    pub fn renew_limit(&mut self, settings: &Settings) {
        self.max_iterations = settings.max_iterations.unwrap_or(self.iterations() + USUAL_ITERATIONS);
    }

    pub fn has_started(&self) -> bool {
        self.reported.is_some()
    }

    /// The next iteration's record, for the method to fill in.
    pub fn next(&self, method: Method) -> Iteration {
        Iteration {
            index: self.reported.map_or(0, |last| last + 1),
            method,
            precision: Precision::Double,
            model_side: Side::Primal,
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

    /// Has [`Self::report`] put the objectives in the terms of the model behind `recovery`.
    pub fn speak_for(&mut self, recovery: &Recovery) {
        self.terms = Some((recovery.side(), recovery.objective_sign(), recovery.objective(0.0)));
    }

    /// Counts an iteration, shows it to the observer, and says if the solve must stop.
    pub fn report(&mut self, iteration: &Iteration) -> Result<(), Stop> {
        let Some((model_side, sign, constant)) = self.terms else { return self.report_own(iteration) };
        let primal_objective = iteration.primal_objective.map(|value| sign * value + constant);
        let dual_objective = sign * iteration.dual_objective + constant;
        self.report_own(&Iteration { model_side, primal_objective, dual_objective, ..iteration.clone() })
    }

    /// The same for an iteration that is in the caller's terms.
    pub fn report_own(&mut self, iteration: &Iteration) -> Result<(), Stop> {
        self.reported = Some(iteration.index);
        self.hessian += iteration.hessian;
        self.is_interrupted.fetch_or(self.observer.iteration(iteration).is_break(), Relaxed);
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
}
