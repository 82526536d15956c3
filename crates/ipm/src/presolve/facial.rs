//! Simple facial reduction: a sum of diagonal entries that must be zero zeroes their rows of `X`.

use super::selection::Selection;
use super::{Candidate, Finding, Reduction, Role};
use crate::Problem;
use crate::cone::Factors;
use crate::yardstick::Yardstick;
use sdp_linalg::vector;
use std::collections::HashSet;

struct Face {
    selection: Selection,
    /// For each constraint, the multiplier that makes it psd if it forces rows to zero, else 0.
    exposing: Vec<f64>,
    /// The relative negativity of `S` that undoing may leave, and the size it is relative to.
    negativity: f64,
    c_size: f64,
}

/// Expects no free variables.
pub(super) fn find(problem: &Problem, negativity: f64, c_size: f64) -> Finding {
    let (mut exposing, mut zero_rows) = (vec![0.0; problem.constraint_count()], HashSet::new());
    for (i, entries) in problem.constraints().enumerate().filter(|&(i, entries)| problem.rhs()[i] == 0.0 && !entries.is_empty()) {
        let sign = entries[0].value().signum();
        if entries.iter().all(|entry| entry.row() == entry.column() && sign * entry.value() > 0.0) {
            exposing[i] = sign / entries.iter().map(|entry| entry.value().abs()).fold(0.0, f64::max);
            zero_rows.extend(entries.iter().map(|entry| (entry.block(), entry.row())));
        }
    }
    if zero_rows.is_empty() {
        return Finding::Nothing;
    }
    let kept = (0..exposing.len()).filter(|&i| exposing[i] == 0.0).collect();
    let selection = Selection::filtered(problem, kept, |row| !zero_rows.contains(&row));
    let (after, note) = (selection.extract(problem), format!("constraints force {} rows of X to zero", zero_rows.len()));
    Finding::Reduced(Box::new(Face { selection, exposing, negativity, c_size }), after, Some(note))
}

impl Reduction for Face {
    /// The forcing constraints cost nothing in `b'y`, so they get the least multiplier that makes
    /// `S` psd. Where the dual optimum is not attained, that leaves a little negativity.
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let mut candidate = self.selection.restore(before, candidate, role);
        if role == Role::DualRay {
            return candidate;
        }
        let (mut s, direction) = (candidate.slack(before, role), before.adjoint(&self.exposing));
        let size = vector::max_abs(s.values()).max(f64::MIN_POSITIVE);
        s.add_identity(self.negativity * if role == Role::Point { self.c_size } else { 1.0 });
        let mut factors = Factors::primal(before);
        // Bisect over the powers of two by which the multiplier exceeds the size of `S`.
        let powers: Vec<f64> = (-10..100).map(|power| size * 2f64.powi(power)).collect();
        let enough = powers.partition_point(|&multiplier| !factors.factor_sum(&s, multiplier, &direction));
        vector::axpy(powers.get(enough + 1).copied().unwrap_or(size), &self.exposing, &mut candidate.y);
        candidate
    }

    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate {
        self.selection.restrict(after, candidate)
    }

    fn convert(&self, yardstick: &mut Yardstick) {
        self.selection.convert(yardstick);
    }
}
