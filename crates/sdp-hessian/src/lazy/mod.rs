//! The lazy Hessian: conjugate gradients on the exact operator, preconditioned by the cheapest
//! approximation that still converges.
//!
//! A solve that exhausts its rung's budget moves down and starts again, and no unconverged answer is returned.

mod budget;
mod columns;
mod spectral;
mod split;
mod truncation;

use crate::exact::Stopping;
use crate::factor::Precision;
use crate::{Account, Accuracy, Aim, Breakdown, ExactHessian, NewtonSystem, Operator, Rung, Scaling, Times};
use lowrank::Ledger;
use sdp_problem::BlockMatrix;
use spectral::Spectral;
use split::Split;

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
    /// The steps of the iteration before, and the factor by which this one's are expected to exceed them.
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
        Self::above(ExactHessian::new(operator, memory), eager, skipped)
    }

    /// The ladder that ends in `exact`.
    pub(crate) fn above(exact: ExactHessian<'a>, eager: bool, skipped: &[Rung]) -> Self {
        let (operator, memory) = (exact.iterative.operator, exact.memory);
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
        if !lazy.may_split() {
            lazy.skipped.push(Rung::Split);
        }
        if lazy.may_start_cheap() && (lazy.allows(Rung::Gram) || lazy.allows(Rung::LowRank)) {
            lazy.spectral = Some(Spectral::new(operator, memory));
        } else {
            lazy.retire();
        }
        lazy
    }

    /// Gives up the present rung: a kept factor for a while, and any other for good.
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
            self.split = Some(Split::new(operator, &spectral.base));
            self.rung = Rung::Split;
            return;
        }
        if self.rung == Rung::Split && self.allows(Rung::LowRank) && !self.eager {
            // A solution of low rank defeats the split rung, and is just what an update needs.
            self.skipped.push(Rung::Gram);
            self.rung = Rung::LowRank;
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
        accuracy: Accuracy,
        most_steps: usize,
        x: &mut [f64],
    ) -> (usize, bool) {
        let flops = self.present_step_flops();
        let stopping = Stopping { accuracy, most_steps, may_give_way: self.has_rung_below() && !self.eager };
        let ExactHessian { iterative, factor, .. } = &mut self.exact;
        if self.rung == Rung::Split {
            let ((split, base), account) =
                (split_parts(&mut self.split, &mut self.spectral), &mut iterative.account);
            let solve = || split.solve(base, rhs, stopping, x);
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
        let report = iterative.solve(scaling, (precondition, flops), rhs, stopping, x);
        (report.steps, report.converged)
    }

    /// Builds the present rung's preconditioner, moving down while that fails.
    fn build(&mut self, scaling: Scaling, last_steps: usize) -> Result<(), Breakdown> {
        self.steps = 0;
        self.solves = 0;
        let built = match self.rung {
            Rung::Gram | Rung::LowRank => {
                let (fits, expected) = (self.has_rung_below(), last_steps as f64 * self.trend.1);
                let is_spent = fits && self.rung == Rung::Gram && expected > self.present_budget();
                let allowed = [self.allows(Rung::Gram) && !is_spent, self.allows(Rung::LowRank)];
                let allowed =
                    if self.stays_cheap && self.rung == Rung::Gram { [true, false] } else { allowed };
                let budget = self.update_budget();
                let (spectral, account) =
                    (self.spectral.as_mut().expect("a spectral rung"), &mut self.exact.iterative.account);
                let budget = if self.eager || !fits { f64::INFINITY } else { budget };
                let update =
                    || spectral.update(scaling, last_steps, expected, allowed, budget, &mut account.work);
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
        self.trend = (steps, (steps as f64 / self.trend.0.max(1) as f64).clamp(1.0, budget::MOST_GROWTH));
        if self.is_spent(steps) {
            self.retire();
        }
        if self.rung >= Rung::Kept {
            let is_sound = self.is_worth_keeping(steps);
            self.rung = Rung::Kept;
            self.pause.0 = self.pause.0.saturating_sub(1);
            if !(is_sound && self.may_keep()) {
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
            let limit = self.solve_limit();
            let delicate =
                self.rung <= Rung::LowRank && self.spectral.as_ref().is_some_and(Spectral::is_delicate);
            let operand = if delicate { scaling } else { scaling.without_root() };
            let (steps, converged) = self.iterate(operand, rhs, accuracy, limit, x);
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

    fn stepped(&mut self, length: f64) {
        if self.rung == Rung::Split {
            self.steps =
                (self.steps as f64 / (length / budget::USUAL_LENGTH).clamp(0.1, 1.0).powi(2)) as usize;
        }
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

    fn shortfall(&self) -> Option<u64> {
        self.exact.shortfall()
    }

    fn ledger(&self) -> Option<&Ledger> {
        self.spectral.as_ref().map(Spectral::ledger)
    }

    fn take_account(&mut self) -> Account {
        self.exact.take_account()
    }
}
