//! The status: what the certificate shows on the caller's data, whatever a method believes.

use crate::monitor::Stop;
use crate::yardstick::USUAL_TOLERANCE;
use crate::{Errors, Problem, Solution, Status};
use sdp_presolve::{Role, faces};
use sdp_problem::model::Side;
use sdp_problem::{Face, FalseExposure};

/// A near-optimal solution is within this multiple of the tolerance.
const NEAR: f64 = 1000.0;

/// What a solution proves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Judgement {
    /// The status that it earns; `None` if it is neither near optimal nor a ray.
    pub status: Option<Status>,
    /// Its errors as a point, on the face that its reductions leave.
    pub errors: Errors,
    /// Its error as a ray, with each constraint and block on its own scale, if it is one.
    pub ray_error: Option<f64>,
}

/// Judges any solver's `solution`, which must [fit](Solution::fits) `problem`, by the rule of a solve.
/// It is an error if one of its facial reductions does not hold.
pub fn check(problem: &Problem, solution: &Solution, tolerance: f64) -> Result<Judgement, FalseExposure> {
    let face = Face::proven(problem, &solution.reductions)?;
    let point = Judgement::of_point(&face, solution, tolerance);
    if point.is_answer() {
        return Ok(point);
    }
    let whole = [Side::Primal, Side::Dual].map(|side| Face::whole(problem, side));
    let mut faces = whole.iter().chain((face.depth() > 0).then_some(&face));
    let ray = faces.find_map(|face| ray_status(face, solution, tolerance).ok());
    Ok(ray.map_or(point.clone(), |(status, error)| Judgement {
        status: Some(status),
        ray_error: Some(error),
        ..point
    }))
}

impl Judgement {
    fn of_point(face: &Face, solution: &Solution, tolerance: f64) -> Self {
        let errors = solution.errors_on(face);
        let status = match (errors.overall(), face.depth()) {
            (error, 0) if error <= tolerance => Some(Status::Optimal),
            (error, _) if error <= tolerance => Some(Status::OptimalOnFace),
            (error, 0) if error <= NEAR * tolerance => Some(Status::NearOptimal),
            _ => None,
        };
        Self { status, errors, ray_error: None }
    }

    fn is_answer(&self) -> bool {
        self.status.is_some_and(|status| status != Status::NearOptimal)
    }
}

/// The status and error of a ray against the side of `face`, or else its error alone.
/// Asking for more digits than usual must not lose a proof of infeasibility.
fn ray_status(face: &Face, solution: &Solution, tolerance: f64) -> Result<(Status, f64), f64> {
    let error = solution.scaled_ray_error(face, tolerance).unwrap_or(f64::INFINITY);
    match face.side() {
        _ if error > tolerance.max(USUAL_TOLERANCE) => Err(error),
        _ if face.depth() > 0 => Ok((Status::WeaklyInfeasible, error)),
        Side::Primal => Ok((Status::PrimalInfeasible, error)),
        Side::Dual => Ok((Status::DualInfeasible, error)),
    }
}

/// A method's result, judged.
pub(crate) struct Verdict {
    pub status: Status,
    pub reason: Option<String>,
    pub solution: Solution,
    pub role: Role,
    pub errors: Errors,
    /// What the tolerance bounds: the worst error of a point, or the scaled error of a ray.
    pub error: f64,
}

impl Verdict {
    /// Judges a `solution` from `face`. It is lifted to the whole cone if that costs it no status.
    pub fn new(face: &Face, tolerance: f64, stop: &Stop, solution: Solution) -> Self {
        let (problem, role) = (face.original(), stop.role());
        let whole = Face::whole(problem, if role == Role::DualRay { Side::Dual } else { Side::Primal });
        if solution.reductions.is_empty() {
            return Self::on(&whole, tolerance, stop, solution);
        }
        let lifted = faces::lift(face, &solution, role, tolerance).filter(Solution::is_finite);
        let on_face = Self::on(face, tolerance, stop, solution);
        let bar = if on_face.is_answer() { tolerance } else { (NEAR * tolerance).max(10.0 * on_face.error) };
        let lifted = lifted.map(|solution| Self::on(&whole, tolerance, stop, solution));
        lifted.filter(|lifted| lifted.error <= bar).unwrap_or(on_face)
    }

