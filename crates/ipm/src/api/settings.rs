//! What a caller can choose.

use super::error::Error;
use super::names::named;
use sdp_hessian::SystemSource;
use sdp_problem::model::{Point, Side};
use sdp_problem::{FactoredSolution, Snapshot, Solution};
use std::{sync::Arc, time::Duration};

/// `f64` is not expected to reach a smaller tolerance.
pub(crate) const REACH_OF_DOUBLE: f64 = 1e-13;
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-7;

/// How to follow the central path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Chosen from the problem's structure; a method that stalls hands over to the other.
    #[default]
    Auto,
    /// The robust barrier method with a line search. It keeps a sparse slack sparse.
    LongStep,
    /// The paper's algorithms, with their proven step sizes.
    ShortStep,
    /// An infeasible predictor-corrector method.
    PrimalDual,
    /// A trust region on `X = RR'`, for a fixed (block) diagonal and a few further constraints. Where it does not
    /// apply, or cannot prove its gap, it hands over to [`Self::Auto`].
    Factored,
    /// Accelerated Douglas-Rachford splitting, for a term on every entry of a matrix. Where it converges too slowly,
    /// or a side seems infeasible, it hands over to [`Self::Auto`].
    Splitting,
}
named!(Method, "method": Auto = "auto", LongStep = "long-step", ShortStep = "short-step", PrimalDual = "primal-dual",
    Factored = "factored", Splitting = "splitting");

/// The barrier of long-step and short-step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BarrierKind {
    /// `−ln det S`.
    #[default]
    Log,
    /// Half the log-determinant of the log barrier's Hessian.
    Volumetric,
    /// Anstreicher's combination of the two.
    Hybrid,
}
named!(BarrierKind, "barrier": Log = "log", Volumetric = "volumetric", Hybrid = "hybrid");

/// How the Newton systems are solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HessianMode {
    /// The rung that a flop model expects to be cheapest.
    #[default]
    Auto,
    /// The cheap rungs for as long as they converge, at any size.
    Lazy,
    /// A new factor at every iteration.
    Exact,
}
named!(HessianMode, "hessian": Auto = "auto", Lazy = "lazy", Exact = "exact");

/// The arithmetic that a solve may end in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// Double-double where `f64` stops short of the tolerance, and the cost is modest.
    #[default]
    Auto,
    /// `f64` alone.
    Double,
    /// Double-double from the `f64` iterate on, whatever it costs.
    DoubleDouble,
}
named!(Precision, "precision": Auto = "auto", Double = "double", DoubleDouble = "double-double");

/// The constants of short-step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// Larger steps that keep the invariant.
    #[default]
    Tuned,
    /// The paper's own.
    Paper,
}
named!(Preset, "preset": Tuned = "tuned", Paper = "paper");

