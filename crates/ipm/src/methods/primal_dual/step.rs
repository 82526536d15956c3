//! One predictor-corrector step: where to aim, and how accurately to solve.

use super::control::{Control, Stability};
use super::direction::{Direction, Shares, Target};
use super::embedding::Embedding;
use super::iterate::Iterate;
use super::length::{advance, lengths};
use super::weights::Scheme;
use crate::methods::blocks::{Context, Termination};
use crate::stop::{NO_INTERIOR, Stop};
use crate::{BlockMatrix, Problem};
use sdp_cones::block::Steps;
use sdp_hessian::Accuracy;
use sdp_linalg::vector;

const MOST_CORRECTIONS: f64 = 4.0;
/// `X` starts large, so it may be drifting along a ray once it has grown by this factor.
const DRIFT: f64 = 2.0;
/// From this error on, long-step finishes a problem without a primal interior in a few steps.
const NEAR: f64 = 1e-3;

pub(super) struct Stepper {
    direction: Direction,
    embedding: Option<Embedding>,
    /// Whether rounding left the last direction good enough to lower the errors.
    pub is_accurate: bool,
}

impl Stepper {
    pub fn new(problem: &Problem) -> Self {
        Self { direction: Direction::new(problem), embedding: None, is_accurate: true }
    }

    pub fn take(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        control: &mut Control,
    ) -> Result<Steps, Stop> {
        if control.options.is_embedded && self.embedding.is_none() {
            let central = iterate.complementarity / context.problem.order() as f64;
            self.embedding = Some(Embedding::new(context.problem, control.kappa.unwrap_or(central)));
        }
        context.system.stay_cheap(control.may_yield() && !iterate.interior.primal && iterate.error < NEAR);
        let is_nesterov_todd = control.stability > Stability::Hkm
            || context.system.prefers_symmetric()
            || context.system.iteration_flops() > 5.0 * context.operator.framing_flops();
        self.direction.rescale(
            context,
            iterate,
            if is_nesterov_todd { Scheme::NesterovTodd } else { Scheme::Hkm },
        )?;
        if control.stability == Stability::Qr {
            self.direction.sharpen(context, iterate)?;
        }
        self.find_direction(context, iterate, control)?;
        if !self.is_accurate && control.stability < Stability::Qr {
            if control.may_yield() && iterate.lacks_interior {
                return Err(Stop::Yielded(NO_INTERIOR));
            }
            if !is_nesterov_todd {
                self.direction.rescale(context, iterate, Scheme::NesterovTodd)?;
            }
            control.stability = Stability::NesterovTodd;
            if self.direction.sharpen(context, iterate)? {
                control.stability = Stability::Qr;
            }
            if !is_nesterov_todd || control.stability == Stability::Qr {
                self.find_direction(context, iterate, control)?;
            }
        }
        if let Some(embedding) = &mut self.embedding {
            let steps = embedding.advance(context, iterate, &self.direction, control.fraction);
            control.kappa = Some(embedding.scalars.kappa);
            return steps;
        }
        let steps = lengths(context, iterate, &self.direction, control.fraction, 0.01);
        context.system.stepped(steps.primal.midpoint(steps.dual));
        advance(context, iterate, &self.direction, steps)
    }

