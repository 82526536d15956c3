//! Newton directions over all blocks.
//!
//! A direction has `ΔS = A'Δy − shift · I` and `ΔX = R − sym(P ΔS Q)`, with `Δy` chosen so
//! that `A(ΔX)` is the primal residual.

use super::iterate::Iterate;
use super::step::Steps;
use super::{hkm, nesterov_todd::Frame};
use crate::context::Context;
use crate::monitor::Stop;
use crate::{BlockMatrix, Problem};
use sdp_hessian::{Accuracy, Operator, Scaling};
use sdp_linalg::sparse::SplitCholesky;
use sdp_linalg::{parallel, vector};
use std::sync::OnceLock;

const MOST_REFINEMENTS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scheme {
    /// `K(S⁻¹,X)`: the fewest products.
    Hkm,
    /// `K(W,W)`: the more accurate, and what the lazy Hessian maintains.
    NesterovTodd,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stage {
    Predictor,
    Corrector {
        mu: f64,
    },
    /// `ΔX` changes by the response to `ΔS`.
    Refinement,
}

/// The eigenvalues of `XS` that count as central for `mu`.
#[derive(Clone, Copy)]
pub(super) struct Band {
    mu: f64,
}

impl Band {
    /// The change that brings `value` into the band; large values are only nudged.
    pub fn correction(self, value: f64) -> f64 {
        let (low, high) = (0.5 * self.mu, 4.0 * self.mu);
        (value.max(low).min(high) - value).max(-high)
    }
}

/// One block of each matrix.
pub(super) struct BlockViews<'a> {
    pub x: &'a [f64],
    pub s: &'a [f64],
    /// `S⁻¹`, or the Nesterov-Todd `W`.
    pub w: &'a [f64],
    /// The Nesterov-Todd root of `W`.
    pub g: &'a [f64],
    pub ds: &'a [f64],
    pub dx: &'a mut [f64],
    pub half: &'a mut [f64],
    /// `ΔX + ΔS` in the Nesterov-Todd frame; in a diagonal block, `R`.
    pub target: &'a mut [f64],
}

struct Weights {
    scheme: Scheme,
    w: BlockMatrix,
    g: BlockMatrix,
}

impl Weights {
    fn scaling<'a>(&'a self, iterate: &'a Iterate) -> Scaling<'a> {
        match self.scheme {
            Scheme::Hkm => Scaling::new(&self.w, &iterate.point.x),
            Scheme::NesterovTodd => Scaling::with_root(&self.w, &self.g),
        }
    }
}

pub(super) struct Direction {
    pub dx: BlockMatrix,
    pub ds: BlockMatrix,
    pub dy: Vec<f64>,

    weights: Weights,
    half: BlockMatrix,
    target: BlockMatrix,
    /// The target and `Δy` before the last recentring.
    previous: (BlockMatrix, Vec<f64>),
    frames: Vec<Option<Frame>>,
    /// `A(sym(P Q))`: how the shift enters the right-hand side.
    shift_image: Vec<f64>,
    rhs: Vec<f64>,
    correction: Vec<f64>,
    flops: f64,
}

impl Direction {
    pub fn new(problem: &Problem) -> Self {
        let vector = || vec![0.0; problem.constraint_count()];
        let orders = problem.blocks().iter().filter(|block| block.is_psd()).map(|block| block.order() as f64);
        Self {
            dx: problem.zeros(),
            ds: problem.zeros(),
            dy: vector(),

            weights: Weights { scheme: Scheme::Hkm, w: problem.zeros(), g: problem.zeros() },
            half: problem.zeros(),
            target: problem.zeros(),
            previous: (problem.zeros(), vector()),
            frames: problem.blocks().iter().map(|_| None).collect(),
            shift_image: vector(),
            rhs: vector(),
            correction: vector(),
            flops: orders.map(|n| 3.0 * n.powi(3) + 100.0 * n * n + 5e3).sum(),
        }
    }

    /// Computes the scaling at a new iterate, and prepares the Newton system for it.
    pub fn rescale(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        scheme: Scheme,
    ) -> Result<(), Stop> {
        self.weights.scheme = scheme;
        match scheme {
            Scheme::Hkm => iterate.dual.invert(&iterate.s, true, &mut self.weights.w),
            Scheme::NesterovTodd => self.find_frames(iterate)?,
        }
        if iterate.point.shift > 0.0 {
            context.operator.identity_image(
                self.weights.scaling(iterate),
                &mut self.shift_image,
                &mut self.dx,
            );
        }
        Ok(context.system.prepare(self.weights.scaling(iterate))?)
    }

