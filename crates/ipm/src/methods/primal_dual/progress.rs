//! Deciding when to submit the iterate and when to stop, and keeping the best one.

use super::control::{Control, Stability};
use super::iterate::Iterate;
use super::step::Stepper;
use crate::api::DEFAULT_TOLERANCE;
use crate::methods::blocks::{Point, Termination};
use crate::methods::stall::{StallDetector, when};
use crate::monitor::FAR;
use sdp_linalg::vector;
use sdp_presolve::Role;

/// Iterations without progress after which the method has stalled: on its way to an answer, and beyond one.
const PATIENCE: usize = 8;
const PATIENCE_WITH_ANSWER: usize = 2;
/// A trace that has grown by this factor since the error was small is diverging.
const GROWN: f64 = 100.0;
const SMALL_ERROR: f64 = 1e-2;

/// What the iterate calls for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Signal {
    Step,
    /// It meets the termination criteria, as a point or as a ray.
    Submit(Role),
    /// Rounding may soon undo its gains, so it is verified before the method goes on.
    Checkpoint,
    Stalled(&'static str),
}

impl Signal {
    /// What the iterate is to be verified as.
    pub fn role(self) -> Option<Role> {
        match self {
            Self::Submit(role) => Some(role),
            Self::Checkpoint => Some(Role::Point),
            Self::Step | Self::Stalled(_) => None,
        }
    }
}

#[derive(Clone, Copy)]
struct Traces {
    x: f64,
    s: f64,
}

pub(super) struct Progress {
    pub best: Point,
    best_error: f64,
    stall: StallDetector<6>,
    nearest_ray: Option<Role>,
    is_ray_near: bool,
    /// When the error first was small, or else at the start.
    traces: Option<Traces>,
}

impl Progress {
    pub fn new(start: Point) -> Self {
        let stall = StallDetector::default();
        Self {
            best: start,
            best_error: f64::INFINITY,
            stall,
            nearest_ray: None,
            is_ray_near: false,
            traces: None,
        }
    }

    /// The ray that the last iterate is nearest to, if its objective has the sign of one.
    pub fn nearest_ray(&self) -> Option<Role> {
        self.nearest_ray
    }

    /// Whether it may be that ray, and no iterate was near a solution.
    pub fn is_ray_likely(&self) -> bool {
        self.is_ray_near && self.best_error > 1e-3
    }

    /// Whether no iterate came within a digit of the criteria.
    pub fn is_far_from(&self, termination: &Termination) -> bool {
        self.best_error > 10.0 * termination.tolerance.max(DEFAULT_TOLERANCE)
    }

    /// The point to go on from, which is the best or the present one, after its error.
    pub fn furthest<'p>(&'p self, iterate: &'p Iterate) -> (f64, &'p Point) {
        if self.best_error > FAR { (iterate.error, &iterate.point) } else { (self.best_error, &self.best) }
    }

    pub fn observe(
        &mut self,
        termination: &Termination,
        iterate: &Iterate,
        stepper: &Stepper,
        control: &mut Control,
    ) -> Signal {
        let (error, point) = (iterate.error, &iterate.point);
        if error <= termination.tolerance {
            return Signal::Submit(Role::Point);
        }
        // A side that is feasible has no ray against it, however large its optimum.
        let is_primal_feasible = termination.primal_error(&iterate.residual) <= termination.aim;
        let is_dual_feasible = termination.dual_error(point.shift) <= termination.aim;
        let primal_ray =
            when(!is_primal_feasible, termination.primal_ray_excess(iterate.dual_objective, point.shift));
        let dual_ray =
            when(!is_dual_feasible, termination.dual_ray_excess(iterate.primal_objective, &iterate.image));
        let ray = if primal_ray <= dual_ray { Role::PrimalRay } else { Role::DualRay };
        if primal_ray.min(dual_ray) <= 1.0 {
            return Signal::Submit(ray);
        }
        self.nearest_ray = primal_ray.min(dual_ray).is_finite().then_some(ray);
        self.is_ray_near = termination.is_likely_ray(primal_ray.min(dual_ray));

        let traces = Traces { x: point.x.trace(), s: iterate.s.trace() };
        let is_newly_small = error < SMALL_ERROR && self.best_error >= SMALL_ERROR;
        let earlier = *self.traces.insert(self.traces.filter(|_| !is_newly_small).unwrap_or(traces));
        if error < self.best_error || (self.best_error > FAR && error < 1.0) {
            self.best.x.values_mut().copy_from_slice(point.x.values());
            self.best.y.copy_from_slice(&point.y);
            self.best.shift = point.shift;
            self.best_error = error;
        }
        // An iterate that has lost several digits rarely finds them again.
        self.stall.idle += if error > 1e3 * self.best_error { 2 } else { 0 };
        // On the way to a large solution the error stands still, while a residual that makes up the gap falls.
        let makes_gap = |part: f64| part > 0.5 * iterate.complementarity && error < 30.0 * self.best_error;
        let measures = [
            error,
            primal_ray,
            dual_ray,
            when(self.best_error > 1e-3, iterate.complementarity),
            when(makes_gap(vector::dot(&point.y, &iterate.residual).abs()), vector::norm(&iterate.residual)),
            when(makes_gap(point.shift * traces.x), point.shift),
        ];
        let patience = if control.has_answer { PATIENCE_WITH_ANSWER } else { PATIENCE };
        let are_steps_costly = control.stability == Stability::Qr || !stepper.is_accurate;
        if self.stall.observe(measures, 0.9) >= patience / (1 + usize::from(are_steps_costly))
            || !error.is_finite()
        {
            let growth = [
                "y grows without bound, as it does when no feasible X is positive definite",
                "X grows without bound, as it does when no feasible S is positive definite",
            ];
            Signal::Stalled(if !iterate.interior.primal && traces.s > GROWN * earlier.s {
                growth[usize::from(termination.is_dualized)]
            } else if !iterate.interior.dual && traces.x > GROWN * earlier.x {
                growth[usize::from(!termination.is_dualized)]
            } else if !stepper.is_accurate {
                "rounding spoils the Newton directions, so the problem is too ill-conditioned for f64"
            } else {
                "the steps have become too short"
            })
        } else if iterate.rounding > 0.1 * error && error < 0.3 * control.checkpoint {
            control.checkpoint = error;
            Signal::Checkpoint
        } else {
            Signal::Step
        }
    }
}
