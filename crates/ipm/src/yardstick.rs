//! Measuring an iterate of the presolved problem in the caller's terms.

use crate::Iteration;

/// The presolved problem's own residuals may exceed the tolerance by this factor. The caller's
/// norms alone would overlook a constraint that is tiny beside the others.
const LENIENCY: f64 = 30.0;
/// A ray must be at least this good on the presolved problem, where data has unit size.
const RAY_TOLERANCE: f64 = 1e-8;

/// The factors from presolved quantities to the caller's.
#[derive(Clone, Debug)]
pub(crate) struct Yardstick {
    /// The bound on the worst error at which a method has converged.
    pub tolerance: f64,
    /// For each constraint, from its residual.
    pub rows: Vec<f64>,
    /// From the shift to the norm of the dual residual.
    pub shift: f64,
    pub objective: f64,
    pub objective_offset: f64,
    /// `1 + max |b|` and `1 + max |C|`, as DIMACS divides by them.
    pub b_size: f64,
    pub c_size: f64,
    /// `‖C‖_F` of the caller's problem, and of the presolved one.
    pub c_norms: [f64; 2],
}

/// An iterate's figures on the presolved problem.
pub(crate) struct Figures<'a> {
    pub primal_objective: f64,
    pub dual_objective: f64,
    /// `<X,S>`.
    pub complementarity: f64,
    /// `b − A(X)`.
    pub residual: &'a [f64],
    pub shift: f64,
}

impl Yardstick {
    pub fn objective_value(&self, presolved: f64) -> f64 {
        self.objective * presolved + self.objective_offset
    }

    /// The presolved gap that the caller sees as a relative gap of 1.
    pub fn unit_gap(&self, primal_objective: f64, dual_objective: f64) -> f64 {
        (1.0 + self.objective_value(primal_objective).abs() + self.objective_value(dual_objective).abs())
            / self.objective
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

    /// Enters the figures in `record`, and returns the worst error.
    pub fn judge(&self, figures: &Figures, record: &mut Iteration) -> f64 {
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

    /// A bound on the error of `y` as a ray, as a multiple of what is accepted.
    /// `A'y = S + C − shift·I` is no more negative than the last two terms.
    pub fn primal_ray_excess(&self, dual_objective: f64, shift: f64) -> f64 {
        let callers = (self.c_norms[0] + shift * self.shift) / -self.objective_value(dual_objective);
        self.ray_excess(callers, (self.c_norms[1] + shift) / -dual_objective)
    }

    /// The error of `X` as a ray, as a multiple of what is accepted. `image` is `A(X)`.
    pub fn dual_ray_excess(&self, primal_objective: f64, image: &[f64]) -> f64 {
        let callers = self.row_norm(image.iter().copied()) / (self.objective * primal_objective);
        self.ray_excess(callers, sdp_linalg::vector::norm(image) / primal_objective)
    }

    fn ray_excess(&self, callers: f64, own: f64) -> f64 {
        if callers.is_nan() || callers.is_sign_negative() || own.is_sign_negative() {
            return f64::INFINITY;
        }
        (callers / self.tolerance).max(own / RAY_TOLERANCE)
    }
}
