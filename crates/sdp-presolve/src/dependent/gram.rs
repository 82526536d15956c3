//! Dependence by a Cholesky factor of the Gram matrix: quick and sparse, but it sees half the digits.

use super::Dependence;
use crate::frobenius;
use sdp_hessian::Gram;
use sdp_linalg::conjugate_gradients::{Goal, Workspace};
use sdp_linalg::vector;
use sdp_problem::Problem;

/// A combination of unit constraints counts as zero below this norm.
const VANISHING: f64 = 1e-11;
/// Right-hand sides agree when they differ by this share of the terms that make them up.
const AGREEMENT: f64 = 1e-9;
/// A Gram matrix up to this order is cheaper to factor than to probe.
const SMALL_CORE: usize = 400;
/// Constraints are independent if random multipliers are found again from their combination to this error.
const RECOVERY: f64 = 1e-6;

/// Some constraints as vectors.
pub(super) struct Vectors {
    gram: Gram,
    norms: Vec<f64>,
}

impl Vectors {
    pub fn new(problem: &Problem, constraints: &[usize]) -> Self {
        let norms = constraints.iter().map(|&i| frobenius(problem.constraint(i))).collect();
        Self { gram: Gram::new(problem, constraints.iter().copied()), norms }
    }

    pub fn gram(&self) -> &Gram {
        &self.gram
    }

    /// What is found for the constants `b`, and whether a finer method could not improve on it.
    pub fn analyse(&mut self, b: &[f64], memory: u64) -> (Dependence, bool) {
        let is_small = b.len() <= SMALL_CORE;
        if !is_small && self.are_clearly_independent() {
            return (Dependence::Redundant(Vec::new()), true);
        }
        let Some(dependent) = self.dependent_rows(usize::try_from(memory / 8).unwrap_or(usize::MAX)) else {
            return (Dependence::Redundant(Vec::new()), false);
        };
        let is_certain = (dependent.is_empty() || !is_small) && self.leave_a_basis(&dependent);
        match self.contradiction(&dependent, b) {
            Some(y) => (Dependence::Contradiction(y.into_iter().enumerate().collect()), is_certain),
            None => (Dependence::Redundant(dependent), is_certain),
        }
    }

    /// Whether the factor recovers random multipliers on the other rows. Without pivoting, rounding can
    /// hide a dependent row behind a small pivot.
    fn leave_a_basis(&mut self, dependent: &[usize]) -> bool {
        let mut y = self.random_multipliers();
        dependent.iter().for_each(|&row| y[row] = 0.0);
        let mut found = self.inner_products(&self.combine(&y));
        self.gram.solve(&mut found);
        self.agree(&found, &y)
    }

    fn agree(&self, found: &[f64], y: &[f64]) -> bool {
        found.iter().zip(y).zip(&self.norms).all(|((found, y), norm)| (found - y).abs() * norm <= RECOVERY)
    }

    fn combine(&self, y: &[f64]) -> Vec<f64> {
        self.gram
            .columns()
            .iter()
            .map(|column| column.iter().map(|&(i, value)| value * y[i as usize]).sum())
            .collect()
    }

    fn inner_products(&self, x: &[f64]) -> Vec<f64> {
        self.gram.rows().iter().map(|row| row.iter().map(|&(j, value)| value * x[j as usize]).sum()).collect()
    }

    fn random_multipliers(&self) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(1);
        self.norms.iter().map(|norm| (1.0 + random.f64()).copysign(random.f64() - 0.5) / norm).collect()
    }

    /// Whether a few steps of conjugate gradients recover random multipliers from their
    /// combination. They cannot if some combination vanishes.
    fn are_clearly_independent(&self) -> bool {
        let (y, m) = (self.random_multipliers(), self.norms.len() as f64);
        let product =
            |v: &[f64], out: &mut [f64]| out.copy_from_slice(&self.inner_products(&self.combine(v)));
        let precondition =
            |v: &mut [f64]| v.iter_mut().zip(&self.norms).for_each(|(v, norm)| *v /= norm * norm);
        let (rhs, mut found) = (self.inner_products(&self.combine(&y)), y.clone());
        let affordable = m.powi(3) / (300.0 * self.gram.rows().items().len() as f64);
        let goal = Goal { residual: f64::INFINITY, energy: 1e-9, steps: affordable.min(500.0) as usize };
        Workspace::default().solve(product, precondition, &rhs, &mut found, goal);
        self.agree(&found, &y)
    }

    /// Rows that are combinations of the rest, if that can be established.
    fn dependent_rows(&mut self, limit: usize) -> Option<Vec<usize>> {
        let rows = self.gram.keep_whole(limit).then(|| self.gram.factor(|_| 1.0).ok())??;
        if rows.is_empty() {
            return Some(rows);
        }
        let y = self.cancel(&rows, &self.random_multipliers());
        let size = y.iter().zip(&self.norms).map(|(y, norm)| (y * norm).abs()).fold(0.0, f64::max);
        (vector::norm(&self.combine(&y)) <= VANISHING * size).then_some(rows)
    }

    /// Takes `multipliers` at the `dependent` rows, and sets the others to cancel them.
    fn cancel(&mut self, dependent: &[usize], multipliers: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; self.norms.len()];
        dependent.iter().for_each(|&row| y[row] = multipliers[row]);
        for _ in 0..3 {
            let mut correction = self.inner_products(&self.combine(&y));
            self.gram.solve(&mut correction);
            vector::axpy(-1.0, &correction, &mut y);
        }
        y
    }

    /// Multipliers with `A'y = 0` and `b'y < 0`, if the dependent rows disagree with the others.
    fn contradiction(&mut self, dependent: &[usize], b: &[f64]) -> Option<Vec<f64>> {
        if dependent.is_empty() {
            return None;
        }
        // The excess of each row at the least solution of the independent ones.
        let (mut y, mut excess) = (vec![0.0; b.len()], b.iter().map(|b| -b).collect::<Vec<_>>());
        for _ in 0..3 {
            self.gram.solve(&mut excess);
            vector::axpy(-1.0, &excess, &mut y);
            excess = self.inner_products(&self.combine(&y));
            vector::axpy(-1.0, b, &mut excess);
        }
        let solution_size = vector::norm(&self.combine(&y));
        excess.iter_mut().zip(&self.norms).for_each(|(excess, norm)| *excess /= norm * norm);
        let disagree =
            dependent.iter().any(|&row| excess[row].abs() * self.norms[row] > AGREEMENT * solution_size);
        disagree.then(|| self.cancel(dependent, &excess))
    }
}
