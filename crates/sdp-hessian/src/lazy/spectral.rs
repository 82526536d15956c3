//! Rungs 1 and 2: the Hessian at a scaling that is a multiple of the identity in each block, but
//! for a few outlying eigenvalues.

use super::columns::{Columns, Update};
use super::truncation::{self, Truncation};
use crate::{Gram, HessianWork, Operator, Rung, Scaling};
use lowrank::{Bulk, GradedUpdate, Ledger, Potential};
use sdp_linalg::{Eigen, vector};
use sdp_problem::{Block, Entry, Problem};

/// An eigendecomposition of order `n` takes as long as this many `n³` GEMM flops.
const EIGEN_FLOPS: f64 = 25.0;
/// Even a perfect preconditioner takes about this many steps in an iteration.
const FEWEST_STEPS: f64 = 12.0;
/// The bulk's own spread and rounding keep an update at about this many, however far out the outliers are.
const UPDATE_STEPS: f64 = 35.0;
/// An update that leaves a wider bulk has not caught the rank of the solution, and saves few steps.
const WIDEST_BULK: f64 = 100.0;
const DELICATE_CONTRAST: f64 = 1e14;

pub(super) struct Spectral<'a> {
    operator: &'a Operator<'a>,
    pub base: Gram,
    base_is_factored: bool,
    /// The base matrix is `K` over the square of this.
    unit: f64,
    update: Option<(Columns, GradedUpdate)>,
    /// The spread of the bulk when it was last measured, and the columns then chosen.
    last: Option<(f64, usize)>,
    /// The largest entry of `D`, relative to the bulk, in the last update.
    contrast: f64,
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
        // A factor of AA' is worth having while a solve with it costs no more than a product,
        // or it fits in the cache.
        base.keep_whole((operator.product_flops() / 50.0).max(1e5).min(memory as f64 / 32.0) as usize);
        let order = matrix_orders(problem).sum::<f64>() as usize;
        Self {
            operator,
            base,
            base_is_factored: false,
            unit: 1.0,
            update: None,
            last: None,
            contrast: 0.0,
            most_columns: m.min((memory / 48).isqrt() as usize),
            ledger: Ledger::new(Potential::inverse_root(order.max(1)), truncation::rule()),
        }
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    /// Whether the outliers are so far out that plain products, let alone `f32`, lose the bulk.
    pub fn is_delicate(&self) -> bool {
        self.contrast > DELICATE_CONTRAST
    }

    /// Frees the update's memory, and says whether it was delicate.
    pub fn release(&mut self) -> bool {
        self.update = None;
        self.base_is_factored = false;
        self.is_delicate()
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

    /// Moves to a new scaling, given the steps that the last one took, and that the plain rung is expected to
    /// take if it ran last. `allowed` says which of the two rungs may run; `None` if neither can within `budget` flops.
    pub fn update(
        &mut self,
        scaling: Scaling,
        last_steps: usize,
        expected: f64,
        allowed: [bool; 2],
        budget: f64,
        work: &mut HessianWork,
    ) -> Option<Rung> {
        let problem = self.operator.problem();
        let eigen_flops: f64 = matrix_orders(problem).map(|n| EIGEN_FLOPS * n.powi(3)).sum();
        let was_low_rank = self.update.take().is_some();
        let expected = if was_low_rank { f64::INFINITY } else { expected };
        let (build, step) = self.flops(matrix_orders(problem).fold(0.0, f64::max) as usize);
        let worth_a_look =
            !allowed[0] || expected * self.step_flops() > 6.0 * eigen_flops + build + UPDATE_STEPS * step;
        let blocks = (0..problem.blocks().len()).filter(|&block| problem.blocks()[block].is_psd());
        if !(allowed[1] && scaling.is_symmetric() && worth_a_look && eigen_flops > 0.0) {
            self.last = None;
            return self.factor_base(scaling, None).filter(|()| allowed[0]).map(|()| Rung::Gram);
        }
        let spectra: Vec<Eigen> =
            blocks.map(|block| positive_spectrum(scaling, block)).collect::<Option<_>>()?;
        let truncation = self.choose(&spectra, last_steps, expected, allowed[0], budget)?;
        self.last = Some((truncation.spread, truncation.columns));
        work.flops += eigen_flops + self.flops(truncation.columns).0;
        if truncation.columns == 0 {
            return self.factor_base(scaling, None).map(|()| Rung::Gram);
        }
        self.factor_base(scaling, Some(&truncation.bulks))?;
        let columns = Columns::new(problem, &spectra, &truncation.bulks, self.unit);
        let update = GradedUpdate::new(columns.gram(&mut self.base).view(), &columns.weights).ok()?;
        self.update = Some((columns, update));
        self.record(&spectra, &truncation);
        let ratios = spectra
            .iter()
            .zip(&truncation.bulks)
            .map(|(eigen, bulk)| eigen.values[eigen.values.len() - 1] / bulk.scale);
        self.contrast = ratios.fold(0.0, f64::max).powi(2);
        work.low_rank_updates += 1;
        work.update_rank += truncation.rank();
        Some(Rung::LowRank)
    }

    /// The truncation that the model expects to be cheapest, if it is near the budget.
    fn choose(
        &self,
        spectra: &[Eigen],
        last_steps: usize,
        expected: f64,
        may_be_empty: bool,
        budget: f64,
    ) -> Option<Truncation> {
        // Without an earlier spread, assume its usual growth over an iteration.
        let mut reference = self.last.map(|last| last.0);
        let affordable = truncation::ladder(spectra, self.most_columns)
            .take_while(|t| self.flops(t.columns).0 < 0.5 * budget);
        let costs = affordable.map(|truncation| {
            let relative = truncation.steps_relative_to(*reference.get_or_insert(truncation.spread / 3.0));
            let steps = FEWEST_STEPS + (last_steps as f64 - FEWEST_STEPS).max(FEWEST_STEPS) * relative;
            let steps = if truncation.columns == 0 { steps.min(expected) } else { steps.max(UPDATE_STEPS) };
            let (build, step) = self.flops(truncation.columns);
            let serves = match truncation.columns {
                0 => may_be_empty,
                _ => truncation.spread <= WIDEST_BULK || budget.is_infinite(),
            };
            let penalty = if serves { 0.0 } else { f64::INFINITY };
            (penalty + build + steps * step, truncation)
        });
        costs.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 <= budget).map(|best| best.1)
    }

    /// Factors `A D A'`. In matrix blocks `D` comes from the scale of their `bulks`, or else from
    /// the diagonal of the scaling; in diagonal blocks it is exact.
    fn factor_base(&mut self, scaling: Scaling, bulks: Option<&[Bulk]>) -> Option<()> {
        let (blocks, Scaling { p, q, .. }) = (self.operator.problem().blocks(), scaling);
        if matches!(blocks, [Block::Psd(_)]) {
            // AA' itself is factored once, and only its unit changes.
            self.unit = bulks.map_or_else(
                || (p.trace() * q.trace()).sqrt() / blocks[0].order() as f64,
                |bulks| bulks[0].scale,
            );
            return if std::mem::replace(&mut self.base_is_factored, true) {
                Some(())
            } else {
                self.base.factor(|_| 1.0).ok().map(drop)
            };
        }

        let mut bulks = bulks.unwrap_or_default().iter();
        let bulks: Vec<Option<&Bulk>> =
            blocks.iter().map(|block| block.is_psd().then(|| bulks.next()).flatten()).collect();
        let weight = |entry: &Entry| {
            bulks[entry.block()].map_or_else(|| scaling.diagonal_at(entry), |bulk| bulk.scale.powi(2))
        };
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

pub(super) fn positive_spectrum(scaling: Scaling, block: usize) -> Option<Eigen> {
    let mut eigen = Eigen::new(scaling.p.matrix(block)).ok()?;
    let floor = f64::EPSILON * eigen.values.last()?;
    eigen.values.mapv_inplace(|value| value.max(floor));
    Some(eigen)
}
