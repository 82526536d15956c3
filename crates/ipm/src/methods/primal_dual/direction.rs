//! Newton directions over all blocks.
//!
//! A direction has `ΔS = A'Δy − shift · I` and `ΔX = R − sym(P ΔS Q)`, with `Δy` chosen so
//! that `A(ΔX)` is the primal residual. It may remove only a share of either.

use super::iterate::Iterate;
use super::weights::{Scheme, Weights};
use crate::methods::blocks::{Cones, Context};
use crate::stop::Stop;
use crate::{BlockMatrix, Problem};
use sdp_cones::block::{BlockCone, BlockViews, Factor, Frame, Stage, Steps};
use sdp_hessian::{Accuracy, Aim, Operator};
use sdp_linalg::{parallel, vector};

const MOST_REFINEMENTS: usize = 4;

/// The shares of the primal residual and of the shift that a full step removes.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    pub primal: f64,
    pub dual: f64,
}

impl Shares {
    pub fn both(share: f64) -> Self {
        Self { primal: share, dual: share }
    }
}

/// What a corrector aims at: the central point at `mu`, with `growth · X` added to `R`.
pub(super) struct Target {
    pub mu: f64,
    pub shares: Shares,
    pub growth: f64,
}

pub(super) struct Direction {
    pub shares: Shares,
    pub dx: BlockMatrix,
    pub ds: BlockMatrix,
    pub dy: Vec<f64>,

    weights: Weights,
    half: BlockMatrix,
    target: BlockMatrix,
    /// The target and `Δy` before the last recentring.
    previous_target: BlockMatrix,
    previous_dy: Vec<f64>,

    /// `A(sym(P Q))`: how the shift enters the right-hand side.
    shift_image: Vec<f64>,
    rhs: Vec<f64>,
    correction: Vec<f64>,
    flops: f64,
}

impl Direction {
    pub fn new(problem: &Problem) -> Self {
        let vector = || vec![0.0; problem.constraint_count()];
        Self {
            shares: Shares::both(1.0),
            dx: problem.zeros(),
            ds: problem.zeros(),
            dy: vector(),

            weights: Weights::new(problem),
            half: problem.zeros(),
            target: problem.zeros(),
            previous_target: problem.zeros(),
            previous_dy: vector(),

            shift_image: vector(),
            rhs: vector(),
            correction: vector(),
            flops: Cones::new(problem).iter().map(BlockCone::direction_flops).sum(),
        }
    }

    /// Computes the scaling at a new iterate, and prepares the Newton system for it.
    pub fn rescale(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        scheme: Scheme,
    ) -> Result<(), Stop> {
        self.weights.update(iterate, scheme)?;
        if iterate.point.shift > 0.0 {
            context.operator.identity_image(
                self.weights.scaling(iterate),
                &mut self.shift_image,
                &mut self.dx,
            );
        }
        Ok(context.system.prepare(self.weights.scaling(iterate))?)
    }

    /// Has the Newton system move from a Cholesky to a QR factorisation, and says whether that changed anything.
    pub fn sharpen(&self, context: &mut Context, iterate: &Iterate) -> Result<bool, Stop> {
        Ok(context.system.sharpen(self.weights.scaling(iterate))?)
    }

    /// The direction with `R = −weight · X`. With a weight of 1 it goes to the linearised optimum.
    pub fn predict(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        shares: Shares,
        weight: f64,
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        self.rhs.iter_mut().zip(&iterate.image).for_each(|(rhs, image)| *rhs = -weight * image);
        self.shares = shares;
        self.solve(context, iterate, Stage::Predictor { weight }, accuracy)
    }

    /// As [`Self::predict`], when `Δy` is already known.
    pub fn predict_from_multipliers(
        &mut self,
        operator: &Operator,
        iterate: &mut Iterate,
        shares: Shares,
        weight: f64,
    ) {
        self.shares = shares;
        self.set_slack_direction(operator, iterate);
        self.respond(operator, iterate, Stage::Predictor { weight });
    }

