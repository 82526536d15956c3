//! What a method is told of a candidate that it has submitted.

use super::verified::{Quality, Standing, Verified};
use crate::api::DEFAULT_TOLERANCE;
use crate::subject::Subject;
use sdp_presolve::Role;

/// The gap that is aimed at, relative to the objective's value, in tolerances.
const VALUE_AIM: f64 = 10.0;
/// A value under this share of the objective's scale counts as zero.
const NEGLIGIBLE_VALUE: f64 = 1e-9;
/// The excess of a ray that meets the tolerance, but has failed its repair.
const REFUSED: f64 = 100.0;

/// What an attempt is after.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    /// The error of an answer.
    pub tolerance: f64,
    /// The error to which an optimum is improved while that is easy. It is no larger.
    pub aim: f64,
    /// Whether iterations are so cheap that even a value which seems to be zero is worth more digits.
    pub is_cheap: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Assessment {
    pub quality: Quality,
    pub is_answer: bool,
    /// The factor by which it falls short of the goal.
    pub excess: f64,
}

impl Assessment {
    /// An answer is still improved: a small value to its own leading digits, and a ray until it also passes in the
    /// caller's units.
    pub fn new(verified: &Verified, subject: Subject, goal: Goal) -> Self {
        let (quality, errors) = (verified.quality, verified.errors);
        let is_answer = quality.is_answer(goal.tolerance);
        let further = match quality.role {
            _ if !is_answer => None,
            Role::Point if goal.tolerance > DEFAULT_TOLERANCE => None,
            Role::Point => {
                let (primal, dual) = (errors.primal_objective, errors.dual_objective);
                let gap = errors.scaled[4].max(errors.scaled[5]) * errors.objective_scale;
                let value = primal.abs().min(dual.abs());
                let is_nonzero = value > gap && primal * dual > 0.0;
                // A value that is not clear of the gap shrinks with it, and would hide the progress.
                let value = (f64::from(is_nonzero) * value).max(NEGLIGIBLE_VALUE * errors.objective_scale);
                ((is_nonzero || goal.is_cheap) && gap > 0.0).then(|| gap / (VALUE_AIM * value))
            }
            _ => verified.plain_ray_error(subject).map(|error| 2.0 * error),
        };
        let aim = if quality.role == Role::Point { goal.aim } else { goal.tolerance };
        let own = match quality.standing {
            Standing::Confirmed if quality.role != Role::Point => (quality.error / aim).min(1.0),
            Standing::Doubted(..) if !is_answer => (quality.error / aim).max(REFUSED),
            _ => quality.error / aim,
        };
        Self { quality, is_answer, excess: (further.unwrap_or(0.0) / goal.tolerance).max(own) }
    }
}
