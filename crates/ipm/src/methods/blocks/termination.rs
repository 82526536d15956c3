//! The termination criteria: the errors of an iterate of the presolved problem, estimated in the caller's terms.

use crate::api::DEFAULT_TOLERANCE;
use crate::{Iteration, Problem};
use sdp_linalg::vector;
use sdp_presolve::{Presolved, frobenius};

/// The presolved problem's own residuals may exceed the tolerance by this factor. The caller's
/// norms alone would overlook a constraint that is tiny beside the others.
const LENIENCY: f64 = 30.0;
/// A ray is first offered when it is this good on the presolved problem, where data has unit size.
const RAY_TOLERANCE: f64 = 1e-8;
/// A ray that is still refused at this size comes from a problem that has none.
const LEAST_RAY_TOLERANCE: f64 = 1e-22;
/// Methods aim this far below the tolerance, to leave room for undoing presolve.
const ROOM: f64 = 0.9;
/// primal-dual follows the path that it would at the default tolerance. A tighter one goes on from there by these
/// fixed factors, for the tolerance and for the aim, and so passes each point at which a looser one stops.
const TIGHTENING: f64 = 0.25;
const AIM_TIGHTENING: f64 = 1e-2;
/// long-step must find the path again after each verification, so it goes down to this tolerance without one.
const LONG_STEP_REACH: f64 = 1e-9;

/// The factors from presolved quantities to the caller's.
#[derive(Clone, Debug)]
pub struct Termination {
    /// The bound on the worst error at which a method has converged.
    pub tolerance: f64,
    /// The error that its steps are accurate enough for. It is no larger.
    pub aim: f64,
    /// The same bound for a ray.
    ray_tolerance: f64,
    /// For each constraint, from its residual.
    pub rows: Vec<f64>,
    /// From the shift to the norm of the dual residual.
    pub shift: f64,
    pub objective: f64,
    pub objective_offset: f64,
    /// Whether the presolved primal is the caller's dual.
    pub is_dualized: bool,
    /// `1 + max |b|` and `1 + max |C|`, as DIMACS divides by them.
    pub b_size: f64,
    pub c_size: f64,
    /// `‖C‖_F` of the presolved problem.
    c_norm: f64,
}

/// An iterate's figures on the presolved problem.
pub struct Figures<'a> {
    pub primal_objective: f64,
    pub dual_objective: f64,
    /// `<X,S>`.
    pub complementarity: f64,
    /// `b − A(X)`.
    pub residual: &'a [f64],
    pub shift: f64,
}

impl Termination {
    pub fn new(original: &Problem, presolved: &Presolved, tolerance: f64) -> Self {
        let units = presolved.units();
        let b_size = 1.0 + vector::max_abs(original.rhs());
        let c_size = 1.0 + original.objective().iter().map(|entry| entry.value().abs()).fold(0.0, f64::max);
        let (b_size, c_size) = if units.is_turned { (c_size, b_size) } else { (b_size, c_size) };
        Self {
            tolerance: ROOM * tolerance.max(DEFAULT_TOLERANCE),
            aim: ROOM * DEFAULT_TOLERANCE,
            ray_tolerance: RAY_TOLERANCE,
            rows: units.constraints.clone(),
            shift: vector::norm(units.slacks.items()),
            objective: units.objective,
            objective_offset: units.objective_offset,
            is_dualized: units.is_turned,
            b_size,
            c_size,
            c_norm: frobenius(presolved.problem().objective()),
        }
    }

    /// Asks for a fixed factor more than the error that was `reached`, whatever the caller's tolerance.
    pub fn descend(&mut self, reached: f64) {
        self.demand(TIGHTENING * reached.min(self.tolerance));
    }

    /// Asks for the caller's `tolerance` at once.
    pub fn demand_at_once(&mut self, tolerance: f64) {
        self.demand(ROOM * tolerance.max(LONG_STEP_REACH));
    }

    /// Makes `tolerance` the bound.
    pub fn demand(&mut self, tolerance: f64) {
        self.tolerance = tolerance.max(f64::MIN_POSITIVE);
        while self.aim > self.tolerance.max(f64::EPSILON.powi(2)) {
            self.aim *= AIM_TIGHTENING;
        }
    }

