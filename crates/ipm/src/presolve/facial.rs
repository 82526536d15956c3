//! Simple facial reduction: a sum of diagonal entries that must be zero zeroes their rows of `X`.

use super::selection::Selection;
use super::{Candidate, Finding, Reduction, Role, null_vector};
use crate::Problem;
use crate::cone::Factors;
use crate::yardstick::Yardstick;
use sdp_linalg::vector;
use std::collections::HashSet;

/// Multipliers `y` with `A'y` psd and `b'y = 0`: the proof that `X` lies in a face of the cone.
pub(super) struct Exposure {
    pub multipliers: Vec<f64>,
    /// The relative negativity of `S` that undoing may leave, and the size it is relative to.
    negativity: f64,
    c_size: f64,
}

struct ZeroRows {
    selection: Selection,
    exposure: Exposure,
}

/// Expects no free variables.
pub(super) fn find(problem: &Problem, negativity: f64, c_size: f64) -> Finding {
    let (m, mut zero_rows) = (problem.constraint_count(), HashSet::new());
    let mut exposure = Exposure { multipliers: vec![0.0; m], negativity, c_size };
    for (i, entries) in problem
        .constraints()
        .enumerate()
        .filter(|&(i, entries)| problem.rhs()[i] == 0.0 && !entries.is_empty())
    {
        let sign = entries[0].value().signum();
        if entries.iter().all(|entry| entry.row() == entry.column() && sign * entry.value() > 0.0) {
            exposure.multipliers[i] =
                sign / entries.iter().map(|entry| entry.value().abs()).fold(0.0, f64::max);
            zero_rows.extend(entries.iter().map(|entry| (entry.block(), entry.row())));
        }
    }
    if zero_rows.is_empty() {
        return null_vector::find(problem, exposure);
    }
    let kept = (0..m).filter(|&i| exposure.multipliers[i] == 0.0).collect();
    let selection = Selection::filtered(problem, kept, |row| !zero_rows.contains(&row));
    let (after, note) =
        (selection.extract(problem), format!("constraints force {} rows of X to zero", zero_rows.len()));
    Finding::Reduced(Box::new(ZeroRows { selection, exposure }), after, Some(note))
}

impl Exposure {
    /// The multipliers cost nothing in `b'y`, so add the least multiple of them that makes `S` psd.
    /// Where the dual optimum is not attained, that leaves a little negativity.
    pub fn restore_multipliers(&self, before: &Problem, candidate: &mut Candidate, role: Role) {
        if role == Role::DualRay {
            return;
        }
        let (mut s, direction) = (candidate.slack(before, role), before.adjoint(&self.multipliers));
        let size = vector::max_abs(s.values()).max(f64::MIN_POSITIVE);
        s.add_identity(self.negativity * if role == Role::Point { self.c_size } else { 1.0 });
        let mut factors = Factors::primal(before);
        // Search upwards: a multiple that is far too large also fails, by rounding.
        let multiples = (-2..25).map(|power| size * 4f64.powi(power));
        let enough = multiples.into_iter().find(|&multiple| factors.factor_sum(&s, multiple, &direction));
        vector::axpy(enough.unwrap_or(size), &self.multipliers, &mut candidate.y);
    }
}

impl Reduction for ZeroRows {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let mut candidate = self.selection.restore(before, candidate, role);
        self.exposure.restore_multipliers(before, &mut candidate, role);
        candidate
    }

    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate {
        self.selection.restrict(after, candidate)
    }

    fn convert(&self, yardstick: &mut Yardstick) {
        self.selection.convert(yardstick);
    }
}
