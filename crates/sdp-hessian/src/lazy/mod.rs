//! The lazy Hessian: conjugate gradients on the exact operator, preconditioned by the cheapest
//! approximation that still converges.
//!
//! Each rung has a budget: what the next rung down would cost, by a flop model, so that runs repeat.
//! A solve that exhausts it moves down and starts again, and no unconverged answer is returned.

mod columns;
mod spectral;
mod truncation;

use crate::factor::Precision;
use crate::{Account, Accuracy, Breakdown, ExactHessian, NewtonSystem, Operator, Rung, Scaling, Times};
use lowrank::Ledger;

use spectral::Spectral;

/// The steps of conjugate gradients that an iteration is expected to need on each rung, at least.
const GRAM_STEPS: f64 = 80.0;
const KEPT_STEPS: f64 = 150.0;
const SINGLE_STEPS: f64 = 10.0;
/// The steps that a solve is given when preferring cheap rungs, and when no lower rung fits.
const EAGER_STEPS: f64 = 500.0;
const LAST_RESORT_STEPS: f64 = 5000.0;
/// A rung that used this share of its budget would overrun it at the next iteration.
const NEARLY_SPENT: f64 = 0.7;

/// Solves Newton systems on the cheapest rung that converges. It allocates the `m×m` matrix only on
/// reaching a rung that needs it.
pub struct LazyHessian<'a> {
    exact: ExactHessian<'a>,
    spectral: Option<Spectral<'a>>,
    /// Whether to try cheap rungs that the cost model advises against.
    eager: bool,
    skipped: Vec<Rung>,
    rung: Rung,
    /// The precision of the factor held, if it is sound.
    held: Option<Precision>,
    /// The steps and the solves of this iteration on this rung.
    steps: usize,
    solves: usize,
}

impl<'a> LazyHessian<'a> {
    /// A Hessian that may take `memory` bytes and never uses the `skipped` rungs. With `eager`, it
    /// prefers cheap rungs at any size.
    pub fn new(operator: &'a Operator<'a>, memory: u64, eager: bool, skipped: &[Rung]) -> Self {
        let exact = ExactHessian::new(operator, memory);
        let mut lazy = Self {
            exact,
            spectral: None,
            eager,
            skipped: skipped.to_vec(),
            rung: Rung::Gram,
            held: None,
            steps: 0,
            solves: 0,
        };
        let step = operator.product_flops();
        let promising = lazy.budget(step) >= GRAM_STEPS + operator.framing_flops() / step;
        if promising && (lazy.allows(Rung::Gram) || lazy.allows(Rung::LowRank)) {
            lazy.spectral = Some(Spectral::new(operator, memory));
        } else {
            lazy.rung = lazy.fresh_rung();
        }
        lazy
    }

    fn allows(&self, rung: Rung) -> bool {
        !self.skipped.contains(&rung)
    }

    fn fits(&self, precision: Precision) -> bool {
        self.exact.factor.bytes(precision) <= self.exact.memory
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
        if self.rung == Rung::Single {
            return self.single_budget();
        }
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
            rung => self.skipped.push(rung),
        }
        if self.rung == Rung::Single {
            self.held = None;
        }
        self.rung = self.fresh_rung();
    }

    /// Builds the present rung's preconditioner, moving down while that fails.
    fn build(&mut self, scaling: Scaling, last_steps: usize) -> Result<(), Breakdown> {
        (self.steps, self.solves) = (0, 0);
        let built = match self.rung {
            Rung::Gram | Rung::LowRank => {
                let (allowed, budget) =
                    ([Rung::Gram, Rung::LowRank].map(|rung| self.allows(rung)), self.budget(1e6) * 1e6);
                let fits = self.fits(Precision::Single);
                let (spectral, account) =
                    (self.spectral.as_mut().expect("a spectral rung"), &mut self.exact.iterative.account);
                let budget = if self.eager || !fits { f64::INFINITY } else { budget };
                let update = || spectral.update(scaling, last_steps, allowed, budget, &mut account.work);
                Times::add(&mut account.times.factorization, update).map(|rung| self.rung = rung).is_some()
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

impl NewtonSystem for LazyHessian<'_> {
    fn prepare(&mut self, scaling: Scaling) -> Result<(), Breakdown> {
        // Further solves are optional, so only the predictor and the corrector count.
        let steps = 2 * self.steps / self.solves.max(2);
        let can_move =
            self.fits(if self.rung == Rung::Single { Precision::Double } else { Precision::Single });
        let threshold = match self.rung {
            Rung::Gram if self.allows(Rung::LowRank) => 1.0,
            Rung::Single => 0.5,
            _ => NEARLY_SPENT,
        };
        if self.rung != Rung::Exact && can_move && steps as f64 > threshold * self.present_budget() {
            self.retire();
        }
        if self.rung >= Rung::Kept {
            // A factor is kept for one iteration, unless it already needed help when new.
            let fresh_and_sound =
                self.rung > Rung::Kept && self.held.is_some() && steps as f64 <= 2.0 * SINGLE_STEPS;
            self.rung = Rung::Kept;
            if !(fresh_and_sound && self.allows(Rung::Kept) && self.present_budget() >= KEPT_STEPS) {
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
            let (limit, flops) = (self.present_budget() as usize, self.present_step_flops());
            let ExactHessian { iterative, factor, .. } = &mut self.exact;
            let mut spectral = self.spectral.as_mut().filter(|_| self.rung <= Rung::LowRank);
            let delicate = spectral.as_ref().is_some_and(|spectral| spectral.is_delicate());
            let operand = if delicate { scaling } else { scaling.without_root() };
            let precondition = |x: &mut [f64]| match &mut spectral {
                Some(spectral) => spectral.solve(x),
                None => factor.solve(x),
            };
            let report = iterative.solve(operand, (precondition, flops), rhs, (accuracy, limit), x);
            self.steps += report.steps;
            self.solves += 1;
            if report.converged {
                return Ok(());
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
            Some(spectral) if self.rung <= Rung::LowRank => spectral.solve(x),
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
        self.rung <= Rung::LowRank || self.exact.prefers_symmetric()
    }

    fn ledger(&self) -> Option<&Ledger> {
        self.spectral.as_ref().map(Spectral::ledger)
    }

    fn take_account(&mut self) -> Account {
        self.exact.take_account()
    }
}
