//! A judged result of a problem or of a program, and the outcome that it makes.

use crate::monitor::{Monitor, Stop};
use crate::verdict::Verdict;
use crate::yardstick::USUAL_TOLERANCE;
use crate::{
    Bounds, DoubleDouble, Errors, Exposure, FactoredSolution, Method, Outcome, Precision, Settings, Side,
    Status, short_step,
};
use sdp_presolve::Role;
use sdp_problem::Face;
use sdp_problem::model::{Point, Program, Recovery};

pub(crate) struct Finding {
    pub verdict: Verdict,
    /// The side of the verdict's problem that holds a program's variables; `None` if there is no such problem.
    pub side: Option<Side>,
    /// The program's point, if it need not be recovered from the verdict's solution.
    pub point: Option<Point>,
    /// The point as a factor, if it was found as one.
    pub factor: Option<FactoredSolution>,
    pub method: Method,
    pub short_step: Option<short_step::Summary>,
    /// Whether the errors may be met at a wrong value, for want of an interior.
    pub is_doubtful: bool,
    /// The proof of the least face that was found.
    pub least_face: Vec<Exposure>,
    pub precision: Precision,
    pub bounds: Option<Bounds>,
}

/// Puts the status and the errors of a lift in its model's terms.
pub(crate) fn in_model_terms(
    recovery: &Recovery,
    status: Option<Status>,
    mut errors: Errors,
) -> (Option<Status>, Errors) {
    let (primal, dual) = recovery.oriented(Status::PrimalInfeasible, Status::DualInfeasible);
    let status = status.map(|status| match status {
        Status::PrimalInfeasible => primal,
        Status::DualInfeasible => dual,
        other => other,
    });
    errors.objective_lows = errors.objective_lows.map(|[primal, dual]| {
        let low = |high: f64, low: f64| {
            let exact = DoubleDouble::from_parts(high, low).scaled(recovery.objective_sign())
                + recovery.objective(0.0).into();
            (exact - recovery.objective(high).into()).high()
        };
        recovery.oriented(low(errors.primal_objective, primal), low(errors.dual_objective, dual)).into()
    });
    // Adding zero turns −0 into 0.
    (errors.primal_objective, errors.dual_objective) = recovery.oriented(
        recovery.objective(errors.primal_objective) + 0.0,
        recovery.objective(errors.dual_objective) + 0.0,
    );
    for six in [&mut errors.dimacs, &mut errors.scaled] {
        let [first, second, third, fourth, gap, product] = *six;
        let (primal, dual) = recovery.oriented([first, second], [third, fourth]);
        *six = [primal[0], primal[1], dual[0], dual[1], gap, product];
    }
    (status, errors)
}

impl Finding {
    pub fn new(verdict: Verdict, method: Method) -> Self {
        Self {
            verdict,
            side: None,
            point: None,
            factor: None,
            method,
            short_step: None,
            is_doubtful: false,
            least_face: Vec::new(),
            precision: Precision::Double,
            bounds: None,
        }
    }

    pub fn of_lift(self, recovery: &Recovery) -> Self {
        Self { side: Some(recovery.side()), ..self }
    }

    /// Judges a point or a ray of `program`. Where a lift has the same data it is judged there, so that a
    /// model has one rule whichever way it is solved.
    pub fn of_point(program: &Program, tolerance: f64, stop: &Stop, point: Point) -> Self {
        let role = stop.role();
        let Some((solution, (problem, recovery))) = program
            .lifted_solution(&point, f64::from(role == Role::Point))
            .and_then(|solution| Some((solution, program.lift().ok()?)))
        else {
            let (verdict, point) = Verdict::of_program(program, tolerance, stop, point);
            return Self { point: Some(point), ..Self::new(verdict, Method::PrimalDual) };
        };
        let stop = if role == Role::Point {
            stop.clone()
        } else {
            Stop::after(recovery.oriented(role, role.on_other_side()).0)
        };
        let verdict = Verdict::new(&Face::whole(problem, Side::Primal), tolerance, &stop, solution);
        // The verdict may have put zeros in place of a trivial side, or of an overflow.
        let is_kept = !problem.objective().is_empty()
            && problem.rhs().iter().any(|&b| b != 0.0)
            && verdict.error.is_finite()
            && point.is_finite();
        Self { point: is_kept.then_some(point), ..Self::new(verdict, Method::PrimalDual) }.of_lift(recovery)
    }