    /// Spends further solves on a longer step, while they are cheap beside a new Hessian.
    fn lengthen(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        mu: f64,
        corrections: usize,
        control: &Control,
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        let mut steps = None;
        for _ in 0..corrections {
            let before =
                steps.unwrap_or_else(|| lengths(context, iterate, &self.direction, control.fraction, 0.01));
            if before.shorter() >= 0.97 {
                break;
            }
            let further = |step: f64| (step + 0.2).min(1.0);
            let trial = Steps { primal: further(before.primal), dual: further(before.dual) };
            let now = iterate.complementarity / context.problem.order() as f64;
            let aim = mu + (1.0 - trial.shorter()) * (now - mu);
            self.direction.recentre(context, iterate, aim, trial, accuracy)?;
            let after = lengths(context, iterate, &self.direction, control.fraction, 0.01);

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

    fn find_direction(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        control: &mut Control,
    ) -> Result<(), Stop> {
        let accuracy = match &mut self.embedding {
            Some(embedding) => {
                // Here the residuals fall only with the gap, so the worst error sets the aim.
                let accuracy = accuracy(context, iterate, 0.01);
                let sigma = (0.3 * context.termination.aim / iterate.error).min(0.5);
                let affine =
                    embedding.find_direction(context, iterate, &mut self.direction, accuracy, sigma)?;
                control.fraction = 0.9 + 0.09 * affine;
                accuracy
            }
            None => self.predict_and_correct(context, iterate, control)?,
        };
        let defect = self.direction.refine(context, iterate, accuracy)?;
        self.is_accurate = is_harmless(&context.termination, iterate, defect);
        Ok(())
    }

    /// Returns the accuracy that the direction needs.
    fn predict_and_correct(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        control: &mut Control,
    ) -> Result<Accuracy, Stop> {
        let shares = Shares { primal: iterate.removed_share(), dual: 1.0 };
        let (direction, mu) = (&mut self.direction, iterate.complementarity / context.problem.order() as f64);
        direction.predict(context, iterate, shares, 1.0, accuracy(context, iterate, 10.0))?;
        let affine = lengths(context, iterate, direction, control.fraction, 0.03);
        control.fraction = affine.fraction();
        let corrections =
            if direction.scheme() == Scheme::NesterovTodd { affordable_corrections(context) } else { 0 };
        let sigma = sigma(context, iterate, direction, affine, corrections > 0);

        // Without a dual interior `X` grows as μ over the shift, so once it does, they fall together.
        let trace = iterate.point.x.trace();
        let is_drifting = !iterate.interior.dual && trace > DRIFT * *control.first_trace.get_or_insert(trace);
        let shares = Shares { dual: if is_drifting { 1.0 - sigma } else { 1.0 }, ..shares };
        let accuracy = accuracy(context, iterate, (0.3 * sigma).max(0.1));
        direction.correct(context, iterate, Target { mu: sigma * mu, shares, growth: 0.0 }, accuracy)?;
        self.lengthen(context, iterate, sigma * mu, corrections, control, accuracy)?;
        Ok(accuracy)
    }
}

/// Whether a `defect` in `A(ΔX)` is small beside the errors that the step is meant to lower.
fn is_harmless(termination: &Termination, iterate: &Iterate, defect: &[f64]) -> bool {
    let unit_gap = termination.unit_gap(iterate.primal_objective, iterate.dual_objective);
    let harm = termination.primal_error(defect).max(vector::dot(&iterate.point.y, defect).abs() / unit_gap);
    let present = (iterate.complementarity / unit_gap).max(termination.primal_error(&iterate.residual));
    harm <= 0.3 * present.max(termination.aim)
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
    let termination = &context.termination;
    let unit_gap = termination.unit_gap(iterate.primal_objective, iterate.dual_objective);
    let gap = (iterate.complementarity / unit_gap).min(1.0);
    let error = (share * gap).max(0.1 * termination.aim);
    // A residual counts once in its own right, and once in the gap through `y`.
    let allowed = error * termination.unit_residual().min(unit_gap / vector::norm(&iterate.point.y));
    let mut accuracy = Accuracy::new(allowed.max(0.1 * share * vector::norm(&iterate.residual)), 0.1);
    let mu = iterate.complementarity / context.problem.order() as f64;
    accuracy.centrality = (4.0 * share).min(2.0) * mu.sqrt();
    accuracy
}

/// Mehrotra's rule: `σ` is a power of the share of `<X,S>` that the predictor would leave.
fn sigma(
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
    wanted.max(least_sigma(context, iterate))
}

/// Aiming far below the tolerance only worsens the conditioning.
fn least_sigma(context: &Context, iterate: &Iterate) -> f64 {
    let unit_gap = context.termination.unit_gap(iterate.primal_objective, iterate.dual_objective);
    (0.1 * context.termination.aim * unit_gap / iterate.complementarity).min(0.9)
}
