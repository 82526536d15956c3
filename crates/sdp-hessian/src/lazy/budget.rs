//! What each rung may spend: what the next one down would cost, by a flop model, so that runs repeat.

use super::{LazyHessian, Split};
use crate::Rung;
use crate::factor::Precision;

/// The steps of conjugate gradients that an iteration is expected to need on each rung, at least.
const GRAM_STEPS: f64 = 80.0;
const SPLIT_STEPS: f64 = 160.0;
const KEPT_STEPS: f64 = 56.0;
const SINGLE_STEPS: f64 = 10.0;
/// The steps that a solve is given when preferring cheap rungs, and when no lower rung fits.
const EAGER_STEPS: f64 = 500.0;
const LAST_RESORT_STEPS: f64 = 5000.0;
/// While the rungs above it still serve, the split rung needs this share of its steps.
const EARLY_SPLIT: f64 = 0.75;
/// It may turn out not to suit the problem, so a factor must cost this many times its steps.
const SPLIT_MARGIN: f64 = 1.5;
/// A rung that used this share of its budget would overrun it at the next iteration.
const NEARLY_SPENT: f64 = 0.7;
/// The first rung's steps are expected to grow as they last did, up to this factor.
pub(super) const MOST_GROWTH: f64 = 2.5;
/// The split rung allows no centrality corrections, which steps shorter than this need.
pub(super) const USUAL_LENGTH: f64 = 0.7;
/// A kept factor is tried for this share of a new one's cost.
const KEPT_SHARE: f64 = 0.25;

