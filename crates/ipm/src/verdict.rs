//! The status: what the certificate shows on the caller's data, whatever a method believes.

use crate::finding::in_model_terms;
use crate::monitor::Stop;
use crate::yardstick::USUAL_TOLERANCE;
use crate::{Errors, FactoredSolution, Problem, Solution, Status};
use sdp_presolve::{Role, faces};
use sdp_problem::model::{Point, Program, Recovery, Side};
use sdp_problem::{Face, FalseExposure};

/// A near-optimal solution is within this multiple of the tolerance.
const NEAR: f64 = 1000.0;
/// Rounding moves an error by up to this many times its estimate.
const ROUNDING: f64 = 8.0;
const OVERFLOW: &str = "the iterates overflowed: rescale the problem";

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

/// As [`check`], for a point whose `X` is a factor. It must [fit](FactoredSolution::fits) `problem`.
pub fn check_factored(problem: &Problem, solution: &FactoredSolution, tolerance: f64) -> Judgement {
    Judgement::of_errors(solution.errors(problem, tolerance), 0, tolerance)
}

/// As [`check`], for a solution of the lift of `program`, in the program's terms.
pub fn check_lifted(
    (problem, recovery): &(Problem, Recovery),
    solution: &Solution,
    tolerance: f64,
) -> Result<Judgement, FalseExposure> {
    let judgement = check(problem, solution, tolerance)?;
    let (status, errors) = in_model_terms(recovery, judgement.status, judgement.errors);
    Ok(Judgement { status, errors, ..judgement })
}

/// Judges a `point`, which must [fit](Program::fits) `program`, on the program's own cones.
pub fn check_point(program: &Program, point: &Point, tolerance: f64) -> Judgement {
    let judgement = Judgement::of_errors(program.errors(point), 0, tolerance);
    let mut rays = [Side::Primal, Side::Dual].into_iter().filter(|_| !judgement.is_answer());
    match rays.find_map(|side| program_ray_status(program, point, side, tolerance).ok()) {
        Some((status, error)) => Judgement { status: Some(status), ray_error: Some(error), ..judgement },
        None => judgement,
    }
}

impl Judgement {
    fn of_point(face: &Face, solution: &Solution, tolerance: f64) -> Self {
        Self::of_errors(solution.errors_on(face), face.depth(), tolerance)
    }

