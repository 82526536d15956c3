//! A point or a ray with its errors on the caller's data.

use crate::Precision;
use crate::api::DEFAULT_TOLERANCE;
use crate::stop::Stop;
use crate::subject::Subject;
use sdp_confirm::Doubt;
use sdp_confirm::matrices::Offer;
use sdp_linalg::halt;
use sdp_presolve::{Role, faces};
use sdp_problem::matrices::MatrixProgram;
use sdp_problem::model::{Point, Program, RayError, Side};
use sdp_problem::{Errors, Face, FactoredSolution, Problem, Solution};

/// A near-optimal solution is within this multiple of the tolerance.
pub(super) const NEAR: f64 = 1000.0;
/// Rounding moves an error by up to this many times its estimate.
const ROUNDING: f64 = 8.0;
/// After a limit, the least eigenvalue of a sparse slack is bounded only to this, which is quick.
const HASTY_TOLERANCE: f64 = 1e-2;

/// All that the status and the plan need to know of a result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quality {
    pub role: Role,
    /// The worst error of a point, or the scaled error of a ray.
    pub error: f64,
    /// Whether it relies on facial reduction.
    pub is_on_face: bool,
    pub standing: Standing,
}

/// What has come of repairing a result onto its equations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Unexamined,
    Confirmed,
    /// With the side, in the caller's terms, whose point has failed or that the ray is against.
    Doubted(Side, Doubt),
}

impl Quality {
    pub fn new(role: Role, error: f64, is_on_face: bool) -> Self {
        Self { role, error, is_on_face, standing: Standing::Unexamined }
    }

    /// Asking for more digits than the default must not lose a proof of infeasibility. A ray that is confirmed is one,
    /// however much cancels in it.
    pub fn meets(self, tolerance: f64) -> bool {
        match self.role {
            Role::Point => self.error <= tolerance,
            _ => self.error <= tolerance.max(DEFAULT_TOLERANCE) || self.standing == Standing::Confirmed,
        }
    }

    /// Whether a method may stop at it. A ray that has failed its repair may be a large solution on its way.
    pub fn is_answer(self, tolerance: f64) -> bool {
        self.meets(tolerance)
            && (self.role == Role::Point || self.doubt().is_none_or(|it| it == Doubt::TooCostly))
    }

    /// Whether it is a point with a status of its own.
    pub fn is_near_optimal(self, tolerance: f64) -> bool {
        self.role == Role::Point && self.error <= if self.is_on_face { tolerance } else { NEAR * tolerance }
    }

    pub fn doubt(self) -> Option<Doubt> {
        if let Standing::Doubted(_, doubt) = self.standing { Some(doubt) } else { None }
    }

    /// Ordinary answers come first, then answers on a face, and then points by their error, and rays that prove nothing.
    /// An answer in doubt yields to a confirmed point. Of two answers the later wins, since a method goes on past one
    /// only to improve it.
    pub fn improves_on(self, earlier: Self, tolerance: f64) -> bool {
        let class = |quality: Self| match (quality.is_answer(tolerance), quality.role, quality.standing) {
            (true, Role::Point, Standing::Doubted(..)) => 3,
            (true, ..) => usize::from(quality.is_on_face),
            (false, Role::Point, Standing::Confirmed) => 2,
            (false, Role::Point, _) => 4,
            (false, ..) => 5,
        };
        match (class(self), class(earlier)) {
            // What has confirmed a point confirms a better one too.
            (2, 4) | (4, 2) if self.doubt().or(earlier.doubt()).is_none() => self.error <= earlier.error,
            (own, other) => {
                own < other || own == other && (self.is_answer(tolerance) || self.error <= earlier.error)
            }
        }
    }
}

pub struct Verified {
    pub quality: Quality,
    pub errors: Errors,
    /// Empty if there is only a `factor` or a `point`.
    pub solution: Solution,
    pub factor: Option<FactoredSolution>,
    pub point: Option<Point>,
    /// Whether the role and the errors are of a program's own cones, and not of a problem or a lift.
    pub is_conic: bool,
    pub precision: Precision,
    /// How the attempt that found it ended.
    pub stop: Option<Stop>,
    /// The optimum on a face that it was lifted from.
    pub unlifted: Option<Box<Verified>>,
    /// The same ray on matrix variables.
    pub offer: Option<Offer>,
}

pub(super) fn side_of(ray: Role) -> Side {
    if ray == Role::DualRay { Side::Dual } else { Side::Primal }
}

