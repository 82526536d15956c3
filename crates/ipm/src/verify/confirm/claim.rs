//! The value that an optimum claims, and how far a witness may be from it.

use crate::api::DEFAULT_TOLERANCE;
use crate::verify::verified::{NEAR, Verified};
use sdp_problem::model::Recovery;

/// A repaired objective may differ from the reported one by this many tolerances, or by this many times its error.
const TOLERANCES: f64 = 80.0;
const ERRORS: f64 = 10.0;
/// But by no more than this many times the largest error of a near-optimal point.
const NEAR_ERRORS: f64 = 2.0;
/// A small value that is clear of its gap must keep this share of itself, down to the rounding of its scale.
const SMALL_VALUE: f64 = 1e-3;
const LEAST_SCALE: f64 = 1e-12;

/// An optimum under examination.
pub(super) struct Claim<'a> {
    pub verified: &'a Verified,
    /// In the caller's terms.
    pub value: f64,
    pub allowance: f64,
}

impl<'a> Claim<'a> {
    /// With the `recovery` of the lift that it was measured on, if it was.
    pub fn new(verified: &'a Verified, recovery: Option<&Recovery>, tolerance: f64) -> Self {
        let errors = verified.errors;
        let scale =
            errors.objective_scale.min(1.0 + errors.primal_objective.abs() + errors.dual_objective.abs());
        let tolerance = tolerance.max(DEFAULT_TOLERANCE);
        let of_error = (ERRORS * verified.quality.error).min(NEAR_ERRORS * NEAR * tolerance);
        let allowance = scale * (TOLERANCES * tolerance).max(of_error);
        let value =
            recovery.map_or(errors.primal_objective, |recovery| recovery.objective(errors.primal_objective));
        let (own, gap) = (
            SMALL_VALUE * errors.primal_objective.abs(),
            (errors.primal_objective - errors.dual_objective).abs(),
        );
        let allowance =
            if own > (ERRORS * gap).max(LEAST_SCALE * scale) { allowance.min(own) } else { allowance };
        Self { verified, value, allowance }
    }

    pub fn is_near(&self, value: Option<f64>) -> bool {
        value.is_some_and(|value| (value - self.value).abs() <= 0.5 * self.allowance)
    }
}