    /// From the `errors` on a face of this `depth`.
    fn of_errors(errors: Errors, depth: usize, tolerance: f64) -> Self {
        let status = match (errors.overall(), depth) {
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
    status_of_ray(solution.scaled_ray_error(face, tolerance), face.side(), face.depth(), tolerance)
}

fn program_ray_status(
    program: &Program,
    point: &Point,
    side: Side,
    tolerance: f64,
) -> Result<(Status, f64), f64> {
    status_of_ray(program.ray_error(point, side).map(|error| error.scaled), side, 0, tolerance)
}

fn status_of_ray(error: Option<f64>, side: Side, depth: usize, tolerance: f64) -> Result<(Status, f64), f64> {
    let error = error.unwrap_or(f64::INFINITY);
    match side {
        _ if error > tolerance.max(USUAL_TOLERANCE) => Err(error),
        _ if depth > 0 => Ok((Status::WeaklyInfeasible, error)),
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
            let stop = Stop::Stalled(OVERFLOW.into());
            return Self::on(&Face::whole(problem, Side::Primal), tolerance, &stop, Solution::zeros(problem));
        }
        if role != Role::Point {
            return Self::of_ray(ray_status(face, &solution, tolerance), solution, role, judgement.errors);
        }
        // Where the last bit decides, the data's own decimals count, and the solution is written without rounding.
        let errors = judgement.errors;
        if judgement.is_answer()
            && !solution.is_wide()
            && errors.is_near_rounding()
            && errors.overall() + ROUNDING * errors.rounding > tolerance
        {
            solution.widen(Default::default());
            judgement = Judgement::of_point(face, &solution, tolerance);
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
        Self::of_point(&judgement, tolerance, stop, solution)
    }

    /// Judges a point or a ray on the cones of `program`, and returns what was judged. It has no solution.
    pub fn of_program(program: &Program, tolerance: f64, stop: &Stop, mut point: Point) -> (Self, Point) {
        let judge = |point: &Point| Judgement::of_errors(program.errors(point), 0, tolerance);
        let (mut judgement, role) = (judge(&point), stop.role());
        if !(point.is_finite() && judgement.errors.worst().is_finite()) {
            let zeros = Point::new(vec![0.0; point.variables.len()], vec![0.0; point.multipliers.len()]);
            return (
                Self::of_point(
                    &judge(&zeros),
                    tolerance,
                    &Stop::Stalled(OVERFLOW.into()),
                    Solution::default(),
                ),
                zeros,
            );
        } else if role != Role::Point {
            let side = if role == Role::PrimalRay { Side::Primal } else { Side::Dual };
            let status = program_ray_status(program, &point, side, tolerance);
            return (Self::of_ray(status, Solution::default(), role, judgement.errors), point);
        }
        if !judgement.is_answer() && program.costs().is_empty() && !program.is_quadratic() {
            let trivial = Point::new(point.variables.clone(), vec![0.0; point.multipliers.len()]);
            if let better @ Judgement { status: Some(Status::Optimal), .. } = judge(&trivial) {
                (point, judgement) = (trivial, better);
            }
        }
        (Self::of_point(&judgement, tolerance, stop, Solution::default()), point)
    }

    /// Judges a point by the `errors` of its factor. It has no solution.
    pub fn of_factor(errors: Errors, tolerance: f64, stop: &Stop) -> Self {
        Self::of_point(&Judgement::of_errors(errors, 0, tolerance), tolerance, stop, Solution::default())
    }

    fn of_ray(status: Result<(Status, f64), f64>, solution: Solution, role: Role, errors: Errors) -> Self {
        let reason =
            status.is_err().then(|| "the problem seems infeasible, but no ray meets the tolerance".into());
        let (status, error) = status.unwrap_or_else(|error| (Status::Stalled, error));
        Self { status, reason, solution, role, errors, error }
    }

    fn of_point(judgement: &Judgement, tolerance: f64, stop: &Stop, solution: Solution) -> Self {
        let errors = judgement.errors;
        let (status, reason) = match (judgement.status, stop.limit()) {
            (Some(status), _) if judgement.is_answer() => (status, None),
            (_, Some((status, reason))) => (status, Some(reason.into())),
            (status, None) => (
                status.unwrap_or(Status::Stalled),
                Some(shortfall(stop, &errors, tolerance, solution.is_wide())),
            ),
        };
        Self { status, reason, solution, role: Role::Point, errors, error: errors.overall() }
    }

    /// This optimal point with no claim about the other side beyond `face`, if it is optimal there.
    pub fn confined_to(self, face: &Face, tolerance: f64) -> Self {
        let mut solution = self.solution.clone();
        solution.reductions = face.proof().to_vec();
        Some(Self::on(face, tolerance, &Stop::Converged, solution)).filter(Self::is_answer).unwrap_or(self)
    }

    /// This point at another `tolerance`, which a method has missed for the reason in `stop`.
    pub fn at_tolerance(self, problem: &Problem, tolerance: f64, stop: &Stop) -> Self {
        match Face::proven(problem, &self.solution.reductions) {
            Ok(face) if self.role == Role::Point => Self::on(&face, tolerance, stop, self.solution),
            _ => self,
        }
    }

    /// The error of a ray of the whole cone, in the units of `problem`.
    pub fn plain_ray_error(&self, problem: &Problem) -> Option<f64> {
        match self.role {
            Role::PrimalRay if self.solution.reductions.is_empty() => {
                self.solution.primal_infeasibility_error(problem)
            }
            Role::DualRay if self.solution.reductions.is_empty() => {
                self.solution.dual_infeasibility_error(problem)
            }
            _ => None,
        }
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
fn shortfall(stop: &Stop, errors: &Errors, tolerance: f64, is_wide: bool) -> String {
    if errors.worst() <= tolerance && errors.scaled[..4].iter().any(|&error| error > tolerance) {
        return "the DIMACS errors are met, but a constraint or block is violated on its own scale".into();
    } else if errors.worst() <= tolerance {
        return "the DIMACS errors are met, but the gap is large beside the objective's own scale".into();
    } else if errors.worst() <= 30.0 * errors.rounding.max(f64::EPSILON)
        && !(is_wide && matches!(stop, Stop::Stalled(_)))
    {
        return "the problem is too ill-conditioned for f64 at this tolerance: the errors are those of rounding".into();
    } else if tolerance < f64::EPSILON && !is_wide && errors.is_near_rounding() {
        return "the tolerance is beyond the digits of f64".into();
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
