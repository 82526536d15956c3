//! The Hessian, factored anew at every iteration.

use crate::factor::{Factor, Precision};
use crate::operator::ProductWorkspace;
use crate::scaled_rows::Width;
use crate::{Account, Accuracy, Breakdown, NewtonSystem, Operator, Rung, Scaling, Times};
use sdp_linalg::conjugate_gradients::{self, Goal, Report};

/// The most steps that refine an answer of a factor in `f64`.
const REFINEMENT_STEPS: usize = 12;
/// Sharpening may cost this many plain factorisations, or else this many flops.
const SHARPENING_BUDGET: (f64, f64) = (12.0, 2e10);

/// The pleas that are refused before a sketch is made: within that budget, and at any cost.
const PLEAS: (usize, usize) = (1, 2);
/// The most steps of a solve with the factor of a sketch. Each about halves the error.
const SKETCHED_STEPS: usize = 80;

/// When an iterative solve ends.
#[derive(Clone, Copy)]
pub(crate) struct Stopping {
    pub accuracy: Accuracy,
    pub most_steps: usize,
    /// Whether it also ends once its rate shows that those steps will not suffice.
    pub may_give_way: bool,
}

/// Conjugate gradients on the exact operator, with their account.
pub(crate) struct Iterative<'a> {
    pub operator: &'a Operator<'a>,
    pub account: Account,
    products: Option<ProductWorkspace>,
    vectors: conjugate_gradients::Workspace,
}

impl Iterative<'_> {
    /// `precondition` comes with the cost of a whole step, in flops.
    pub fn solve(
        &mut self,
        scaling: Scaling,
        (precondition, flops): (impl FnMut(&mut [f64]), f64),
        rhs: &[f64],
        Stopping { accuracy, most_steps, may_give_way }: Stopping,
        x: &mut [f64],
    ) -> Report {
        let operator = self.operator;
        let workspace = self.products.get_or_insert_with(|| operator.workspace());
        let product = |v: &[f64], out: &mut [f64]| operator.product(scaling, v, out, workspace);
        let goal = Goal { residual: accuracy.residual, energy: accuracy.relative, steps: most_steps };
        let report = Times::add(&mut self.account.times.solves, || {
            self.vectors.solve_or_give_way((product, precondition), rhs, x, (goal, may_give_way))
        });
        self.account.work.cg_iterations += report.steps;
        self.account.work.flops += report.steps as f64 * flops;
        report
    }
}

/// Assembles and factors `K` in `f64` for each scaling: rung 4 alone.
pub struct ExactHessian<'a> {
    pub(crate) iterative: Iterative<'a>,
    pub(crate) factor: Factor<'a>,
    pub(crate) memory: u64,
    symmetric: bool,
    /// How often sharpening has been asked for.
    pleas: usize,
}

impl<'a> ExactHessian<'a> {
    /// A Hessian that may take `memory` bytes.
    pub fn new(operator: &'a Operator<'a>, memory: u64) -> Self {
        let iterative =
            Iterative { operator, account: Account::default(), products: None, vectors: Default::default() };
        Self {
            iterative,
            factor: Factor::new(operator.problem(), memory),
            memory,
            symmetric: false,
            pleas: 0,
        }
    }

    pub(crate) fn flops(&mut self, precision: Precision) -> f64 {
        self.factor.flops(self.symmetric, precision)
    }

    pub(crate) fn refactor(&mut self, scaling: Scaling, precision: Precision) -> Result<(), Breakdown> {
        let needed = self.factor.bytes(precision);
        if needed > self.memory {
            return Err(Breakdown::OutOfMemory { needed });
        }
        self.symmetric = scaling.is_symmetric();
        let account = &mut self.iterative.account;
        let attempts = self.factor.refactor(
            self.iterative.operator.problem(),
            scaling,
            precision,
            &mut account.times,
        )?;
        account.work.factorizations += attempts;
        account.work.flops += attempts as f64 * self.factor.flops(self.symmetric, precision);
        Ok(())
    }
}

