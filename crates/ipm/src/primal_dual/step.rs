//! One predictor-corrector step: where to aim, and how much care to take.

use super::direction::{Direction, Shares};
use super::embedding::Embedding;
use super::iterate::Iterate;
use super::length::{advance, lengths};
use super::pace::{Care, Pace};
use super::weights::Scheme;
use crate::context::Context;
use crate::monitor::Stop;
use crate::yardstick::Yardstick;
use crate::{BlockMatrix, Problem};
use sdp_cones::block::Steps;
use sdp_hessian::Accuracy;
use sdp_linalg::vector;

const MOST_CORRECTIONS: f64 = 4.0;
/// `X` starts large, so it may be drifting along a ray once it has grown by this factor.
const DRIFT: f64 = 2.0;
/// From this error on, long-step finishes a problem without a primal interior in a few steps.
const NEAR: f64 = 1e-3;

pub(super) struct Stepper<'p> {
    direction: Direction,
    pub pace: &'p mut Pace,
    embedding: Option<Embedding>,
    /// Whether rounding left the last direction good enough to lower the errors.
    pub is_accurate: bool,
}

impl<'p> Stepper<'p> {
    pub fn new(problem: &Problem, pace: &'p mut Pace) -> Self {
        Self { direction: Direction::new(problem), pace, embedding: None, is_accurate: true }
    }

    pub fn take(&mut self, context: &mut Context, iterate: &mut Iterate) -> Result<Steps, Stop> {
        if self.pace.is_embedded && self.embedding.is_none() {
            let central = iterate.complementarity / context.problem.order() as f64;
            self.embedding = Some(Embedding::new(context.problem, self.pace.kappa.unwrap_or(central)));
        }
        context.system.stay_cheap(self.pace.may_yield && !iterate.interior.primal && iterate.error < NEAR);
        let framed = self.pace.care > Care::Fast
            || context.system.prefers_symmetric()
            || context.system.iteration_flops() > 5.0 * context.operator.framing_flops();
        self.direction.rescale(context, iterate, if framed { Scheme::NesterovTodd } else { Scheme::Hkm })?;
        if self.pace.care == Care::Sharpened {
            self.direction.sharpen(context, iterate)?;
        }
        self.find_direction(context, iterate)?;
        if !self.is_accurate && self.pace.care < Care::Sharpened {
            if self.pace.may_yield && iterate.lacks_interior {
                return Err(Stop::Yielded(super::NO_INTERIOR));
            }
            if !framed {
                self.direction.rescale(context, iterate, Scheme::NesterovTodd)?;
            }
            self.pace.care = Care::Framed;
            if self.direction.sharpen(context, iterate)? {
                self.pace.care = Care::Sharpened;
            }
            if !framed || self.pace.care == Care::Sharpened {
                self.find_direction(context, iterate)?;
            }
        }
        if let Some(embedding) = &mut self.embedding {
            let steps = embedding.advance(context, iterate, &self.direction, self.pace.fraction);
            self.pace.kappa = Some(embedding.kappa);
            return steps;
        }
        let steps = lengths(context, iterate, &self.direction, self.pace.fraction, 0.01);
        context.system.stepped(steps.primal.midpoint(steps.dual));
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
                steps.unwrap_or_else(|| lengths(context, iterate, &self.direction, self.pace.fraction, 0.01));
            if before.shorter() >= 0.97 {
                break;
            }
            let further = |step: f64| (step + 0.2).min(1.0);
            let trial = Steps { primal: further(before.primal), dual: further(before.dual) };
            let now = iterate.complementarity / context.problem.order() as f64;
            let aim = mu + (1.0 - trial.shorter()) * (now - mu);
            self.direction.recentre(context, iterate, (aim, trial), accuracy)?;
            let after = lengths(context, iterate, &self.direction, self.pace.fraction, 0.01);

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
        self.pace.care == Care::Sharpened || !self.is_accurate
    }

    fn find_direction(&mut self, context: &mut Context, iterate: &mut Iterate) -> Result<(), Stop> {
        let accuracy = match &mut self.embedding {
            Some(embedding) => {
                // Here the residuals fall only with the gap, so the worst error sets the aim.
                let (accuracy, centring) = (
                    accuracy(context, iterate, 0.01),
                    (0.3 * context.yardstick.aim / iterate.error).min(0.5),
                );
                let affine =
                    embedding.find_direction(context, iterate, &mut self.direction, (accuracy, centring))?;
                self.pace.fraction = 0.9 + 0.09 * affine;
                accuracy
            }
            None => self.predict_and_correct(context, iterate)?,
        };
        let defect = self.direction.refine(context, iterate, accuracy)?;
        self.is_accurate = is_harmless(context.yardstick, iterate, defect);
        Ok(())
    }

