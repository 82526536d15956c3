//! What a warm start changes in the choice of a method.

use super::Analysis;

/// From a warm start, a flat solve with fewer unknowns than this is quicker than one on matrix variables.
const WARM_UNKNOWNS: usize = 150;

impl Analysis<'_> {
    /// Whether the conic method could leap from the warm start.
    fn may_leap(&self) -> bool {
        let settings = self.settings;
        settings.is_warm()
            && settings.resumed.is_none()
            && settings.systems.is_none()
            && !settings.foresees_double_double()
    }

    /// Whether those leaps would beat a solve on matrix variables.
    pub(super) fn leaps_first(&self) -> bool {
        self.may_leap()
            && self.subject.linear_problem().is_some_and(|it| it.constraint_count() < WARM_UNKNOWNS)
    }

    /// If it could, the cost of an iteration at which it is level with the dense blocks.
    pub(super) fn warm_cost(&self) -> Option<f64> {
        let problem = self.subject.linear_problem().filter(|_| self.may_leap())?;
        // A Hermitian matrix has twice the coordinates in its lift.
        let weight = if self.subject.has_hermitian() { 2.0 } else { 1.0 };
        Some(weight * self.any_blocks()?.cost.beside_leaps(problem))
    }
}
