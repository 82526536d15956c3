//! Choosing among the results of the stages. None may contradict what is proven on the least face.

use crate::verdict::Verdict;
use sdp_presolve::Role;
use sdp_problem::Face;

/// Two values agree if they differ by this many times their errors.
const AGREEMENT: f64 = 20.0;
/// A point with a larger error says nothing about the value.
const TELLING: f64 = 1e-3;

pub(super) struct Standing {
    tolerance: f64,
    /// The best result on the least face.
    proven: Option<Verdict>,
    /// The best on any larger part of the cone.
    other: Option<Verdict>,
}

impl Standing {
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, proven: None, other: None }
    }

    pub fn enter(&mut self, verdict: Verdict, is_on_least: bool) {
        let best = if is_on_least { &mut self.proven } else { &mut self.other };
        if best.as_ref().is_none_or(|best| verdict.improves_on(best)) {
            *best = Some(verdict);
        }
    }

    /// A lesser face has been found, which may show the result so far to be wrong.
    pub fn doubt(&mut self) {
        self.other = self.proven.take();
    }

    pub fn has_proven_answer(&self) -> bool {
        self.proven.as_ref().is_some_and(Verdict::is_answer)
    }

    /// Whether later stages have nothing to add to a result whose error is small `enough`.
    pub fn is_settled(&self, least: &Face, enough: f64) -> bool {
        let best = if self.prefers_other(least) { &self.other } else { &self.proven };
        best.as_ref().is_some_and(|best| best.solution.reductions.is_empty() && best.is_within(enough))
    }

    pub fn into_best(self, least: &Face) -> Option<Verdict> {
        if self.prefers_other(least) { self.other } else { self.proven }
    }

    fn prefers_other(&self, least: &Face) -> bool {
        let (Some(proven), Some(other)) = (&self.proven, &self.other) else { return self.proven.is_none() };
        self.admits(least, proven, other)
    }

    /// Whether an `other` result is better than the one `proven` on the `least` face, and does not contradict it.
    pub fn admits(&self, least: &Face, proven: &Verdict, other: &Verdict) -> bool {
        other.improves_on(proven) && self.agree(least, proven, other)
    }

    fn agree(&self, least: &Face, proven: &Verdict, other: &Verdict) -> bool {
        if other.role != Role::Point || (proven.is_answer() && proven.role != Role::Point) {
            return !proven.is_answer() || proven.role == other.role;
        }
        let tells = proven.role == Role::Point && proven.error <= TELLING.max(self.tolerance);
        // A point within the tolerance of the constraints can still be far from the face.
        let is_near_face =
            || other.solution.errors_on(least).overall() <= other.error.max(self.tolerance).sqrt();
        (!tells || share_a_value(proven, other, self.tolerance)) && (proven.is_answer() || is_near_face())
    }
}

/// Whether the objectives of two points differ by no more than their errors explain.
pub(super) fn share_a_value(proven: &Verdict, other: &Verdict, tolerance: f64) -> bool {
    let (value, error) = (proven.errors.primal_objective, proven.error.max(other.error.min(TELLING)));
    let scale = proven.errors.objective_scale.min(1.0 + 2.0 * value.abs());
    (value - other.errors.primal_objective).abs() <= AGREEMENT * error.max(tolerance) * scale
}
