//! Rungs 1 and 2: the Hessian at a scaling that is a multiple of the identity in each block, but
//! for a few outlying eigenvalues.

use super::columns::{Columns, Update};
use super::truncation::{self, Truncation};
use crate::{Gram, HessianWork, Operator, Rung, Scaling};
use lowrank::{GradedUpdate, Ledger, Potential};
use sdp_linalg::{Eigen, vector};
use sdp_problem::Problem;

/// An eigendecomposition of order `n` takes as long as this many `n³` GEMM flops.
const EIGEN_FLOPS: f64 = 25.0;
/// Even a perfect preconditioner takes about this many steps in an iteration.
const FEWEST_STEPS: f64 = 12.0;

pub(super) struct Spectral<'a> {
    operator: &'a Operator<'a>,
    base: Gram,
    base_is_factored: bool,
    /// The base matrix is `K` over the square of this.
    unit: f64,
    update: Option<(Columns, GradedUpdate)>,
    /// The spread of the bulk when it was last measured, and the columns then chosen.
    last: Option<(f64, usize)>,
    most_columns: usize,
    ledger: Ledger,
}

fn matrix_orders(problem: &Problem) -> impl Iterator<Item = f64> {
    problem.blocks().iter().filter(|block| block.is_psd()).map(|block| block.order() as f64)
}