    pub fn improves_on(&self, earlier: &Self) -> bool {
        self.verdict.improves_on(&earlier.verdict)
    }

    /// Whether another route is not worth trying.
    pub fn is_final(&self) -> bool {
        self.verdict.is_within(USUAL_TOLERANCE)
    }

    /// The error of a ray of the whole cone, in the caller's units.
    pub fn plain_ray_error(&self, program: &Program) -> Option<f64> {
        match (self.side, &self.point, self.verdict.role) {
            (_, _, Role::Point) => None,
            (None, Some(point), role) => program
                .ray_error(point, if role == Role::PrimalRay { Side::Primal } else { Side::Dual })
                .map(|error| error.plain),
            _ => self.verdict.plain_ray_error(&program.lift().ok()?.0),
        }
    }

    /// The outcome of a problem.
    pub fn outcome(self, plain_ray_error: Option<f64>, settings: &Settings, monitor: &Monitor) -> Outcome {
        let ray_error =
            (self.verdict.is_answer() && self.verdict.role != Role::Point).then_some(self.verdict.error);
        let Verdict { status, reason, solution, errors, .. } = self.verdict;
        let (elapsed, mut timings) = (monitor.elapsed(), monitor.timings);
        let accounted = timings.presolve
            + timings.assembly
            + timings.factorization
            + timings.newton_solves
            + timings.certificate
            + timings.proof;
        timings.steps = elapsed.saturating_sub(accounted);
        Outcome {
            status,
            reason,
            solution,
            factor: self.factor,
            point: self.point,
            model_side: self.side.unwrap_or_default(),
            errors,
            ray_error,
            plain_ray_error: ray_error.and(plain_ray_error),
            iterations: monitor.iterations(),
            elapsed,
            method: self.method,
            precision: self.precision,
            bounds: self.bounds,
            barrier: settings.barrier,
            hessian: monitor.hessian,
            timings,
            short_step: self.short_step,
        }
    }

    /// The outcome of `program`, in its terms.
    pub fn into_outcome(mut self, program: &Program, settings: &Settings, monitor: &Monitor) -> Outcome {
        let plain_ray_error = self.plain_ray_error(program);
        if let Some((problem, recovery)) = self.side.and_then(|_| program.lift().ok()) {
            let verdict = &mut self.verdict;
            let (status, errors) = in_model_terms(recovery, Some(verdict.status), verdict.errors);
            (verdict.status, verdict.errors) = (status.unwrap_or(verdict.status), errors);
            let role = recovery.oriented(verdict.role, verdict.role.on_other_side()).0;
            // Variables that no row uses take no room in the lift, but would here.
            let fits = 16.0 * (program.variable_count() + program.row_count()) as f64
                <= settings.memory_limit.map_or(4e9, |bytes| bytes as f64);
            let recover = || match role {
                Role::PrimalRay if verdict.is_answer() => Point::new(
                    vec![0.0; program.variable_count()],
                    recovery.infeasibility_ray(problem, &verdict.solution),
                ),
                Role::DualRay if verdict.is_answer() => Point::new(
                    recovery.improving_ray(problem, &verdict.solution),
                    vec![0.0; program.row_count()],
                ),
                _ => recovery.point(&verdict.solution),
            };
            self.point = self.point.take().or_else(|| fits.then(recover));
        }
        self.bounds = settings.certify.then_some(Bounds::none(crate::Unproven::Model));
        self.outcome(plain_ray_error, settings, monitor)
    }
}