    /// Has the Newton system spare no cost, and says whether that changed anything.
    pub fn sharpen(&self, context: &mut Context, iterate: &Iterate) -> Result<bool, Stop> {
        Ok(context.system.sharpen(self.weights.scaling(iterate))?)
    }

    fn find_frames(&mut self, iterate: &mut Iterate) -> Result<(), Stop> {
        let (failure, x, s) = (OnceLock::new(), &iterate.point.x, &iterate.s);
        let factors = iterate.primal.blocks_mut().zip(iterate.dual.blocks_mut());
        let blocks = factors
            .zip(self.weights.w.blocks_mut().zip(self.weights.g.blocks_mut()).zip(&mut self.frames))
            .enumerate();
        parallel::for_each(8.0 * self.flops, blocks, |(index, (factors, (((kind, w), (_, g)), frame)))| {
            match factors {
                (Some(primal), Some(dual)) => {
                    if let Err(error) =
                        frame.get_or_insert_with(|| Frame::new(kind.order())).rescale(primal, dual, g, w)
                    {
                        failure.get_or_init(|| error);
                    }
                }
                _ => (0..w.len()).for_each(|i| {
                    w[i] = (x.block(index)[i] / s.block(index)[i]).sqrt();
                    g[i] = w[i].sqrt();
                }),
            }
        });
        failure.into_inner().map_or(Ok(()), |error| Err(Stop::Stalled(error.to_string())))
    }

    /// The direction to the optimum of the linearised problem.
    pub fn predict(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        self.rhs.iter_mut().zip(&iterate.image).for_each(|(rhs, image)| *rhs = -image);

        self.solve(context, iterate, Stage::Predictor, accuracy)
    }

    /// The direction to the central point at `mu`, with the second-order term of the last one.
    pub fn correct(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        mu: f64,
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        self.each_block(context.operator, iterate, |block, pattern, _, frame| match (pattern, frame) {
            (_, Some(frame)) => frame.aim(block, mu),
            (Some(pattern), None) => hkm::aim(block, pattern, mu),
            (None, None) => {
                let BlockViews { x, s, ds, dx, target, .. } = block;
                (0..x.len()).for_each(|i| target[i] = (mu - dx[i] * ds[i]) / s[i] - x[i]);
                dx.copy_from_slice(target);
            }
        });
        context.operator.apply(&self.dx, &mut self.rhs);

        self.solve(context, iterate, Stage::Corrector { mu }, accuracy)
    }

    /// Gondzio's centrality correction, in the Nesterov-Todd frame: bends the direction so that
    /// the longer `steps` would end near the central path.
    pub fn recentre(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        (mu, steps): (f64, Steps),
        accuracy: Accuracy,
    ) -> Result<(), Stop> {
        self.previous.0.values_mut().copy_from_slice(self.target.values());
        self.previous.1.copy_from_slice(&self.dy);
        let band = Band { mu };
        self.each_block(context.operator, iterate, |block, _, _, frame| match frame {
            Some(frame) => frame.recentre(block, steps, band),
            None => {
                let BlockViews { x, s, ds, dx, target, .. } = block;
                (0..x.len()).for_each(|i| {
                    target[i] +=
                        band.correction((x[i] + steps.primal * dx[i]) * (s[i] + steps.dual * ds[i])) / s[i]
                });
                dx.copy_from_slice(target);
            }
        });
        context.operator.apply(&self.dx, &mut self.rhs);
        self.solve(context, iterate, Stage::Corrector { mu }, accuracy)
    }

    /// Returns to the direction before the last [`Self::recentre`].
    pub fn revert(&mut self, operator: &Operator, iterate: &mut Iterate, mu: f64) {
        std::mem::swap(&mut self.target, &mut self.previous.0);
        std::mem::swap(&mut self.dy, &mut self.previous.1);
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
        vector::axpy(iterate.point.shift, &self.shift_image, &mut self.rhs);
        vector::axpy(-iterate.removed_share(), &iterate.residual, &mut self.rhs);
        context.system.solve(self.weights.scaling(iterate), &self.rhs, accuracy, &mut self.dy)?;
        self.set_slack_direction(context.operator, iterate);
        self.respond(context.operator, iterate, stage);
        Ok(())
    }