    /// Asks for more, after a ray was `excess` times too poor. Says whether there is any point in that.
    pub fn tighten_ray(&mut self, excess: f64) -> bool {
        self.ray_tolerance *= (0.3 / excess).clamp(1e-4, 0.1);
        self.ray_tolerance >= LEAST_RAY_TOLERANCE
    }

    pub fn objective_value(&self, presolved: f64) -> f64 {
        self.objective * if self.is_dualized { -presolved } else { presolved } + self.objective_offset
    }

    /// The presolved gap that is a relative gap of 1, in the caller's units or in the data's own.
    pub fn unit_gap(&self, primal_objective: f64, dual_objective: f64) -> f64 {
        let values =
            self.objective_value(primal_objective).abs() + self.objective_value(dual_objective).abs();
        (values + (LENIENCY * self.objective).min(1.0)) / self.objective
    }

    fn row_norm(&self, values: impl Iterator<Item = f64>) -> f64 {
        values.zip(&self.rows).map(|(value, row)| (value * row).powi(2)).sum::<f64>().sqrt()
    }

    /// The primal error of a residual.
    pub fn primal_error(&self, residual: &[f64]) -> f64 {
        let own = sdp_linalg::vector::norm(residual) / LENIENCY;
        own.max(self.row_norm(residual.iter().copied()) / self.b_size)
    }

    /// The norm of a typical residual whose primal error is 1.
    pub fn unit_residual(&self) -> f64 {
        let typical_row = self.row_norm(std::iter::repeat(1.0)) / (self.rows.len() as f64).sqrt();
        LENIENCY.min(self.b_size / typical_row)
    }

    /// The dual error of a shift.
    pub fn dual_error(&self, shift: f64) -> f64 {
        shift * (self.shift / self.c_size).max(LENIENCY.recip())
    }

    /// About the error that rounding leaves in matrices of this `order` with these traces.
    pub fn rounding(&self, x_trace: f64, s_trace: f64, order: usize) -> f64 {
        f64::EPSILON * (x_trace / self.unit_residual()).max(self.dual_error(s_trace) / (order as f64).sqrt())
    }

    /// Enters the figures in `record`, and returns the worst error.
    pub fn error(&self, figures: &Figures, record: &mut Iteration) -> f64 {
        let Figures { primal_objective, dual_objective, .. } = *figures;
        let gap = (dual_objective - primal_objective).abs().max(figures.complementarity.abs())
            / self.unit_gap(primal_objective, dual_objective);
        record.primal_objective = Some(self.objective_value(primal_objective));
        record.dual_objective = self.objective_value(dual_objective);
        record.primal_infeasibility = Some(self.row_norm(figures.residual.iter().copied()) / self.b_size);
        record.dual_infeasibility = figures.shift * self.shift / self.c_size;
        record.gap = Some(gap);
        let errors = [gap, self.primal_error(figures.residual), self.dual_error(figures.shift)];
        errors.into_iter().map(|error| if error.is_nan() { f64::INFINITY } else { error }).fold(0.0, f64::max)
    }

    /// A bound on the error of `y` as a ray, as a multiple of what is offered.
    /// `A'y = S + C − shift·I` is no more negative than the last two terms.
    pub fn primal_ray_excess(&self, dual_objective: f64, shift: f64) -> f64 {
        self.ray_excess(self.c_norm + shift, -dual_objective)
    }

    /// The error of `X` as a ray, as a multiple of what is offered. `image` is `A(X)`.
    pub fn dual_ray_excess(&self, primal_objective: f64, image: &[f64]) -> f64 {
        self.ray_excess(vector::norm(image), primal_objective)
    }

    /// Whether a ray of this excess is worth judging once there is nothing better.
    pub fn is_likely_ray(&self, excess: f64) -> bool {
        excess * self.ray_tolerance <= RAY_TOLERANCE.sqrt()
    }

    fn ray_excess(&self, error: f64, objective: f64) -> f64 {
        if objective > 0.0 && error.is_finite() {
            error / objective / self.ray_tolerance
        } else {
            f64::INFINITY
        }
    }
}
