//! The lazy Hessian: conjugate gradients on the exact operator, preconditioned by the cheapest
//! approximation that still converges.
//!
//! Each rung has a budget: what the next rung down would cost, by a flop model, so that runs repeat.
//! A solve that exhausts it moves down and starts again, and no unconverged answer is returned.

mod columns;
mod spectral;
mod split;
mod truncation;

use crate::factor::Precision;
use crate::{Account, Accuracy, Aim, Breakdown, ExactHessian, NewtonSystem, Operator, Rung, Scaling, Times};
use lowrank::Ledger;
use sdp_problem::BlockMatrix;
use spectral::Spectral;
use split::Split;

/// The steps of conjugate gradients that an iteration is expected to need on each rung, at least.
const GRAM_STEPS: f64 = 80.0;
const SPLIT_STEPS: f64 = 160.0;
const KEPT_STEPS: f64 = 40.0;
const SINGLE_STEPS: f64 = 10.0;
/// The steps that a solve is given when preferring cheap rungs, and when no lower rung fits.
const EAGER_STEPS: f64 = 500.0;
const LAST_RESORT_STEPS: f64 = 5000.0;
/// While the rungs above it still serve, the split rung needs this share of its steps.
const EARLY_SPLIT: f64 = 0.75;
/// A low-rank update is built only if it promises to cost less than this share of them.
const NEW_UPDATE: f64 = 0.4;
/// A rung that used this share of its budget would overrun it at the next iteration.
const NEARLY_SPENT: f64 = 0.7;
/// The first rung's steps are expected to grow as they last did, up to this factor.
const MOST_GROWTH: f64 = 2.5;
/// A kept factor is tried for this share of a new one's cost.
const KEPT_SHARE: f64 = 0.25;

/// Solves Newton systems on the cheapest rung that converges. It allocates the `m×m` matrix only on
/// reaching a rung that needs it.
pub struct LazyHessian<'a> {
    exact: ExactHessian<'a>,
    spectral: Option<Spectral<'a>>,
    split: Option<Split<'a>>,
    /// Whether to try cheap rungs that the cost model advises against.
    eager: bool,
    skipped: Vec<Rung>,
    rung: Rung,
    /// The precision of the factor held, if it is sound.
    held: Option<Precision>,
    /// The steps and the solves of this iteration on this rung.
    steps: usize,
    solves: usize,
    /// The steps of the iteration before, and by how much this one's are expected to exceed them.
    trend: (usize, f64),
    /// The new factors to make before one is kept again, and that number after the last failure.
    pause: (usize, usize),
    stays_cheap: bool,
}

impl<'a> LazyHessian<'a> {
    /// A Hessian that may take `memory` bytes and never uses the `skipped` rungs. With `eager`, it
    /// prefers cheap rungs at any size.
    pub fn new(operator: &'a Operator<'a>, memory: u64, eager: bool, skipped: &[Rung]) -> Self {
        Self::with_corrections(operator, memory, eager, &[skipped, &[Rung::Split]].concat())
    }

    /// The same with the split rung, for a caller that heeds [`NewtonSystem::correction`].
    pub fn with_corrections(operator: &'a Operator<'a>, memory: u64, eager: bool, skipped: &[Rung]) -> Self {
        let exact = ExactHessian::new(operator, memory);
        let mut lazy = Self {
            exact,
            spectral: None,
            split: None,
            eager,
            skipped: skipped.to_vec(),
            rung: Rung::Gram,
            held: None,
            steps: 0,
            solves: 0,
            trend: (0, 1.0),
            pause: (0, 0),
            stays_cheap: false,
        };
        let (step, (setup, split_step)) = (operator.product_flops(), Split::expected_flops(operator));
        let splits = lazy.factoring_budget(split_step)
            >= SPLIT_STEPS + (setup + operator.framing_flops()) / split_step;
        if !(splits || eager) || setup == 0.0 || Split::bytes(operator.problem()) > memory {
            lazy.skipped.push(Rung::Split);
        }
        let promising = lazy.factoring_budget(step) >= GRAM_STEPS + operator.framing_flops() / step;
        if promising && (lazy.allows(Rung::Gram) || lazy.allows(Rung::LowRank)) {
            lazy.spectral = Some(Spectral::new(operator, memory));
        } else {
            lazy.retire();
        }
        lazy
    }

    fn allows(&self, rung: Rung) -> bool {
        !self.skipped.contains(&rung)
    }

    fn fits(&self, precision: Precision) -> bool {
        self.exact.factor.bytes(precision) <= self.exact.memory
    }