    fn set_slack_direction(&mut self, operator: &Operator, iterate: &Iterate) {
        operator.adjoint(&self.dy, &mut self.ds);
        self.ds.add_identity(-iterate.point.shift);
    }

    /// Removes the error in `A(ΔX)` that rounding left. `ΔX` is corrected rather than formed anew,
    /// so that each round's rounding is relative to a smaller quantity. Returns the error left.
    pub fn refine(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        mut accuracy: Accuracy,
    ) -> Result<&[f64], Stop> { let mut error = self.defect(context.operator, iterate);
        if error <= accuracy.residual {
            return Ok(&self.rhs);
        }
        (accuracy.refine, accuracy.relative) = (true, 1.0);
        let goal = accuracy.residual;
        for _ in 0..MOST_REFINEMENTS {
            accuracy.residual = (0.5 * goal).max(1e-4 * error);
            context.system.solve(self.weights.scaling(iterate), &self.rhs, accuracy, &mut self.correction)?;
            let before = error;
            error = self.apply_correction(context.operator, iterate);
            
            if error > before {
                vector::scale(-1.0, &mut self.correction);
                error = self.apply_correction(context.operator, iterate);
            }
            if !(error > goal && error < 0.5 * before) {
                break;
            }
        }
        self.set_slack_direction(context.operator, iterate);
        Ok(&self.rhs) }

    fn apply_correction(&mut self, operator: &Operator, iterate: &mut Iterate) -> f64 {
        vector::axpy(1.0, &self.correction, &mut self.dy);
        operator.adjoint(&self.correction, &mut self.ds);
        self.respond(operator, iterate, Stage::Refinement);
        self.defect(operator, iterate)
    }

    /// Puts the error in `A(ΔX)` into `rhs`, and returns its norm.
    fn defect(&mut self, operator: &Operator, iterate: &Iterate) -> f64 {
        operator.apply(&self.dx, &mut self.rhs);
        vector::axpy(-iterate.removed_share(), &iterate.residual, &mut self.rhs);
        vector::norm(&self.rhs)
    }

    fn respond(&mut self, operator: &Operator, iterate: &mut Iterate, stage: Stage) {
        self.each_block(operator, iterate, |block, pattern, slack, frame| match (pattern, slack, frame) {
            (Some(pattern), _, Some(frame)) => frame.respond(block, pattern, stage),
            (Some(pattern), Some(slack), None) => hkm::respond(block, pattern, slack, stage),
            _ => {
                let BlockViews { x, s, ds, dx, target, .. } = block;
                for i in 0..x.len() {
                    let base = match stage {
                        Stage::Predictor => -x[i],
                        Stage::Corrector { .. } => target[i],
                        Stage::Refinement => dx[i],
                    };
                    dx[i] = base - x[i] / s[i] * ds[i];
                }
            }
        });
    }

    fn each_block(
        &mut self,
        operator: &Operator,
        iterate: &mut Iterate,
        task: impl Fn(
            BlockViews,
            Option<&sdp_linalg::sparse::Pattern>,
            Option<&mut SplitCholesky>,
            Option<&mut Frame>,
        ) + Sync,
    ) {
        let (x, s, Weights { w, g, .. }, ds) = (&iterate.point.x, &iterate.s, &self.weights, &self.ds);
        let framed = self.weights.scheme == Scheme::NesterovTodd;
        let outputs = self.dx.blocks_mut().zip(self.half.blocks_mut()).zip(self.target.blocks_mut());
        let blocks = outputs.zip(iterate.dual.blocks_mut().zip(&mut self.frames)).enumerate();
        parallel::for_each(
            self.flops,
            blocks,
            |(index, ((((_, dx), (_, half)), (_, target)), (slack, frame)))| {
                let views = BlockViews {
                    x: x.block(index),
                    s: s.block(index),
                    w: w.block(index),
                    g: g.block(index),
                    ds: ds.block(index),
                    dx,
                    half,
                    target,
                };
                task(views, operator.pattern(index), slack, frame.as_mut().filter(|_| framed));
            },
        );
    }
}
