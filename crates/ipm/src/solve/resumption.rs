//! Whether to send a method on after its result has been judged on the caller's data.

use crate::verdict::Verdict;
use crate::yardstick::USUAL_TOLERANCE;
use sdp_presolve::Role;

/// The error that is aimed at in a small value, beside that value, in tolerances.
const VALUE_AIM: f64 = 10.0;
/// Where iterations take fewer flops, even a value that seems zero is pursued, down to a share of its scale.
const CHEAP_ITERATION: f64 = 1e7;
const NEGLIGIBLE_VALUE: f64 = 1e-9;
/// The most resumptions in a row that win nothing for a point.
const MOST_IDLE: usize = 3;

/// The factor by which a result falls short. An answer is improved where that is easy: a small
/// value to its own leading digits, and a ray until it also passes in the caller's units.
pub(super) fn excess(
    verdict: &Verdict,
    plain_ray_error: impl Fn() -> Option<f64>,
    flops: f64,
    tolerance: f64,
) -> f64 {
    let errors = verdict.errors;
    let error = match verdict.role {
        _ if !verdict.is_answer() => Some(verdict.error),
        Role::Point if tolerance > USUAL_TOLERANCE => None,
        Role::Point => {
            let (primal, dual) = (errors.primal_objective, errors.dual_objective);
            let gap = errors.scaled[4].max(errors.scaled[5]) * errors.objective_scale;
            let (value, least) = (primal.abs().min(dual.abs()), NEGLIGIBLE_VALUE * errors.objective_scale);
            let is_wanted = (value > gap && primal * dual > 0.0) || flops < CHEAP_ITERATION;
            (is_wanted && gap > 0.0).then(|| gap / (VALUE_AIM * value.max(least)))
        }
        _ => plain_ray_error().map(|error| 2.0 * error),
    };
    error.unwrap_or(0.0).max(verdict.error) / tolerance
}

/// Watches whether sending a method on still wins anything.
#[derive(Default)]
pub(super) struct Idleness {
    /// Whether the last result that counted was an answer, and its excess.
    mark: Option<(bool, f64)>,
    count: usize,
}

impl Idleness {
    /// Says whether to give up. A false ray may be refused many times on the way to a large solution,
    /// whereas what an answer still lacks is not worth a struggle.
    pub fn observe(&mut self, verdict: &Verdict, excess: f64) -> bool {
        let is_answer = verdict.is_answer();
        match self.mark {
            Some((true, _)) if !is_answer => return true,
            _ if !is_answer && verdict.role != Role::Point => {}
            Some((kind, mark)) if kind == is_answer && excess > 0.7 * mark => self.count += 1,
            _ => (self.mark, self.count) = (Some((is_answer, excess)), 0),
        }
        self.count >= if is_answer { 1 } else { MOST_IDLE }
    }
}