    fn has_rung_below(&self) -> bool {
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
    fn fresh_rung(&mut self) -> Rung {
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
            Rung::LowRank => self.spectral_budget(step_flops, 1.0),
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
    fn present_step_flops(&self) -> f64 {
        match (&self.spectral, self.held) {
            (Some(spectral), _) if self.rung <= Rung::LowRank => spectral.step_flops(),
            (Some(spectral), _) if let Some(split) = &self.split => split.step_flops(&spectral.base),
            (_, held) => self.step_flops(held.unwrap_or(Precision::Double)),
        }
    }

    fn present_budget(&mut self) -> f64 {
        self.budget(self.present_step_flops())
    }

    /// Gives up the present rung for good.
    fn retire(&mut self) {
        match self.rung {
            Rung::Gram | Rung::LowRank => {
                let delicate = self.spectral.as_mut().is_some_and(Spectral::release);
                self.skipped.extend((delicate && self.fits(Precision::Double)).then_some(Rung::Single));
            }
            Rung::Kept => self.pause = (2 * self.pause.1 + 1, 2 * self.pause.1 + 1),
            rung => self.skipped.push(rung),
        }
        self.split = None;
        if self.rung < Rung::Split && self.allows(Rung::Split) {
            let (operator, memory) = (self.exact.iterative.operator, self.exact.memory);
            let spectral = self.spectral.get_or_insert_with(|| Spectral::new(operator, memory));
            (self.split, self.rung) = (Some(Split::new(operator, &spectral.base)), Rung::Split);
            return;
        }
        if self.rung == Rung::Single {
            self.held = None;
        }
        self.rung = self.fresh_rung();
    }

    /// Solves on the present rung. Returns the steps taken, and whether they sufficed.
    fn iterate(
        &mut self,
        scaling: Scaling,
        rhs: &[f64],
        (accuracy, limit): (Accuracy, usize),
        x: &mut [f64],
    ) -> (usize, bool) {
        let (flops, may_give_way) = (self.present_step_flops(), self.has_rung_below() && !self.eager);
        let ExactHessian { iterative, factor, .. } = &mut self.exact;
        if self.rung == Rung::Split {
            let ((split, base), account) =
                (split_parts(&mut self.split, &mut self.spectral), &mut iterative.account);
            let solve = || split.solve(base, (rhs, accuracy), (limit, may_give_way), x);
            let (steps, converged) = Times::add(&mut account.times.solves, solve);
            account.work.cg_iterations += steps;
            account.work.flops += steps as f64 * flops;
            return (steps, converged);
        }
        let mut spectral = self.spectral.as_mut().filter(|_| self.rung <= Rung::LowRank);
        let precondition = |x: &mut [f64]| match &mut spectral {
            Some(spectral) => spectral.solve(x),
            None => factor.solve(x),
        };
        let report = iterative.solve(scaling, (precondition, flops), rhs, (accuracy, limit, may_give_way), x);
        (report.steps, report.converged)
    }

    /// Builds the present rung's preconditioner, moving down while that fails.
    fn build(&mut self, scaling: Scaling, last_steps: usize) -> Result<(), Breakdown> {
        (self.steps, self.solves) = (0, 0);
        let built = match self.rung {
            Rung::Gram | Rung::LowRank => {
                let (fits, expected) = (self.has_rung_below(), last_steps as f64 * self.trend.1);
                let is_spent = fits && self.rung == Rung::Gram && expected > self.present_budget();
                let allowed = [self.allows(Rung::Gram) && !is_spent, self.allows(Rung::LowRank)];
                let allowed =
                    if self.stays_cheap && self.rung == Rung::Gram { [true, false] } else { allowed };
                let budget = self.spectral_budget(1e6, NEW_UPDATE) * 1e6;
                let (spectral, account) =
                    (self.spectral.as_mut().expect("a spectral rung"), &mut self.exact.iterative.account);
                let budget = if self.eager || !fits { f64::INFINITY } else { budget };
                let update =
                    || spectral.update(scaling, (last_steps, expected), allowed, budget, &mut account.work);
                Times::add(&mut account.times.factorization, update).map(|rung| self.rung = rung).is_some()
            }
            Rung::Split => {
                let (split, base) = split_parts(&mut self.split, &mut self.spectral);
                let account = &mut self.exact.iterative.account;
                account.work.flops += Split::expected_flops(self.exact.iterative.operator).0;
                let update = || split.update(scaling, base).is_some();
                scaling.is_symmetric() && Times::add(&mut account.times.factorization, update)
            }
            Rung::Kept => true,
            Rung::Single => match self.exact.refactor(scaling, Precision::Single) {
                Err(Breakdown::Indefinite) => false,
                result => result.map(|()| self.held = Some(Precision::Single)).map(|()| true)?,
            },
            _ => self
                .exact
                .refactor(scaling, Precision::Double)
                .map(|()| self.held = Some(Precision::Double))
                .map(|()| true)?,
        };
        if !built {
            self.retire();
            return self.build(scaling, 0);
        }
        let lowest = &mut self.exact.iterative.account.rung;
        *lowest = (*lowest).max(Some(self.rung));
        Ok(())
    }
}

fn split_parts<'s, 'a>(
    split: &'s mut Option<Split<'a>>,
    spectral: &'s mut Option<Spectral<'a>>,
) -> (&'s mut Split<'a>, &'s mut crate::Gram) {
    split.as_mut().zip(spectral.as_mut().map(|spectral| &mut spectral.base)).expect("the split rung")
}

impl NewtonSystem for LazyHessian<'_> {
    fn prepare(&mut self, scaling: Scaling) -> Result<(), Breakdown> {
        // Further solves are optional, so only the predictor and the corrector count.
        let steps = 2 * self.steps / self.solves.max(2);
        self.trend = (steps, (steps as f64 / self.trend.0.max(1) as f64).clamp(1.0, MOST_GROWTH));
        let threshold = match self.rung {
            Rung::Single => 0.5,
            Rung::LowRank | Rung::Split => NEARLY_SPENT,
            _ => f64::INFINITY,
        };
        if self.has_rung_below() && steps as f64 > threshold * self.present_budget() {
            self.retire();
        }
        if self.rung >= Rung::Kept {
            // A factor is kept while it needs little help.
            let most = if self.rung == Rung::Kept { 0.6 * self.present_budget() } else { 2.0 * SINGLE_STEPS };
            let is_sound = self.held.is_some() && steps as f64 <= most && self.pause.0 == 0;
            (self.rung, self.pause.0) = (Rung::Kept, self.pause.0.saturating_sub(1));
            let step = self.present_step_flops();
            if !(is_sound && self.allows(Rung::Kept) && self.factoring_budget(step) >= KEPT_STEPS) {
                self.rung = self.fresh_rung();
            }
        }
        self.build(scaling, steps)
    }

    fn solve(
        &mut self,
        scaling: Scaling,
        rhs: &[f64],
        accuracy: Accuracy,
        x: &mut [f64],
    ) -> Result<(), Breakdown> {
        while self.rung != Rung::Exact {
            // What is spent is spent: a solve under way gets a whole budget of its own.
            let mut limit = self.present_budget() as usize;
            if self.rung == Rung::Split && self.has_rung_below() && !self.eager {
                // But its steps hardly vary, so the predictor's tell what the corrector's will be.
                limit = if self.solves == 0 {
                    limit / 2
                } else {
                    limit.saturating_sub(self.steps).max(limit / 4)
                };
            }
            let delicate =
                self.rung <= Rung::LowRank && self.spectral.as_ref().is_some_and(Spectral::is_delicate);
            let operand = if delicate { scaling } else { scaling.without_root() };
            let (steps, converged) = self.iterate(operand, rhs, (accuracy, limit), x);
            self.steps += steps;
            self.solves += 1;
            if converged {
                return Ok(());
            } else if self.stays_cheap && self.rung == Rung::Gram {
                return Err(Breakdown::Declined);
            }
            let (steps, failed) = (self.steps.max(2 * limit), self.rung);
            if failed == Rung::LowRank && delicate && self.allows(Rung::Gram) {
                // Rounding in the update is to blame, and the plain rung has none.
                self.skipped.push(Rung::LowRank);
            } else if failed != Rung::Gram || !self.allows(Rung::LowRank) {
                self.retire();
            }
            self.build(scaling, steps)?;
            if self.rung == failed {
                self.retire();
                self.build(scaling, 0)?;
            }
        }
        self.exact.solve(scaling, rhs, accuracy, x)
    }

    fn stay_cheap(&mut self, is_set: bool) {
        self.stays_cheap = is_set && !self.eager && self.allows(Rung::Gram);
    }

    fn expect(&mut self, aim: Aim) {
        if let Some((split, spectral)) = self.split.as_mut().zip(self.spectral.as_ref()) {
            Times::add(&mut self.exact.iterative.account.times.solves, || split.expect(aim, &spectral.base));
        }
    }

    fn correction(&self) -> Option<&BlockMatrix> {
        self.split.as_ref().map(Split::correction)
    }

    fn sharpen(&mut self, scaling: Scaling) -> Result<bool, Breakdown> {
        if self.rung == Rung::Exact {
            self.skipped.extend([Rung::Kept, Rung::Single]);
            return self.exact.sharpen(scaling);
        }
        // Rounding, not the rung, limits a converged solve.
        Ok(false)
    }

    fn precondition(&mut self, x: &mut [f64]) {
        match &mut self.spectral {
            Some(spectral) if self.rung <= Rung::Split => spectral.solve(x),
            _ => self.exact.precondition(x),
        }
    }

    fn iteration_flops(&mut self) -> f64 {
        let factoring = if self.rung >= Rung::Single {
            self.exact.flops(self.held.unwrap_or(Precision::Double))
        } else {
            0.0
        };
        factoring + self.steps as f64 * self.present_step_flops()
    }

    fn solve_flops(&mut self) -> f64 {
        match self.rung {
            Rung::Exact => self.exact.solve_flops(),
            _ => self.steps as f64 / self.solves.max(1) as f64 * self.present_step_flops(),
        }
    }

    fn prefers_symmetric(&mut self) -> bool {
        self.rung <= Rung::Split || self.exact.prefers_symmetric()
    }

    fn ledger(&self) -> Option<&Ledger> {
        self.spectral.as_ref().map(Spectral::ledger)
    }

    fn take_account(&mut self) -> Account {
        self.exact.take_account()
    }
}
