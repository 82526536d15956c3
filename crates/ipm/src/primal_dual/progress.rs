//! Deciding when to stop, and keeping the best iterate.

use super::iterate::Iterate;
use super::step::Stepper;
use crate::monitor::{FAR, Stop};
use crate::point::Point;
use crate::yardstick::Yardstick;
use sdp_linalg::vector;

/// Iterations without progress after which the method has stalled.
const PATIENCE: usize = 8;

/// An iterate whose trace has grown by this factor since the error was small is not settling.
const GROWN: f64 = 100.0;
const SMALL_ERROR: f64 = 1e-2;

pub(super) struct Progress {
    pub best: Point,
    best_error: f64,
    /// The values at their last clear fall: of the error, both rays' errors, `<X,S>` and both residuals.
    marks: [f64; 6],
    idle: usize,
    patience: usize,
    likely_ray: Option<Stop>,
    /// The traces of `X` and `S` when the error first was small, or else at the start.
    traces: Option<(f64, f64)>,
}

impl Progress {
    pub fn new(start: Point, is_patient: bool) -> Self {
        let patience = if is_patient { PATIENCE } else { 2 };
        Self {
            best: start,
            best_error: f64::INFINITY,
            marks: [f64::INFINITY; 6],
            idle: 0,
            patience,
            likely_ray: None,
            traces: None,
        }
    }

    /// The ray that the last iterate may be, if no iterate was near a solution.
    pub fn likely_ray(&mut self) -> Option<Stop> {
        self.likely_ray.take().filter(|_| self.best_error > 1e-3)
    }

    /// The point to go on from, which is the best or the `present` one, with its error.
    pub fn furthest<'p>(&'p self, error: f64, present: &'p Point) -> (f64, &'p Point) {
        if self.best_error > FAR { (error, present) } else { (self.best_error, &self.best) }
    }

    pub fn judge(
        &mut self,
        yardstick: &Yardstick,
        iterate: &Iterate,
        error: f64,
        stepper: &Stepper,
    ) -> Result<(), Stop> {
        if error <= yardstick.tolerance {
            return Err(Stop::Converged);
        }
        let shift = iterate.point.shift;
        // A side that is feasible has no ray against it, however large its optimum.
        let unless = |feasible: bool, excess: f64| if feasible { f64::INFINITY } else { excess };
        let primal_feasible = yardstick.primal_error(&iterate.residual) <= yardstick.aim;
        let primal_ray = unless(primal_feasible, yardstick.primal_ray_excess(iterate.dual_objective, shift));
        let dual_feasible = yardstick.dual_error(shift) <= yardstick.aim;
        let dual_ray =
            unless(dual_feasible, yardstick.dual_ray_excess(iterate.primal_objective, &iterate.image));
        let ray = if primal_ray <= dual_ray { Stop::PrimalInfeasible } else { Stop::DualInfeasible };
        if primal_ray.min(dual_ray) <= 1.0 {
            return Err(ray);
        }
        self.likely_ray = yardstick.is_likely_ray(primal_ray.min(dual_ray)).then_some(ray);

        if self.traces.is_none() || (error < SMALL_ERROR && self.best_error >= SMALL_ERROR) {
            self.traces = Some((iterate.point.x.trace(), iterate.s.trace()));
        }
        // Far from the solution the relative gap stays near 1, and later iterates are the better.
        let far = self.best_error > FAR;
        if error < self.best_error || (far && error < 1.0) {
            self.best.x.values_mut().copy_from_slice(iterate.point.x.values());
            self.best.y.copy_from_slice(&iterate.point.y);
            (self.best.shift, self.best_error) = (shift, error);
        }
        // An iterate that has lost several digits rarely finds them again.
        self.idle += if error > 1e3 * self.best_error { 3 } else { 1 };
        let gap = if self.best_error > 1e-3 { iterate.complementarity } else { f64::INFINITY };
        // On the way to a large solution the error stands still while a residual that rules the gap falls.
        let if_ruling = |worth: f64, size: f64| {
            if worth > 0.5 * iterate.complementarity && error < 30.0 * self.best_error {
                size
            } else {
                f64::INFINITY
            }
        };
        let residual = if_ruling(
            vector::dot(&iterate.point.y, &iterate.residual).abs(),
            vector::norm(&iterate.residual),
        );
        let values =
            [error, primal_ray, dual_ray, gap, residual, if_ruling(shift * iterate.point.x.trace(), shift)];
        for (mark, value) in self.marks.iter_mut().zip(values) {
            if value < 0.9 * *mark {
                (*mark, self.idle) = (value, 0);
            }
        }

        if self.idle >= self.patience / if stepper.is_costly() { 2 } else { 1 } || !error.is_finite() {
            return Err(Stop::Stalled(format!(
                "the errors no longer fall: {}",
                cause(iterate, stepper, self.traces.unwrap_or_default(), yardstick.is_turned)
            )));
        }
        Ok(())
    }
}

fn cause(
    iterate: &Iterate,
    stepper: &Stepper,
    (x_trace, s_trace): (f64, f64),
    is_turned: bool,
) -> &'static str {
    const GROWTH: [&str; 2] = [
        "y grows without bound, as it does when no feasible X is positive definite",
        "X grows without bound, as it does when no feasible S is positive definite",
    ];
    if !iterate.interior.primal && iterate.s.trace() > GROWN * s_trace {
        GROWTH[usize::from(is_turned)]
    } else if !iterate.interior.dual && iterate.point.x.trace() > GROWN * x_trace {
        GROWTH[usize::from(!is_turned)]
    } else if !stepper.is_accurate {
        "rounding spoils the Newton directions, so the problem is too ill-conditioned for f64"
    } else {
        "the steps have become too short"
    }
}