impl<'a> Spectral<'a> {
    pub fn new(operator: &'a Operator<'a>, memory: u64) -> Self {
        let (problem, m) = (operator.problem(), operator.problem().constraint_count());
        let mut base = Gram::new(problem, 0..m);
        // A factor of AA' is worth having while a solve with it costs no more than a product.
        base.keep_whole((operator.product_flops() / 50.0).min(memory as f64 / 32.0) as usize);
        let order = matrix_orders(problem).sum::<f64>() as usize;
        Self {
            operator,
            base,
            base_is_factored: false,
            unit: 1.0,
            update: None,
            last: None,
            most_columns: m.min((memory / 48).isqrt() as usize),
            ledger: Ledger::new(Potential::inverse_root(order.max(1)), truncation::rule()),
        }
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    /// Frees the update's memory.
    pub fn release(&mut self) {
        self.update = None;
    }

    /// The cost of one step of conjugate gradients.
    pub fn step_flops(&self) -> f64 {
        self.flops(self.last.map_or(0, |last| last.1)).1
    }

    /// The costs of building an update with this many columns, and of each step with it.
    fn flops(&self, columns: usize) -> (f64, f64) {
        let (problem, k) = (self.operator.problem(), columns as f64);
        let (m, n) = (problem.constraint_count() as f64, matrix_orders(problem).fold(1.0, f64::max));
        let (base, nonzeros) =
            (100.0 * self.base.stored() as f64, (2.0 * problem.nonzeros() as f64 * k / n).min(m * k));
        let gram = if self.base.is_diagonal() {
            50.0 * nonzeros * nonzeros / m
        } else {
            k * (base + 100.0 * nonzeros)
        };
        let step =
            self.operator.product_flops() + 3.0 * base + 400.0 * nonzeros + 100.0 * k * k + 200.0 * k * n;
        (gram + 2.5 * k.powi(3) + 4.0 * k * k * n + 1500.0 * k * k, step)
    }

    /// Moves to a new scaling, given the steps that the last one took. `allowed` says which of the two
    /// rungs may run; `None` if neither can within `budget` flops.
    pub fn update(
        &mut self,
        scaling: Scaling,
        last_steps: usize,
        allowed: [bool; 2],
        budget: f64,
        work: &mut HessianWork,
    ) -> Option<Rung> {
        let problem = self.operator.problem();
        let eigen_flops: f64 = matrix_orders(problem).map(|n| EIGEN_FLOPS * n.powi(3)).sum();
        let was_low_rank = self.update.take().is_some();
        let worth_a_look =
            was_low_rank || !allowed[0] || last_steps as f64 * self.step_flops() > 3.0 * eigen_flops;
        let mut blocks = (0..problem.blocks().len()).filter(|&block| problem.blocks()[block].is_psd());
        if !(allowed[1] && scaling.is_symmetric() && worth_a_look && eigen_flops > 0.0) {
            self.last = None;
            let mean = |matrix: &sdp_problem::BlockMatrix, block: usize| {
                matrix.matrix(block).diag().mean().unwrap_or(1.0)
            };
            let scales: Vec<f64> =
                blocks.map(|block| (mean(scaling.p, block) * mean(scaling.q, block)).sqrt()).collect();
            return self.factor_base(scaling, &scales).filter(|()| allowed[0]).map(|()| Rung::Gram);
        }
        let spectra: Vec<Eigen> =
            blocks.by_ref().map(|block| positive_spectrum(scaling, block)).collect::<Option<_>>()?;
        let truncation = self.choose(&spectra, last_steps, allowed[0], budget)?;
        self.last = Some((truncation.spread, truncation.columns));
        work.flops += eigen_flops + self.flops(truncation.columns).0;
        self.factor_base(scaling, &truncation.bulks.iter().map(|bulk| bulk.scale).collect::<Vec<_>>())?;
        if truncation.columns == 0 {
            return Some(Rung::Gram);
        }
        let columns = Columns::new(problem, &spectra, &truncation.bulks, self.unit);
        let update = GradedUpdate::new(columns.gram(&mut self.base).view(), &columns.weights).ok()?;
        self.update = Some((columns, update));
        self.record(&spectra, &truncation);
        work.low_rank_updates += 1;
        work.update_rank += truncation.rank();
        Some(Rung::LowRank)
    }

    /// The truncation that the model expects to be cheapest.
    fn choose(
        &self,
        spectra: &[Eigen],
        last_steps: usize,
        may_be_empty: bool,
        budget: f64,
    ) -> Option<Truncation> {
        let mut reference = self.last.map(|last| last.0);
        let affordable = truncation::ladder(spectra, self.most_columns)
            .take_while(|t| self.flops(t.columns).0 < 0.5 * budget);
        let costs = affordable.map(|truncation| {
            let relative = truncation.steps_relative_to(*reference.get_or_insert(truncation.spread));
            let steps = FEWEST_STEPS + (last_steps as f64 - FEWEST_STEPS).max(FEWEST_STEPS) * relative;
            let (build, step) = self.flops(truncation.columns);
            let penalty = if truncation.columns == 0 && !may_be_empty { f64::INFINITY } else { 0.0 };
            (penalty + build + steps * step, truncation)
        });
        costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// Factors `A D A'`, with `D` from one scale for each matrix block and exact in diagonal ones.
    fn factor_base(&mut self, scaling: Scaling, scales: &[f64]) -> Option<()> {
        let blocks = self.operator.problem().blocks();
        self.unit = scales.first().copied().unwrap_or(1.0);
        // With one matrix block, only the unit changes.
        if self.base_is_factored && blocks.len() == 1 && scales.len() == 1 {
            return Some(());
        }
        let mut scales = scales.iter();
        let scales: Vec<Option<&f64>> =
            blocks.iter().map(|block| block.is_psd().then(|| scales.next()).flatten()).collect();
        let weight = |entry: &sdp_problem::Entry| {
            let (block, i) = (entry.block(), entry.row());
            scales[block]
                .map_or_else(|| scaling.p.block(block)[i] * scaling.q.block(block)[i], |scale| scale * scale)
                / self.unit.powi(2)
        };
        self.base_is_factored = true;
        self.base.factor(weight).ok().map(drop)
    }

    fn record(&mut self, spectra: &[Eigen], truncation: &Truncation) {
        let deviations = spectra.iter().zip(&truncation.bulks).flat_map(|(eigen, bulk)| {
            eigen.values.iter().map(|value| (value / bulk.scale).max(bulk.scale / value) - 1.0)
        });
        self.ledger.record(&deviations.collect::<Vec<_>>(), truncation.rank());
    }

    /// Replaces `x` by `H̃⁻¹ x`.
    pub fn solve(&mut self, x: &mut [f64]) {
        match &mut self.update {
            Some((columns, update)) => update.solve(&mut Update(columns, &mut self.base), x),
            None => self.base.solve(x),
        }
        vector::scale(self.unit.powi(-2), x);
    }
}

fn positive_spectrum(scaling: Scaling, block: usize) -> Option<Eigen> {
    let mut eigen = Eigen::new(scaling.p.matrix(block)).ok()?;
    let floor = f64::EPSILON * eigen.values.last()?;
    eigen.values.mapv_inplace(|value| value.max(floor));
    Some(eigen)
}