impl NewtonSystem for ExactHessian<'_> {
    fn prepare(&mut self, scaling: Scaling) -> Result<(), Breakdown> {
        self.iterative.account.rung = Some(Rung::Exact);
        self.refactor(scaling, Precision::Double)
    }

    fn solve(
        &mut self,
        scaling: Scaling,
        rhs: &[f64],
        accuracy: Accuracy,
        x: &mut [f64],
    ) -> Result<(), Breakdown> {
        // The operator's own rounding would spoil what a sharpened factor resolves.
        let sharpened = self.factor.sharpened();
        if sharpened == Some(Width::Whole) || (self.factor.is_exact() && !accuracy.refine) {
            x.copy_from_slice(rhs);
            self.precondition(x);
        } else {
            let flops = self.factor.solve_flops(Precision::Double) + self.iterative.operator.product_flops();
            let preconditioner = (|x: &mut [f64]| self.factor.solve(x), flops);
            let most_steps = if sharpened.is_some() { SKETCHED_STEPS } else { REFINEMENT_STEPS };
            self.iterative.solve(
                scaling,
                preconditioner,
                rhs,
                Stopping { accuracy, most_steps, may_give_way: false },
                x,
            );
        }
        Ok(())
    }

    fn sharpen(&mut self, scaling: Scaling) -> Result<bool, Breakdown> {
        let problem = self.iterative.operator.problem();
        self.pleas += 1;
        let budget = SHARPENING_BUDGET.1.max(SHARPENING_BUDGET.0 * self.iteration_flops());
        // Sharpening needs the whole factor here, so a spread one is given up only if the problem is small.
        let fits = |width: &Width| {
            width.bytes(problem) <= self.memory as f64
                && (self.factor.spread.is_none() || width.flops(problem) <= SHARPENING_BUDGET.1)
        };
        let is_due = |width: &Width| match width.flops(problem) {
            flops if flops <= SHARPENING_BUDGET.1 => true,
            flops => !self.factor.is_sparse() && self.pleas > if flops <= budget { PLEAS.0 } else { PLEAS.1 },
        };
        let whole = Some(Width::Whole).filter(|whole| whole.flops(problem) <= budget && fits(whole));
        let width = whole.or(Some(Width::narrowest(problem)).filter(|width| is_due(width) && fits(width)));
        let (Some(width), Some(root), None) = (width, scaling.root, self.factor.sharpened()) else {
            return Ok(false);
        };
        if self.factor.is_sparse() || self.factor.spread.is_some() {
            self.factor.make_dense();
            self.refactor(scaling, Precision::Double)?;
        }
        let account = &mut self.iterative.account;
        Times::add(&mut account.times.factorization, || self.factor.sharpen(problem, root, width))?;
        account.work.factorizations += 1;
        account.work.flops += width.flops(problem);
        Ok(true)
    }

    fn precondition(&mut self, x: &mut [f64]) {
        Times::add(&mut self.iterative.account.times.solves, || self.factor.solve(x));
    }

    fn iteration_flops(&mut self) -> f64 {
        self.flops(Precision::Double)
    }

    fn solve_flops(&mut self) -> f64 {
        self.factor.solve_flops(Precision::Double) * if self.factor.is_exact() { 1.0 } else { 4.0 }
    }

    fn prefers_symmetric(&mut self) -> bool {
        let (framing, general) = (self.iterative.operator.framing_flops(), self.factor.assembly_flops(false));
        general > framing && general - self.factor.assembly_flops(true) > framing
    }

    fn shortfall(&self) -> Option<u64> {
        Some(self.factor.bytes(Precision::Double)).filter(|&bytes| bytes > self.memory)
    }

    fn take_account(&mut self) -> Account {
        std::mem::take(&mut self.iterative.account)
    }
}