    fn on(face: &Face, tolerance: f64, stop: &Stop, mut solution: Solution) -> Self {
        let (problem, role) = (face.original(), stop.role());
        let mut judgement = Judgement::of_point(face, &solution, tolerance);
        if !(solution.is_finite() && judgement.errors.worst().is_finite()) {
            let stop = Stop::Stalled("the iterates overflowed: rescale the problem".into());
            return Self::on(&Face::whole(problem, Side::Primal), tolerance, &stop, Solution::zeros(problem));
        }
        if role != Role::Point {
            let (status, reason, error) = match ray_status(face, &solution, tolerance) {
                Ok((status, error)) => (status, None, error),
                Err(error) => (
                    Status::Stalled,
                    Some("the problem seems infeasible, but no ray meets the tolerance"),
                    error,
                ),
            };
            return Self {
                status,
                reason: reason.map(Into::into),
                solution,
                role,
                errors: judgement.errors,
                error,
            };
        }
        // Zero solves every homogeneous problem, so there it is a last resort.
        let may_go_on = problem.is_homogeneous() && matches!(stop, Stop::Converged | Stop::Checkpoint);
        if !(judgement.is_answer() || may_go_on)
            && let Some(trivial) = with_trivial_side(problem, &solution)
            && let better @ Judgement { status: Some(Status::Optimal), .. } =
                Judgement::of_point(&Face::whole(problem, Side::Primal), &trivial, tolerance)
        {
            (solution, judgement) = (trivial, better);
        }
        let errors = judgement.errors;
        let (status, reason) = match (judgement.status, stop.limit()) {
            (Some(status), _) if judgement.is_answer() => (status, None),
            (_, Some((status, reason))) => (status, Some(reason.into())),
            (status, None) => (status.unwrap_or(Status::Stalled), Some(shortfall(stop, &errors, tolerance))),
        };
        Self { status, reason, solution, role, errors, error: errors.overall() }
    }

    /// This optimal point with no claim about the other side beyond `face`, if it is optimal there.
    pub fn confined_to(self, face: &Face, tolerance: f64) -> Self {
        let mut solution = self.solution.clone();
        solution.reductions = face.proof().to_vec();
        Some(Self::on(face, tolerance, &Stop::Converged, solution)).filter(Self::is_answer).unwrap_or(self)
    }

    /// Whether it is a solution or a ray within the tolerance, if only on a face.
    pub fn is_answer(&self) -> bool {
        self.reason.is_none()
    }

    /// Whether it is an answer, or a point within `tolerance`.
    pub fn is_within(&self, tolerance: f64) -> bool {
        self.is_answer() || (self.role == Role::Point && self.error <= tolerance)
    }

    /// Whether `self` is to be preferred to an `earlier` verdict.
    pub fn improves_on(&self, earlier: &Self) -> bool {
        // A ray that proves nothing is of less use than any point.
        let class = |verdict: &Self| match (verdict.is_answer(), verdict.role) {
            (true, _) => usize::from(!verdict.solution.reductions.is_empty()),
            (false, Role::Point) => 2,
            (false, _) => 3,
        };
        class(self) < class(earlier)
            || class(self) == class(earlier) && (self.is_answer() || self.error <= earlier.error)
    }
}

/// Why a point that was not stopped by a limit falls short.
fn shortfall(stop: &Stop, errors: &Errors, tolerance: f64) -> String {
    if errors.worst() <= tolerance && errors.scaled[..4].iter().any(|&error| error > tolerance) {
        return "the DIMACS errors are met, but a constraint or block is violated on its own scale".into();
    } else if errors.worst() <= tolerance {
        return "the DIMACS errors are met, but the gap is large beside the objective's own scale".into();
    } else if errors.worst() <= 30.0 * errors.rounding.max(f64::EPSILON) {
        return "the problem is too ill-conditioned for f64 at this tolerance: the errors are those of rounding".into();
    }
    match stop {
        Stop::Stalled(reason) => reason.clone(),
        Stop::Yielded(reason) => (*reason).into(),
        Stop::Checkpoint => "the iterates grow until rounding undoes their gains".into(),
        _ => "the presolved problem was solved, but its solution misses on the original data".into(),
    }
}

/// A feasibility problem has zero for an optimum of its other side, which may be the hard one to find.
fn with_trivial_side(problem: &Problem, solution: &Solution) -> Option<Solution> {
    if problem.objective().is_empty() {
        Some(Solution::new(solution.x.clone(), vec![0.0; solution.y.len()], problem.zeros()))
    } else {
        let is_trivial = problem.rhs().iter().all(|&b| b == 0.0);
        is_trivial.then(|| Solution::new(problem.zeros(), solution.y.clone(), solution.s.clone()))
    }
}