    /// Adds a `multiple` of the `ΔX` and `Δy` of a direction that removes both residuals in full.
    pub fn add(
        &mut self,
        operator: &Operator,
        iterate: &Iterate,
        multiple: f64,
        dx: &BlockMatrix,
        dy: &[f64],
    ) {
        vector::axpy(multiple, dx.values(), self.dx.values_mut());
        vector::axpy(multiple, dy, &mut self.dy);
        self.shares = Shares { primal: self.shares.primal + multiple, dual: self.shares.dual + multiple };
        self.set_slack_direction(operator, iterate);
    }

    /// The direction to the target, with the second-order term of the last one.
    pub fn correct(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        Target { mu, shares, growth }: Target,
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        match self.scheme() {
            Scheme::Hkm => {
                self.in_each_cone(context.operator, iterate, |cone, _, block| cone.aim_hkm(block, mu))
            }
            Scheme::NesterovTodd => {
                self.in_each_frame(context.operator, iterate, |frame, block| frame.aim(block, mu))
            }
        }
        context.operator.apply(&self.dx, &mut self.rhs);
        vector::axpy(growth, &iterate.image, &mut self.rhs);
        self.shares = shares;
        self.solve(context, iterate, Stage::Corrector { mu }, accuracy)?;
        if growth != 0.0 {
            vector::axpy(growth, iterate.point.x.values(), self.dx.values_mut());
        }
        Ok(())
    }

    /// Gondzio's centrality correction, in the Nesterov-Todd frame: bends the direction so that
    /// the longer `steps` would end near the central path.
    pub fn recentre(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        mu: f64,
        steps: Steps,
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        self.previous_target.values_mut().copy_from_slice(self.target.values());
        self.previous_dy.copy_from_slice(&self.dy);
        self.in_each_frame(context.operator, iterate, |frame, block| frame.recentre(block, steps, mu));
        context.operator.apply(&self.dx, &mut self.rhs);
        self.solve(context, iterate, Stage::Corrector { mu }, accuracy)
    }

    /// Returns to the direction before the last [`Self::recentre`].
    pub fn revert(&mut self, operator: &Operator, iterate: &mut Iterate, mu: f64) {
        std::mem::swap(&mut self.target, &mut self.previous_target);
        std::mem::swap(&mut self.dy, &mut self.previous_dy);
        self.set_slack_direction(operator, iterate);
        self.respond(operator, iterate, Stage::Corrector { mu });
    }

    pub fn scheme(&self) -> Scheme {
        self.weights.scheme
    }

    /// Completes the right-hand side from `A(R)`, and finds the direction.
    fn solve(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        stage: Stage,
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        vector::axpy(self.shares.dual * iterate.point.shift, &self.shift_image, &mut self.rhs);
        vector::axpy(-self.shares.primal, &iterate.residual, &mut self.rhs);
        let (matrix, weight) = match stage {
            Stage::Predictor { weight } => (&iterate.point.x, -weight),
            _ => (&self.dx, 1.0),
        };
        context.system.expect(Aim { matrix, weight, shift: self.shares.dual * iterate.point.shift });
        context.system.solve(self.weights.scaling(iterate), &self.rhs, accuracy, &mut self.dy)?;
        self.set_slack_direction(context.operator, iterate);
        self.respond(context.operator, iterate, stage);
        self.add_system_correction(context, 1.0);
        Ok(())
    }

    /// Adds what the last solve has left for `ΔX`, or takes it back.
    fn add_system_correction(&mut self, context: &Context, sign: f64) {
        if let Some(correction) = context.system.correction() {
            vector::axpy(sign, correction.values(), self.dx.values_mut());
        }
    }

    fn set_slack_direction(&mut self, operator: &Operator, iterate: &Iterate) {
        operator.adjoint(&self.dy, &mut self.ds);
        self.ds.add_identity(-self.shares.dual * iterate.point.shift);
    }