/// Settings for [`crate::solve`]. Start from [`Settings::default`] and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// How to follow the central path.
    pub method: Method,
    /// The barrier. With [`Method::Auto`], any but the log barrier selects long-step.
    pub barrier: BarrierKind,
    /// How the Newton systems are solved.
    pub hessian: HessianMode,
    /// Cheap rungs that are never used, to measure what each contributes.
    pub skipped_rungs: Vec<sdp_hessian::Rung>,
    /// The bound on the errors, plain and scaled. By default 1e-7, or 1e-3 for short-step.
    pub tolerance: Option<f64>,
    /// Whether a program with a quadratic objective, or with second-order, exponential or power cones, goes on to a
    /// thousandth of the tolerance while that is easy. There the error in the variables is about the square root of
    /// the gap. The status asks only for the tolerance.
    pub polish: bool,
    /// The arithmetic that the solve may end in.
    pub precision: Precision,
    /// Whether an answer may rest on digits beyond `f64`, which only a [wide](Solution::is_wide) solution holds. By
    /// default a problem's may. A program's point has no such digits, so its answer may only under
    /// [`Precision::DoubleDouble`] or a tolerance below 1e-13.
    pub wide_solution: Option<bool>,
    /// Whether to prove [bounds](crate::Outcome::bounds) on the optimum, or an exact ray.
    pub certify: bool,
    /// The most iterations. By default 500 in each precision, or unlimited for short-step.
    pub max_iterations: Option<usize>,
    /// The most wall time. It also ends presolve, or an iteration, before their next BLAS call.
    pub time_limit: Option<Duration>,
    /// The most threads. By default, one for each core.
    pub threads: Option<usize>,
    /// The most bytes to plan for. By default, what the machine or container has free.
    pub memory_limit: Option<u64>,
    /// A point to start from: an earlier iterate, or the solution of a similar problem.
    pub warm_start: Option<Solution>,
    /// For a program, a point to start from in its own terms. It goes before `warm_start`, a solution of its lift.
    pub warm_point: Option<Point>,
    /// A point to start from, with `X` as a factor. The factored method takes it before the other two.
    pub warm_factor: Option<FactoredSolution>,
    /// Whether the warm start is a front end's own idea, so that it is no fault if it is not used.
    #[doc(hidden)]
    pub has_own_start: bool,
    /// The side that holds the caller's variables. On an ill-posed problem the two sides can differ in
    /// value, and this one's is sought first.
    pub model_side: Side,
    /// Whether a problem has real blocks `[[R, −I], [I, R]]` that are worth looking for.
    #[doc(hidden)]
    pub has_hermitian: bool,
    /// Whether a point that is found as a factor is also returned with `X` and `S` in full. It is then an error,
    /// before the solve, if they cannot fit. By default it is, unless the method is [`Method::Factored`] and
    /// `X` has over four million entries. A program's [point](crate::Outcome::point) needs them, so
    /// there they are left out only beyond that size: if this is `false`, or if that method's cannot fit.
    pub dense_solution: Option<bool>,
    /// short-step: its constants.
    pub preset: Preset,
    /// short-step: the ε of Theorem 8.1. By default it follows from the tolerance.
    pub epsilon: Option<f64>,
    /// short-step: a bound on `‖X‖₂`. By default it is derived or guessed.
    pub radius: Option<f64>,
    /// short-step: check the paper's conditions against exact values at every step.
    pub audit: bool,
    /// short-step, under the volumetric and hybrid barriers: take the Hessian's leverage scores from the
    /// `n²×n²` matrix that Lemma D.6 maintains. It only costs time.
    pub maintain_leverage: bool,
    /// Supplies the Newton systems of primal-dual and long-step, in place of the usual ones.
    pub systems: Option<Arc<dyn SystemSource>>,
    /// The method whose own iterate the warm start is.
    pub(crate) resumed: Option<Method>,
}

impl Settings {
    /// Has the solve go on from a `snapshot` that `method` gave an [observer](crate::Observer::snapshot) of the same
    /// problem. It replaces any warm start, and unlike one it is taken as it is.
    pub fn resume(&mut self, method: Method, snapshot: Snapshot) {
        self.resumed = Some(method);
        self.warm_start = None;
        self.warm_point = None;
        self.warm_factor = None;
        match snapshot {
            Snapshot::Dense(solution) => self.warm_start = Some(solution),
            Snapshot::Factor(factor) => self.warm_factor = Some(factor),
            Snapshot::Point(point) => self.warm_point = Some(point),
            _ => {}
        }
    }

    /// The processes that share a dense Hessian.
    pub(crate) fn processes(&self) -> usize {
        self.systems.as_ref().map_or(1, |source| source.processes().max(1))
    }

    /// The default settings, with the same Newton systems, limit on iterations, threads and memory.
    pub(crate) fn resources(&self) -> Self {
        let Self { hessian, max_iterations, threads, memory_limit, .. } = *self;
        let (skipped_rungs, systems) = (self.skipped_rungs.clone(), self.systems.clone());
        Self { hessian, skipped_rungs, systems, max_iterations, threads, memory_limit, ..Self::default() }
    }