impl LazyHessian<'_> {
    pub(super) fn allows(&self, rung: Rung) -> bool {
        !self.skipped.contains(&rung)
    }

    pub(super) fn fits(&self, precision: Precision) -> bool {
        self.exact.factor.bytes(precision) <= self.exact.memory
    }

    pub(super) fn has_rung_below(&self) -> bool {
        (self.rung < Rung::Split && self.allows(Rung::Split))
            || self.fits(if self.rung == Rung::Single { Precision::Double } else { Precision::Single })
    }

    fn step_flops(&self, precision: Precision) -> f64 {
        self.exact.iterative.operator.product_flops() + self.exact.factor.solve_flops(precision)
    }

    /// The steps that cost what a factor in `f32` saves.
    fn single_budget(&mut self) -> f64 {
        let saving = self.exact.flops(Precision::Double) - self.exact.flops(Precision::Single);
        self.at_least(saving / self.step_flops(Precision::Single), Precision::Double, 0.1)
    }

    /// Raises a budget where the rung below is not wanted or does not fit.
    fn at_least(&self, steps: f64, below: Precision, share: f64) -> f64 {
        let eager = if self.eager { share * EAGER_STEPS } else { 0.0 };
        steps.max(if self.fits(below) { eager } else { share * LAST_RESORT_STEPS })
    }

    /// The cheaper of the two rungs that factor anew.
    pub(super) fn fresh_rung(&mut self) -> Rung {
        let single = self.allows(Rung::Single)
            && !self.exact.factor.is_sparse()
            && self.single_budget() >= SINGLE_STEPS;
        if single { Rung::Single } else { Rung::Exact }
    }

    /// The steps of `step_flops` each that an iteration may take on the present rung.
    fn budget(&mut self, step_flops: f64) -> f64 {
        match self.rung {
            Rung::Single => self.single_budget(),
            Rung::Gram if self.stays_cheap => {
                self.spectral_budget(step_flops, EARLY_SPLIT).max(MOST_GROWTH * self.trend.0 as f64)
            }
            Rung::Gram => self.spectral_budget(step_flops, EARLY_SPLIT),
            Rung::LowRank => self.low_rank_budget(step_flops),
            Rung::Kept if !self.eager => KEPT_SHARE * self.factoring_budget(step_flops),
            _ => self.factoring_budget(step_flops),
        }
    }

    /// The steps that cost what the split rung does with a `share` of its steps, or else a new factor.
    fn spectral_budget(&mut self, step_flops: f64, share: f64) -> f64 {
        if !self.allows(Rung::Split) {
            return self.factoring_budget(step_flops);
        }
        let (setup, step) = Split::expected_flops(self.exact.iterative.operator);
        let steps = (setup + share * SPLIT_STEPS * step) / step_flops;
        if self.eager { steps.max(EAGER_STEPS) } else { steps.min(self.factoring_budget(step_flops)) }
    }

    /// The steps that cost what a factor in `f64` does. Where an update pays, the solution has low rank and the
    /// gap is small, so that the split rung is degenerate and `f32` has too few digits.
    fn low_rank_budget(&mut self, step_flops: f64) -> f64 {
        self.spectral_budget(step_flops, 1.0).max(self.exact.flops(Precision::Double) / step_flops)
    }

    /// The steps that cost what a new factor does.
    fn factoring_budget(&mut self, step_flops: f64) -> f64 {
        let (below, flops) = match self.fresh_rung() {
            Rung::Single => (Precision::Single, SINGLE_STEPS * self.step_flops(Precision::Single)),
            _ => (Precision::Double, 0.0),
        };
        let steps = (flops + self.exact.flops(below)) / step_flops;
        self.at_least(steps, below, if self.rung == Rung::Kept { 0.5 } else { 1.0 })
    }

    /// The cost of a step on the present rung.
    pub(super) fn present_step_flops(&self) -> f64 {
        match (&self.spectral, self.held) {
            (Some(spectral), _) if self.rung <= Rung::LowRank => spectral.step_flops(),
            (Some(spectral), _) if let Some(split) = &self.split => split.step_flops(&spectral.base),
            (_, held) => self.step_flops(held.unwrap_or(Precision::Double)),
        }
    }

    pub(super) fn present_budget(&mut self) -> f64 {
        self.budget(self.present_step_flops())
    }

    pub(super) fn may_start_cheap(&mut self) -> bool {
        let operator = self.exact.iterative.operator;
        let step = operator.product_flops();
        self.factoring_budget(step) >= GRAM_STEPS + operator.framing_flops() / step
    }

    pub(super) fn may_split(&mut self) -> bool {
        let operator = self.exact.iterative.operator;
        let (setup, step) = Split::expected_flops(operator);
        let pays = self.factoring_budget(step)
            >= SPLIT_MARGIN * SPLIT_STEPS + (setup + operator.framing_flops()) / step;
        (pays || self.eager) && setup > 0.0 && Split::bytes(operator.problem()) <= self.exact.memory
    }

    /// Whether the held factor needed little help in an iteration of these `steps`.
    pub(super) fn is_worth_keeping(&mut self, steps: usize) -> bool {
        let most = if self.rung == Rung::Kept { 0.6 * self.present_budget() } else { 2.0 * SINGLE_STEPS };
        self.held.is_some() && steps as f64 <= most && self.pause.0 == 0
    }

    pub(super) fn may_keep(&mut self) -> bool {
        self.allows(Rung::Kept) && self.factoring_budget(self.present_step_flops()) >= KEPT_STEPS
    }

    /// Whether to leave the present rung after an iteration of these `steps`.
    pub(super) fn is_spent(&mut self, steps: usize) -> bool {
        let share = match self.rung {
            Rung::Single => 0.5,
            Rung::LowRank | Rung::Split => NEARLY_SPENT,
            _ => return false,
        };
        self.has_rung_below() && steps as f64 > share * self.present_budget()
    }

    /// The flops that an iteration with a low-rank update may take. The split rung is left to try first if it is cheaper.
    pub(super) fn update_budget(&mut self) -> f64 {
        let is_first = self.rung == Rung::Gram && self.allows(Rung::Split);
        1e6 * if is_first { self.spectral_budget(1e6, 1.0) } else { self.low_rank_budget(1e6) }
    }

    /// The steps of the next solve. What is spent is spent, so it gets a whole budget of its own.
    pub(super) fn solve_limit(&mut self) -> usize {
        let limit = self.present_budget() as usize;
        // But the split rung's steps hardly vary, so the predictor's tell what the corrector's will be.
        match self.rung == Rung::Split && self.has_rung_below() && !self.eager {
            true if self.solves == 0 => limit / 2,
            true => limit.saturating_sub(self.steps).max(limit / 4),
            false => limit,
        }
    }
}
