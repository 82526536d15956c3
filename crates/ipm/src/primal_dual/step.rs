//! One predictor-corrector step: where to aim, and how much care to take.

use super::direction::Direction;
use super::iterate::Iterate;
use super::length::{Steps, advance, lengths};
use super::weights::Scheme;
use crate::context::Context;
use crate::monitor::Stop;
use crate::yardstick::Yardstick;
use crate::{BlockMatrix, Problem};
use sdp_hessian::Accuracy;
use sdp_linalg::vector;

const MOST_CORRECTIONS: f64 = 4.0;

/// How much is spent on accurate directions. It only ever rises.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Care {
    Fast,
    /// Directions are formed in the Nesterov-Todd frame.
    Framed,
    /// And the Hessian's factor is sharpened.
    Sharpened,
}

pub(super) struct Stepper {
    direction: Direction,
    care: Care,
    may_yield: bool,
    /// Whether rounding left the last direction good enough to lower the errors.
    is_accurate: bool,
    /// The share of the way to the boundary that the last step could take.
    fraction: f64,
}

impl Stepper {
    pub fn new(problem: &Problem, may_yield: bool) -> Self {
        Self {
            may_yield,
            is_accurate: true,
            direction: Direction::new(problem),
            care: Care::Fast,
            fraction: 0.9,
        }
    }

    pub fn take(&mut self, context: &mut Context, iterate: &mut Iterate) -> Result<Steps, Stop> {
        let framed = self.care > Care::Fast
            || context.system.prefers_symmetric()
            || context.system.iteration_flops() > 5.0 * context.operator.framing_flops();
        self.direction.rescale(context, iterate, if framed { Scheme::NesterovTodd } else { Scheme::Hkm })?;
        if self.care == Care::Sharpened {
            self.direction.sharpen(context, iterate)?;
        }
        self.find_direction(context, iterate)?;
        if !self.is_accurate && self.care < Care::Sharpened {
            if self.may_yield && iterate.lacks_interior {
                return Err(Stop::Yielded("no feasible X seems to be positive definite"));
            }
            if !framed {
                self.direction.rescale(context, iterate, Scheme::NesterovTodd)?;
            }
            self.care = Care::Framed;
            if self.direction.sharpen(context, iterate)? {
                self.care = Care::Sharpened;
            }
            if !framed || self.care == Care::Sharpened {
                self.find_direction(context, iterate)?;
            }
        }
        let steps = lengths(context, iterate, &self.direction, self.fraction, 0.01);
        advance(context, iterate, &self.direction, steps)
    }

    /// Spends further solves on a longer step, while they are cheap beside a new Hessian.
    fn lengthen(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        (mu, corrections): (f64, usize),
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        let mut steps = None;
        for _ in 0..corrections {
            let before =
                steps.unwrap_or_else(|| lengths(context, iterate, &self.direction, self.fraction, 0.01));
            if before.shorter() >= 0.97 {
                break;
            }
            let further = |step: f64| (step + 0.2).min(1.0);
            let trial = Steps { primal: further(before.primal), dual: further(before.dual) };
            let now = iterate.complementarity / context.problem.order() as f64;
            let aim = mu + (1.0 - trial.shorter()) * (now - mu);
            self.direction.recentre(context, iterate, (aim, trial), accuracy)?;
            let after = lengths(context, iterate, &self.direction, self.fraction, 0.01);

            let remainder = |steps: Steps| 2.0 - steps.primal - steps.dual;
            if remainder(after) >= remainder(before) {
                self.direction.revert(context.operator, iterate, mu);
            }
            if remainder(after) >= 0.9 * remainder(before) {
                break;
            }
            steps = Some(after);
        }
        Ok(())
    }

    /// Whether each step costs many times the usual.
    pub fn is_costly(&self) -> bool {
        self.care == Care::Sharpened || !self.is_accurate
    }

    /// Predicts and corrects.
    fn find_direction(&mut self, context: &mut Context, iterate: &mut Iterate) -> Result<(), Stop> {
        let (direction, mu) = (&mut self.direction, iterate.complementarity / context.problem.order() as f64);
        direction.predict(context, iterate, accuracy(context, iterate, 10.0))?;
        let affine = lengths(context, iterate, direction, self.fraction, 0.03);
        self.fraction = 0.9 + 0.095 * affine.shorter();
        let corrections =
            if direction.scheme() == Scheme::NesterovTodd { affordable_corrections(context) } else { 0 };
        let centring = centring(context, iterate, direction, affine, corrections > 0);

        let accuracy = accuracy(context, iterate, (0.3 * centring).max(0.1));
        direction.correct(context, iterate, centring * mu, accuracy)?;
        self.lengthen(context, iterate, (centring * mu, corrections), accuracy)?;
        let defect = self.direction.refine(context, iterate, accuracy)?;
        self.is_accurate = is_harmless(context.yardstick, iterate, defect);
        Ok(())
    }
}

/// Whether a `defect` in `A(ΔX)` is small beside the errors that the step is meant to lower.
fn is_harmless(yardstick: &Yardstick, iterate: &Iterate, defect: &[f64]) -> bool {
    let unit_gap = yardstick.unit_gap(iterate.primal_objective, iterate.dual_objective);
    let harm = yardstick.primal_error(defect).max(vector::dot(&iterate.point.y, defect).abs() / unit_gap);
    let present = (iterate.complementarity / unit_gap).max(yardstick.primal_error(&iterate.residual));
    harm <= 0.3 * present.max(yardstick.tolerance)
}

/// How many centrality corrections are cheap beside a new Hessian.
fn affordable_corrections(context: &mut Context) -> usize {
    let cost = context.system.solve_flops() + context.operator.framing_flops();
    (0.4 * context.system.iteration_flops() / cost).min(MOST_CORRECTIONS) as usize
}

/// The primal residual that a direction may leave: a `share` of the errors that remain anyway.
fn accuracy(context: &Context, iterate: &Iterate, share: f64) -> Accuracy {
    let yardstick = context.yardstick;
    let unit_gap = yardstick.unit_gap(iterate.primal_objective, iterate.dual_objective);
    let gap = (iterate.complementarity / unit_gap).min(1.0);
    let error = (share * gap).max(0.1 * yardstick.tolerance);
    // A residual counts once in its own right, and once in the gap through `y`.
    let allowed = error * yardstick.unit_residual().min(unit_gap / vector::norm(&iterate.point.y));
    Accuracy::new(allowed.max(0.1 * share * vector::norm(&iterate.residual)), 0.1)
}

/// Mehrotra's rule: aim the lower, the further the predictor got.
fn centring(
    context: &Context,
    iterate: &Iterate,
    direction: &Direction,
    affine: Steps,
    correctable: bool,
) -> f64 {
    let (x, s, Direction { dx, ds, .. }) = (&iterate.point.x, &iterate.s, direction);
    let with_ds = |matrix: &BlockMatrix| crate::cone::dot_direction(context.operator, matrix, ds);
    let predicted = iterate.complementarity
        + affine.primal * dx.dot(s)
        + affine.dual * with_ds(x)
        + affine.primal * affine.dual * with_ds(dx);
    let exponent = (3.0 * affine.shorter().powi(2)).max(if correctable { 2.0 } else { 1.5 });
    let wanted = (predicted / iterate.complementarity).clamp(0.0, 1.0).powf(exponent);
    // Aiming far below the tolerance only worsens the conditioning.
    let unit_gap = context.yardstick.unit_gap(iterate.primal_objective, iterate.dual_objective);
    wanted.max((0.1 * context.yardstick.tolerance * unit_gap / iterate.complementarity).min(0.9))
}