impl Verified {
    pub(super) fn new(role: Role, errors: Errors, ray_error: Option<f64>) -> Self {
        let error = if role == Role::Point { errors.overall() } else { ray_error.unwrap_or(f64::INFINITY) };
        Self {
            quality: Quality::new(role, error, false),
            errors,
            solution: Solution::default(),
            factor: None,
            point: None,
            is_conic: false,
            precision: Precision::Double,
            stop: None,
            unlifted: None,
            offer: None,
        }
    }

    fn after_overflow(self) -> Self {
        Self { stop: Some(Stop::stalled("the iterates overflowed: rescale the problem")), ..self }
    }

    /// A `solution` that may rely on `face`. It is lifted to the whole cone if that costs it no status.
    pub fn of_solution(face: &Face, tolerance: f64, solution: Solution, role: Role) -> Self {
        let whole = Face::whole(face.original(), side_of(role));
        if solution.reductions.is_empty() {
            return Self::on(&whole, tolerance, solution, role);
        }
        let lifted = faces::lift(face, &solution, role, tolerance).filter(Solution::is_finite);
        let on_face = Self::on(face, tolerance, solution, role);
        let bar = match on_face.quality {
            quality if quality.is_answer(tolerance) => tolerance,
            quality => (NEAR * tolerance).max(10.0 * quality.error),
        };
        let lifted = lifted.map(|solution| Self::on(&whole, tolerance, solution, role));
        let Some(lifted) = lifted.filter(|lifted| lifted.quality.error <= bar) else { return on_face };
        let is_optimum = role == Role::Point && on_face.quality.is_answer(tolerance);
        Self { unlifted: is_optimum.then(|| Box::new(on_face)), ..lifted }
    }

    /// A `solution` on `face` itself.
    pub fn on(face: &Face, tolerance: f64, mut solution: Solution, role: Role) -> Self {
        let (problem, mut errors) = (face.original(), solution.errors_on(face));
        if !(solution.is_finite() && errors.worst().is_finite()) {
            let zeros = Solution::zeros(problem);
            return Self::on(&Face::whole(problem, Side::Primal), tolerance, zeros, Role::Point)
                .after_overflow();
        }
        // Where the last bit decides, the data's own decimals count, and the solution is written without rounding.
        let is_borderline =
            errors.overall() <= tolerance && errors.overall() + ROUNDING * errors.rounding > tolerance;
        if role == Role::Point && is_borderline && errors.is_near_rounding() && !solution.is_wide() {
            solution.widen(Default::default());
            errors = solution.errors_on(face);
        }
        let ray_error = (role != Role::Point).then(|| solution.scaled_ray_error(face, tolerance)).flatten();
        let mut verified = Self { solution, ..Self::new(role, errors, ray_error) };
        verified.quality.is_on_face = face.depth() > 0;
        verified
    }

    pub fn of_factor(problem: &Problem, tolerance: f64, factor: FactoredSolution, is_hasty: bool) -> Self {
        let errors = (!is_hasty).then(|| halt::catching(|| factor.errors(problem, tolerance))).flatten();
        let errors = errors.unwrap_or_else(|| factor.errors(problem, tolerance.max(HASTY_TOLERANCE)));
        Self { factor: Some(factor), ..Self::new(Role::Point, errors, None) }
    }

    /// A point or a ray of `program`. Where a lift has the same data it is measured there, so that a model has one
    /// rule whichever way it is solved.
    pub fn of_point(program: &Program, tolerance: f64, point: Point, role: Role) -> Self {
        let lifted = program.lifted_solution(&point, f64::from(role == Role::Point));
        let Some((solution, (problem, recovery))) = lifted.and_then(|it| Some((it, program.lift().ok()?)))
        else {
            return Self::on_cones(program, point, role);
        };
        let role = recovery.oriented(role, role.on_other_side()).0;
        let verified = Self::of_solution(&Face::whole(problem, Side::Primal), tolerance, solution, role);
        Self { point: verified.stop.is_none().then_some(point), ..verified }
    }

    pub fn on_cones(program: &Program, point: Point, role: Role) -> Self {
        Self::in_own_terms(|it| program.errors(it), |it| program.ray_error(it, side_of(role)), point, role)
    }

    pub fn of_matrices(program: &MatrixProgram, point: Point, role: Role) -> Self {
        Self::in_own_terms(|it| program.errors(it), |it| program.ray_error(it, side_of(role)), point, role)
    }