    /// Returns the accuracy that the direction needs.
    fn predict_and_correct(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
    ) -> Result<Accuracy, Stop> {
        let shares = Shares { primal: iterate.removed_share(), dual: 1.0 };
        let (direction, mu) = (&mut self.direction, iterate.complementarity / context.problem.order() as f64);
        direction.predict(context, iterate, (shares, 1.0), accuracy(context, iterate, 10.0))?;
        let affine = lengths(context, iterate, direction, self.pace.fraction, 0.03);
        self.pace.fraction = affine.fraction();
        let corrections =
            if direction.scheme() == Scheme::NesterovTodd { affordable_corrections(context) } else { 0 };
        let centring = centring(context, iterate, direction, affine, corrections > 0);

        // Without a dual interior `X` grows as μ over the shift, so once it does, they fall together.
        let trace = iterate.point.x.trace();
        let is_drifting =
            !iterate.interior.dual && trace > DRIFT * *self.pace.first_trace.get_or_insert(trace);
        let shares = Shares { dual: if is_drifting { 1.0 - centring } else { 1.0 }, ..shares };
        let accuracy = accuracy(context, iterate, (0.3 * centring).max(0.1));
        direction.correct(context, iterate, (centring * mu, shares, 0.0), accuracy)?;
        self.lengthen(context, iterate, (centring * mu, corrections), accuracy)?;
        Ok(accuracy)
    }
}

/// Whether a `defect` in `A(ΔX)` is small beside the errors that the step is meant to lower.
fn is_harmless(yardstick: &Yardstick, iterate: &Iterate, defect: &[f64]) -> bool {
    let unit_gap = yardstick.unit_gap(iterate.primal_objective, iterate.dual_objective);
    let harm = yardstick.primal_error(defect).max(vector::dot(&iterate.point.y, defect).abs() / unit_gap);
    let present = (iterate.complementarity / unit_gap).max(yardstick.primal_error(&iterate.residual));
    harm <= 0.3 * present.max(yardstick.aim)
}

/// How many centrality corrections are cheap beside a new Hessian.
fn affordable_corrections(context: &mut Context) -> usize {
    if context.system.correction().is_some() {
        // Such a direction cannot be returned to.
        return 0;
    }
    let cost = context.system.solve_flops() + context.operator.framing_flops();
    (0.4 * context.system.iteration_flops() / cost).min(MOST_CORRECTIONS) as usize
}

/// The primal residual that a direction may leave: a `share` of the errors that remain anyway.
fn accuracy(context: &Context, iterate: &Iterate, share: f64) -> Accuracy {
    let yardstick = context.yardstick;
    let unit_gap = yardstick.unit_gap(iterate.primal_objective, iterate.dual_objective);
    let gap = (iterate.complementarity / unit_gap).min(1.0);
    let error = (share * gap).max(0.1 * yardstick.aim);
    // A residual counts once in its own right, and once in the gap through `y`.
    let allowed = error * yardstick.unit_residual().min(unit_gap / vector::norm(&iterate.point.y));
    let mut accuracy = Accuracy::new(allowed.max(0.1 * share * vector::norm(&iterate.residual)), 0.1);
    let mu = iterate.complementarity / context.problem.order() as f64;
    accuracy.centrality = (4.0 * share).min(2.0) * mu.sqrt();
    accuracy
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
    let with_ds = |matrix: &BlockMatrix| iterate.cones.dot(context.operator, matrix, ds);
    let predicted = iterate.complementarity
        + affine.primal * dx.dot(s)
        + affine.dual * with_ds(x)
        + affine.primal * affine.dual * with_ds(dx);
    let wanted = affine.centring(predicted / iterate.complementarity, if correctable { 2.0 } else { 1.5 });
    wanted.max(least_centring(context, iterate))
}

/// Aiming far below the tolerance only worsens the conditioning.
fn least_centring(context: &Context, iterate: &Iterate) -> f64 {
    let unit_gap = context.yardstick.unit_gap(iterate.primal_objective, iterate.dual_objective);
    (0.1 * context.yardstick.aim * unit_gap / iterate.complementarity).min(0.9)
}
