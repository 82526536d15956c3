//! Checking each step against exact values.

use super::blocks::{deviations, eigenvalues};
use super::framework::{factor, gradient};
use super::point::Point;
use super::{AuditFailure, Breakdown, Check, Hessian, State, StepRecord};
use crate::BlockMatrix;
use barriers::Barrier;
use lowrank::Ledger;
use ndarray::aview1;
use sdp_linalg::blas::Transpose;
use sdp_linalg::{Cholesky, cholesky, vector};

/// What the approximations gave for one step.
pub(super) struct Proposal {
    pub slack: BlockMatrix,
    pub hessian: Hessian,
    pub gradient: Vec<f64>,
    pub step: Vec<f64>,
}

pub(super) struct Audit {
    /// The exact Hessian at the path's point.
    exact: Cholesky,
    pub first_failure: Option<AuditFailure>,
}

impl Audit {
    pub fn new(barrier: &dyn Barrier, point: &Point) -> Result<Self, Breakdown> {
        Ok(Self { exact: factor(barrier.hessian(&point.at)?)?, first_failure: None })
    }

    /// Checks all that is known before the move, in the order of Algorithm 1.
    pub fn check_step(
        &mut self,
        state: &State,
        old_eta: f64,
        proposal: &Proposal,
        ledger: Option<&Ledger>,
        record: &mut StepRecord,
    ) -> Result<(), Breakdown> {
        let constants = state.constants;
        let decrement = self.dual_norm(gradient(state.barrier, state.at, old_eta));
        self.at_most(Check::Condition0, decrement, constants.newton, record);

        let spectrum = deviations(state.slack, &proposal.slack)?;
        self.at_most(Check::ApproximateSlack, vector::max_abs(&spectrum), constants.slack, record);

        let (low, high) = self.hessian_ratios(&proposal.hessian);
        self.at_least(Check::Condition1, low, constants.hessian.0, record);
        self.at_most(Check::Condition1, high, constants.hessian.1, record);

        let exact = state.gradient();
        let error = self.dual_norm(sum(&proposal.gradient, -1.0, &exact));
        self.at_most(Check::Condition2, error, constants.gradient * self.dual_norm(exact), record);

        let solved = proposal.hessian.solve(&proposal.gradient);
        let error = self.norm(&sum(&proposal.step, 1.0, &solved));
        self.at_most(Check::Condition3, error, constants.step * self.norm(&solved), record);

        self.check_move(state, &proposal.step, record)?;
        if let Some(ledger) = ledger {
            self.check_ledger(ledger, &spectrum, constants.slack, record);
        }
        Ok(())
    }

    /// Checks the conclusion of Lemma 11.10, which is Condition 0 of the next step.
    pub fn check_arrival(
        &mut self,
        state: &State,
        next: &Point,
        record: &mut StepRecord,
    ) -> Result<(), Breakdown> {
        self.exact = factor(state.barrier.hessian(&next.at)?)?;
        let decrement = self.dual_norm(gradient(state.barrier, &next.at, state.eta));
        record.exact_decrement = Some(decrement);
        self.at_most(Check::Condition0, decrement, state.constants.newton, record);
        Ok(())
    }

    fn check_move(&mut self, state: &State, step: &[f64], record: &mut StepRecord) -> Result<(), Breakdown> {
        let (problem, newton) = (state.barrier.geometry().problem(), state.constants.newton);
        let Some(m) = state.constants.hybrid_m(problem.constraint_count()) else {
            // The log barrier's local norm is the Frobenius norm of the slack's relative change.
            self.at_most(Check::Invariant37, self.norm(step), 1.03 * newton, record);
            return Ok(());
        };
        let change = deviations(state.slack, &problem.slack(&sum(state.y, 1.0, step)))?;
        // The paper prints the exponent ½, which its proof gives for the square of this norm.
        let frobenius_bound = 1.03 * newton * (problem.order() as f64 / m as f64).powf(0.25);
        self.at_most(Check::Invariant40, vector::norm(&change), frobenius_bound, record);
        self.at_most(Check::Invariant40, vector::max_abs(&change).powi(2), 0.002 * newton, record);
        Ok(())
    }

    fn check_ledger(&mut self, ledger: &Ledger, spectrum: &[f64], tolerance: f64, record: &mut StepRecord) {
        let Some(entry) = ledger.entries().last() else { return };
        // Rounding may move the potential by a small part of what one eigenvalue can add to it.
        let error = (entry.potential - ledger.potential().value(spectrum)).abs();
        self.at_most(Check::Potential, error, 0.01 * tolerance * ledger.potential().norm(), record);
        // The theorem goes before the two lemmas that imply it, or it could never be the first to fail.
        self.at_most(Check::Amortization, ledger.totals().weighted_rank, ledger.bound(), record);
        self.at_most(Check::PotentialRise, entry.rise, entry.rise_bound, record);
        self.at_least(Check::PotentialFall, entry.fall, entry.fall_bound, record);
        self.at_most(Check::RankBudget, ledger.totals().rank as f64, ledger.rank_budget(), record);
    }

    /// The least and greatest eigenvalue of `H̃` relative to the exact Hessian.
    fn hessian_ratios(&self, approximate: &Hessian) -> (f64, f64) {
        let u = self.exact.upper();
        let inverse_ratios = eigenvalues(u.dot(&approximate.solve_columns(u.t().to_owned())).view());
        (1.0 / inverse_ratios[inverse_ratios.len() - 1], 1.0 / inverse_ratios[0].max(0.0))
    }

    fn norm(&self, v: &[f64]) -> f64 {
        vector::norm(&self.exact.upper().dot(&aview1(v)).to_vec())
    }

    fn dual_norm(&self, mut v: Vec<f64>) -> f64 {
        cholesky::solve_half(self.exact.upper(), Transpose::Yes, &mut v);
        vector::norm(&v)
    }

    fn at_most(&mut self, check: Check, value: f64, bound: f64, record: &mut StepRecord) {
        self.note(value <= bound, AuditFailure { step: record.step, check, value, bound }, record);
    }

    fn at_least(&mut self, check: Check, value: f64, bound: f64, record: &mut StepRecord) {
        self.note(value >= bound, AuditFailure { step: record.step, check, value, bound }, record);
    }

    fn note(&mut self, holds: bool, failure: AuditFailure, record: &mut StepRecord) {
        if !holds {
            record.failure.get_or_insert(failure);
            self.first_failure.get_or_insert(failure);
        }
    }
}

fn sum(x: &[f64], weight: f64, y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| x + weight * y).collect()
}