    fn in_own_terms(
        errors_of: impl Fn(&Point) -> Errors,
        ray_error_of: impl Fn(&Point) -> Option<RayError>,
        point: Point,
        role: Role,
    ) -> Self {
        let errors = errors_of(&point);
        if !(point.is_finite() && errors.worst().is_finite()) {
            let zeros = Point::new(vec![0.0; point.variables.len()], vec![0.0; point.multipliers.len()]);
            let verified = Self::new(Role::Point, errors_of(&zeros), None).after_overflow();
            return Self { point: Some(zeros), is_conic: true, ..verified };
        }
        let ray_error = (role != Role::Point).then(|| ray_error_of(&point)).flatten();
        Self { point: Some(point), is_conic: true, ..Self::new(role, errors, ray_error.map(|it| it.scaled)) }
    }

    /// A feasibility problem has zero for an optimum of its other side, which may be the hard one to find. Zero also
    /// solves a problem with `b = 0` and `C = 0`, so there it is only the last resort of an attempt that `has_ended`.
    pub fn or_with_trivial_side(self, subject: Subject, tolerance: f64, has_ended: bool) -> Self {
        if self.quality.role != Role::Point || self.quality.is_answer(tolerance) || self.factor.is_some() {
            return self;
        }
        let trivial = || match (subject.program(), &self.point) {
            (Some(program), Some(point)) if self.is_conic => {
                let zeros = || Point::new(point.variables.clone(), vec![0.0; point.multipliers.len()]);
                (program.costs().is_empty() && !program.is_quadratic())
                    .then(|| Self::on_cones(program, zeros(), Role::Point))
            }
            _ => {
                let problem = subject.problem().filter(|problem| has_ended || !problem.is_homogeneous())?;
                let Solution { x, y, s, .. } = &self.solution;
                let solution = match (problem.objective(), problem.rhs().iter().all(|&b| b == 0.0)) {
                    ([], _) => Solution::new(x.clone(), vec![0.0; y.len()], problem.zeros()),
                    (_, true) => Solution::new(problem.zeros(), y.clone(), s.clone()),
                    _ => return None,
                };
                let errors = solution.errors(problem);
                Some(Self { solution, ..Self::new(Role::Point, errors, None) })
            }
        };
        trivial().filter(|trivial| trivial.quality.is_answer(tolerance)).unwrap_or(self)
    }

    /// Its role in the terms of `subject`, and not of a lift.
    pub fn callers_role(&self, subject: Subject) -> Role {
        let (role, recovery) = (self.quality.role, (!self.is_conic).then(|| subject.recovery()).flatten());
        recovery.map_or(role, |recovery| recovery.oriented(role, role.on_other_side()).0)
    }

    /// A program's point or ray, from the dense solution of its lift.
    pub fn lifted_point(&self, subject: Subject) -> Option<Point> {
        let (program, solution) = (subject.program()?, &self.solution);
        let (problem, recovery) = program.lift().ok().filter(|lift| solution.fits(&lift.0))?;
        Some(match self.callers_role(subject) {
            Role::PrimalRay => {
                Point::new(vec![0.0; program.variable_count()], recovery.infeasibility_ray(problem, solution))
            }
            Role::DualRay => {
                Point::new(recovery.improving_ray(problem, solution), vec![0.0; program.row_count()])
            }
            Role::Point => recovery.point(solution),
        })
    }

    pub fn into_point(mut self, subject: Subject) -> Option<Point> {
        self.point.take().or_else(|| self.lifted_point(subject))
    }

    /// The error of a ray of the whole cone, in the caller's units.
    pub fn plain_ray_error(&self, subject: Subject) -> Option<f64> {
        match self.quality {
            Quality { role: Role::Point, .. } | Quality { is_on_face: true, .. } => None,
            Quality { role, .. } if self.is_conic => {
                let (point, side) = (self.point.as_ref()?, side_of(role));
                let of_matrices = || subject.matrices()?.ray_error(point, side);
                subject
                    .program()
                    .map_or_else(of_matrices, |it| it.ray_error(point, side))
                    .map(|error| error.plain)
            }
            Quality { role: Role::PrimalRay, .. } => {
                self.solution.primal_infeasibility_error(subject.problem()?)
            }
            Quality { role: Role::DualRay, .. } => self.solution.dual_infeasibility_error(subject.problem()?),
        }
    }
}