    /// Exchanges its warm start for that of the `other`.
    pub(crate) fn swap_start(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.warm_start, &mut other.warm_start);
        std::mem::swap(&mut self.warm_point, &mut other.warm_point);
        std::mem::swap(&mut self.warm_factor, &mut other.warm_factor);
        std::mem::swap(&mut self.has_own_start, &mut other.has_own_start);
        std::mem::swap(&mut self.resumed, &mut other.resumed);
    }

    pub(crate) fn is_warm(&self) -> bool {
        self.warm_start.is_some() || self.warm_point.is_some() || self.warm_factor.is_some()
    }

    /// Whether the warm start is a dense iterate of this same problem, which the method that left it takes as it is.
    pub(crate) fn resumes_dense(&self) -> bool {
        self.resumed.is_some_and(|method| method != Method::Splitting) && self.warm_start.is_some()
    }

    /// Whether they leave the method open.
    pub(crate) fn is_auto(&self) -> bool {
        matches!(self.method, Method::Auto | Method::Factored | Method::Splitting)
            && self.barrier == BarrierKind::Log
    }

    /// The interior-point method that they ask for, or else primal-dual.
    pub(crate) fn dense_method(&self) -> Method {
        match self.method {
            _ if self.is_auto() => Method::PrimalDual,
            Method::Auto => Method::LongStep,
            method => method,
        }
    }

    /// The tolerance in force.
    pub fn effective_tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(if self.method == Method::ShortStep { 1e-3 } else { DEFAULT_TOLERANCE })
    }

    /// Whether they call for double-double before anything is tried.
    pub(crate) fn foresees_double_double(&self) -> bool {
        match self.precision {
            Precision::Auto => {
                self.method != Method::ShortStep && self.effective_tolerance() < REACH_OF_DOUBLE
            }
            precision => precision == Precision::DoubleDouble,
        }
    }

    /// Checks the settings that do not depend on a problem. [`crate::solve`] does so too.
    pub fn validate(&self) -> Result<(), Error> {
        let invalid = |setting, reason: &str| Err(Error::InvalidSetting { setting, reason: reason.into() });
        for (setting, value) in
            [("tolerance", self.tolerance), ("epsilon", self.epsilon), ("radius", self.radius)]
        {
            if let Some(value) = value.filter(|value| !(value.is_finite() && *value > 0.0)) {
                return invalid(setting, &format!("{value} is not a positive number"));
            }
        }
        if self.threads == Some(0) {
            return invalid("threads", "at least one is needed");
        }
        if self.method == Method::ShortStep && self.precision == Precision::DoubleDouble {
            return invalid("precision", "short-step runs only in f64");
        }
        if self.method == Method::PrimalDual && self.barrier != BarrierKind::Log {
            return invalid("barrier", "primal-dual has only the log barrier; use long-step or short-step");
        } else if matches!(self.method, Method::Factored | Method::Splitting)
            && self.barrier != BarrierKind::Log
        {
            return invalid(
                "barrier",
                &format!("the {} method has no barrier; use long-step or short-step", self.method),
            );
        }
        let short_step_only = [
            ("preset", self.preset != Preset::default()),
            ("epsilon", self.epsilon.is_some()),
            ("radius", self.radius.is_some()),
            ("audit", self.audit),
            ("maintain leverage", self.maintain_leverage),
        ];
        match short_step_only.iter().find(|(_, given)| *given) {
            Some((setting, _)) if self.method != Method::ShortStep => {
                invalid(setting, "it applies only to the short-step method")
            }
            _ if self.method == Method::ShortStep && self.is_warm() => {
                invalid("warm start", "short-step always starts from the centre of its embedding")
            }
            _ if self.maintain_leverage
                && (self.barrier == BarrierKind::Log || self.hessian == HessianMode::Exact) =>
            {
                invalid(
                    "maintain leverage",
                    "it needs the volumetric or hybrid barrier, and a Hessian that is not exact",
                )
            }
            _ => Ok(()),
        }
    }
}