    /// Removes the error in `A(ΔX)` that rounding left. `ΔX` is corrected rather than formed anew,
    /// so that each round's rounding is relative to a smaller quantity. Returns the error left.
    pub fn refine(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        mut accuracy: Accuracy,
    ) -> Result<&[f64], Stop> {
        let mut error = self.defect(context.operator, iterate);
        if error <= accuracy.residual {
            return Ok(&self.rhs);
        }
        accuracy.refine = true;
        accuracy.relative = 1.0;
        let goal = accuracy.residual;
        for _ in 0..MOST_REFINEMENTS {
            accuracy.residual = (0.5 * goal).max(1e-4 * error);
            context.system.solve(self.weights.scaling(iterate), &self.rhs, accuracy, &mut self.correction)?;
            let before = error;
            error = self.apply_correction(context, iterate, 1.0);
            if error > before {
                error = self.apply_correction(context, iterate, -1.0);
            }
            if !(error > goal && error < 0.5 * before) {
                break;
            }
        }
        self.set_slack_direction(context.operator, iterate);
        Ok(&self.rhs)
    }

    fn apply_correction(&mut self, context: &Context, iterate: &mut Iterate, sign: f64) -> f64 {
        let operator = context.operator;
        vector::scale(sign, &mut self.correction);
        vector::axpy(1.0, &self.correction, &mut self.dy);
        operator.adjoint(&self.correction, &mut self.ds);
        self.respond(operator, iterate, Stage::Refinement);
        self.add_system_correction(context, sign);
        self.defect(operator, iterate)
    }

    /// Puts the error in `A(ΔX)` into `rhs`, and returns its norm.
    fn defect(&mut self, operator: &Operator, iterate: &Iterate) -> f64 {
        operator.apply(&self.dx, &mut self.rhs);
        vector::axpy(-self.shares.primal, &iterate.residual, &mut self.rhs);
        vector::norm(&self.rhs)
    }

    fn respond(&mut self, operator: &Operator, iterate: &mut Iterate, stage: Stage) {
        match self.scheme() {
            Scheme::Hkm => self
                .in_each_cone(operator, iterate, |cone, slack, block| cone.respond_hkm(block, slack, stage)),
            Scheme::NesterovTodd => {
                self.in_each_frame(operator, iterate, |frame, block| frame.respond(block, stage))
            }
        }
    }

    /// Runs `task` on each block, with its cone and its factor of `S`.
    fn in_each_cone(
        &mut self,
        operator: &Operator,
        iterate: &mut Iterate,
        task: impl Fn(&dyn BlockCone, &mut dyn Factor, BlockViews) + Sync,
    ) {
        let (flops, (views, _)) = (self.flops, self.split(operator, &iterate.point.x, &iterate.s));
        let blocks = iterate.cones.iter().zip(iterate.dual.blocks_mut()).zip(views);
        parallel::for_each(flops, blocks, |((cone, slack), block)| task(cone, slack.as_mut(), block));
    }

    fn in_each_frame(
        &mut self,
        operator: &Operator,
        iterate: &Iterate,
        task: impl Fn(&mut dyn Frame, BlockViews) + Sync,
    ) {
        debug_assert_eq!(self.scheme(), Scheme::NesterovTodd);
        let (flops, (views, frames)) = (self.flops, self.split(operator, &iterate.point.x, &iterate.s));
        parallel::for_each(flops, frames.iter_mut().zip(views), |(frame, block)| task(frame.as_mut(), block));
    }

    /// The views of each block, and the frames, borrowed side by side.
    fn split<'a>(
        &'a mut self,
        operator: &'a Operator,
        x: &'a BlockMatrix,
        s: &'a BlockMatrix,
    ) -> (impl Iterator<Item = BlockViews<'a>> + Send, &'a mut [Box<dyn Frame>]) {
        let (w, g, ds) = (&self.weights.w, &self.weights.g, &self.ds);
        let outputs = self.dx.blocks_mut().zip(self.half.blocks_mut()).zip(self.target.blocks_mut());
        let views = outputs.enumerate().map(move |(index, (((_, dx), (_, half)), (_, target)))| BlockViews {
            x: x.block(index),
            s: s.block(index),
            w: w.block(index),
            g: g.block(index),
            ds: ds.block(index),
            pattern: operator.pattern(index),
            dx,
            half,
            target,
        });
        (views, &mut self.weights.frames)
    }
}
