//! The one place that makes a status.

use super::verified::{NEAR, Quality, Standing, Verified};
use crate::stop::Stop;
use crate::{Errors, Side, Status};
use sdp_confirm::Doubt;
use sdp_presolve::Role;
use sdp_problem::model::Recovery;

/// The status that a result of this `quality` earns by itself.
pub(super) fn earned(quality: Quality, tolerance: f64) -> Option<Status> {
    Some(match (quality.meets(tolerance), quality.role, quality.is_on_face) {
        (true, Role::Point, false) => Status::Optimal,
        (true, Role::Point, true) => Status::OptimalOnFace,
        (true, Role::PrimalRay, false) => Status::PrimalInfeasible,
        (true, Role::DualRay, false) => Status::DualInfeasible,
        (true, _, true) => Status::WeaklyInfeasible,
        (false, Role::Point, false) if quality.error <= NEAR * tolerance => Status::NearOptimal,
        (false, ..) => return None,
    })
}

/// How a solve ended.
pub struct Verdict {
    pub status: Status,
    /// Whether that is an optimum or a ray, and whether it is confirmed.
    pub is_answer: bool,
    pub confirmed: bool,
    /// Why it is not both.
    pub reason: Option<String>,
}

impl Verdict {
    /// Of the `best` result of a solve. A `limit` changes the status only of one that is no answer.
    pub fn new(best: &Verified, tolerance: f64, limit: Option<Stop>) -> Self {
        let (quality, stop) = (best.quality, limit.or(best.stop.clone()).unwrap_or(Stop::Converged));
        let (status, shortfall) = match (earned(quality, tolerance), &stop) {
            (Some(status), _) if quality.meets(tolerance) => (status, None),
            (_, Stop::IterationLimit) => (Status::IterationLimit, Some(stop.reason())),
            (_, Stop::TimeLimit) => (Status::TimeLimit, Some(stop.reason())),
            (_, Stop::Interrupted) => (Status::Interrupted, Some(stop.reason())),
            (status, _) => (status.unwrap_or(Status::Stalled), Some(shortfall(best, tolerance, &stop))),
        };
        let is_claim = shortfall.is_none() || status == Status::NearOptimal;
        let doubt = is_claim.then(|| doubt(quality)).flatten();
        let confirmed = is_claim && doubt.is_none();
        let reasons = Vec::from_iter(shortfall.map(String::from).into_iter().chain(doubt));
        Self {
            status,
            is_answer: shortfall.is_none(),
            confirmed,
            reason: (!reasons.is_empty()).then(|| reasons.join("; ")),
        }
    }
}

/// Why a result is not confirmed.
pub(super) fn doubt(quality: Quality) -> Option<String> {
    match quality.standing {
        Standing::Confirmed => None,
        Standing::Doubted(side, doubt) => Some(objection(quality.role, side, doubt)),
        Standing::Unexamined => Some(objection(quality.role, Side::Primal, Doubt::TooCostly)),
    }
}

/// A `doubt` of the point of `side`, or of a ray against it, in words.
pub fn objection(role: Role, side: Side, doubt: Doubt) -> String {
    let name = if side == Side::Primal { "primal" } else { "dual" };
    match (role, doubt) {
        (_, Doubt::TooCostly) => "it could not be confirmed within the budget".into(),
        (Role::Point, Doubt::Outside) => {
            format!(
                "no {name} point was found clearly inside its cones: that side may have no interior, and the value may be wrong"
            )
        }
        (Role::Point, _) => format!("the {name} point is in doubt: {doubt}"),
        _ => format!("the ray is in doubt: {doubt}"),
    }
}

/// Why a result that no limit has stopped falls short.
fn shortfall<'a>(best: &Verified, tolerance: f64, stop: &'a Stop) -> &'a str {
    let (errors, is_wide) = (&best.errors, best.solution.is_wide());
    if best.quality.role != Role::Point {
        "the problem seems infeasible, but no ray meets the tolerance"
    } else if errors.worst() <= tolerance && errors.scaled[..4].iter().any(|&error| error > tolerance) {
        "the DIMACS errors are met, but a constraint or block is violated on its own scale"
    } else if errors.worst() <= tolerance {
        "the DIMACS errors are met, but the gap is large beside the objective's own scale"
    } else if errors.worst() <= 30.0 * errors.rounding.max(f64::EPSILON)
        && !(is_wide && matches!(stop, Stop::Stalled(_)))
    {
        "the problem is too ill-conditioned for f64 at this tolerance: the errors are those of rounding"
    } else if tolerance < f64::EPSILON && !is_wide && errors.is_near_rounding() {
        "the tolerance is beyond the digits of f64"
    } else {
        stop.reason()
    }
}

/// Puts the status and the errors of a lift in its model's terms.
pub fn in_model_terms(recovery: &Recovery, status: Option<&mut Status>, errors: &mut Errors) {
    let (primal, dual) = recovery.oriented(Status::PrimalInfeasible, Status::DualInfeasible);
    match status {
        Some(status @ Status::PrimalInfeasible) => *status = primal,
        Some(status @ Status::DualInfeasible) => *status = dual,
        _ => {}
    }
    recovery.orient_errors(errors);
}
