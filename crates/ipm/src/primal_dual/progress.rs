//! Deciding when to stop, and keeping the best iterate.

use super::iterate::Iterate;
use crate::monitor::Stop;
use crate::point::Point;
use crate::yardstick::Yardstick;

/// Iterations without progress after which the method has stalled.
const PATIENCE: usize = 8;

pub(super) struct Progress {
    pub best: Point,
    best_error: f64,
    /// The values at their last clear fall: of the error, both rays' errors, and `<X,S>`.
    marks: [f64; 4],
    idle: usize,
}

impl Progress {
    pub fn new(start: Point) -> Self {
        Self { best: start, best_error: f64::INFINITY, marks: [f64::INFINITY; 4], idle: 0 }
    }

    pub fn judge(
        &mut self,
        yardstick: &Yardstick,
        iterate: &Iterate,
        error: f64,
        costly: bool,
    ) -> Result<(), Stop> {
        if error <= yardstick.tolerance {
            return Err(Stop::Converged);
        }
        let shift = iterate.point.shift;
        // A side that is feasible has no ray against it, however large its optimum.
        let unless = |feasible: bool, excess: f64| if feasible { f64::INFINITY } else { excess };
        let primal_feasible = yardstick.primal_error(&iterate.residual) <= yardstick.tolerance;
        let primal_ray = unless(primal_feasible, yardstick.primal_ray_excess(iterate.dual_objective, shift));
        let dual_feasible = yardstick.dual_error(shift) <= yardstick.tolerance;
        let dual_ray =
            unless(dual_feasible, yardstick.dual_ray_excess(iterate.primal_objective, &iterate.image));
        if primal_ray <= 1.0 {
            return Err(Stop::PrimalInfeasible);
        }
        if dual_ray <= 1.0 {
            return Err(Stop::DualInfeasible);
        }

        // Far from the solution the relative gap stays near 1, and later iterates are the better.
        let far = self.best_error > 0.1;
        if error < self.best_error || (far && error < 1.0) {
            self.best.x.values_mut().copy_from_slice(iterate.point.x.values());
            self.best.y.copy_from_slice(&iterate.point.y);
            (self.best.shift, self.best_error) = (shift, error);
        }
        // An iterate that has lost several digits rarely finds them again.
        self.idle += if error > 1e3 * self.best_error { 3 } else { 1 };
        let gap = if self.best_error > 1e-3 { iterate.complementarity } else { f64::INFINITY };
        for (mark, value) in self.marks.iter_mut().zip([error, primal_ray, dual_ray, gap]) {
            if value < 0.9 * *mark {
                (*mark, self.idle) = (value, 0);
            }
        }

        if self.idle >= PATIENCE / if costly { 2 } else { 1 } || !error.is_finite() {
            return Err(Stop::Stalled(
                "the errors no longer fall: the problem is too ill-conditioned for f64".into(),
            ));
        }
        Ok(())
    }
}
