//! Preconditioned conjugate gradients.

use crate::forecast::Forecast;
use crate::{halt, vector};

/// The steps over which the error in the energy norm is estimated.
const WINDOW: usize = 4;

/// When to stop: as soon as both bounds hold, or after `steps`.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The bound on the Euclidean norm of the residual.
    pub residual: f64,
    /// The bound on the estimated error in the operator's norm, relative to the solution.
    pub energy: f64,
    /// The most steps.
    pub steps: usize,
}

/// How a solve went.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The number of products with the operator.
    pub steps: usize,
    /// The norm of the residual, as the recurrence tracks it.
    pub residual: f64,
    /// Whether both bounds were met.
    pub converged: bool,
}

/// Work vectors, kept between solves.
#[derive(Clone, Debug, Default)]
pub struct Workspace([Vec<f64>; 5]);

impl Workspace {
    /// Solves `M x = rhs` from zero, where `apply(v, out)` sets `out = M v` and `precondition`
    /// applies an approximate inverse in place.
    ///
    /// The iterates are smoothed, so that the residual of `x` never grows.
    pub fn solve(
        &mut self,
        apply: impl FnMut(&[f64], &mut [f64]),
        precondition: impl FnMut(&mut [f64]),
        rhs: &[f64],
        x: &mut [f64],
        goal: Goal,
    ) -> Report {
        self.solve_or_give_way((apply, precondition), rhs, x, (goal, false))
    }

    /// The same. With `may_give_way` it stops once its rate shows that the goal's steps will not suffice.
    pub fn solve_or_give_way(
        &mut self,
        (mut apply, mut precondition): (impl FnMut(&[f64], &mut [f64]), impl FnMut(&mut [f64])),
        rhs: &[f64],
        x: &mut [f64],
        (goal, may_give_way): (Goal, bool),
    ) -> Report {
        let mut forecast = Forecast::new(goal.steps);
        for vector in &mut self.0 {
            vector.clear();
            vector.resize(rhs.len(), 0.0);
        }
        let [iterate, residual, smoothed, direction, scratch] = &mut self.0;
        residual.copy_from_slice(rhs);
        smoothed.copy_from_slice(rhs);
        x.fill(0.0);
        let start = vector::norm(rhs);
        let mut report = Report { steps: 0, residual: start, converged: start == 0.0 };
        let (mut last_rho, mut energy, mut recent) = (f64::INFINITY, 0.0, [0.0; WINDOW]);
        while !report.converged && report.steps < goal.steps {
            halt::checkpoint();
            scratch.copy_from_slice(residual);
            precondition(scratch);
            let rho = vector::dot(residual, scratch);
            let beta = rho / last_rho;
            direction.iter_mut().zip(&*scratch).for_each(|(p, z)| *p = z + beta * *p);
            apply(direction, scratch);
            report.steps += 1;
            let alpha = rho / vector::dot(direction, scratch);
            if !(rho > 0.0 && alpha > 0.0 && alpha.is_finite()) {
                break;
            }
            vector::axpy(alpha, direction, iterate);
            vector::axpy(-alpha, scratch, residual);
            smooth(x, smoothed, iterate, residual, scratch);

            // Each step removes `alpha · rho` of the squared error, so the last few bound what was left.
            last_rho = rho;
            energy += alpha * rho;
            recent[report.steps % WINDOW] = alpha * rho;
            report.residual = vector::norm(smoothed);
            let settled = recent.iter().sum::<f64>() <= goal.energy.powi(2) * energy
                || alpha * rho <= 1e-3 * goal.energy.powi(2) * energy
                || report.residual <= 1e-14 * start;
            report.converged = settled && report.residual <= goal.residual;
            if may_give_way && forecast.is_hopeless(report.steps, report.residual / goal.residual) {
                break;
            }
        }
        report
    }
}

/// Moves `x` towards `iterate` as far as lowers its residual `smoothed`.
fn smooth(x: &mut [f64], smoothed: &mut [f64], iterate: &[f64], residual: &[f64], difference: &mut [f64]) {
    difference.iter_mut().zip(residual.iter().zip(&*smoothed)).for_each(|(d, (r, s))| *d = r - s);
    let share = -vector::dot(smoothed, difference) / vector::dot(difference, difference);
    if share > 0.0 {
        let share = share.min(1.0);
        vector::axpy(share, difference, smoothed);
        x.iter_mut().zip(iterate).for_each(|(x, iterate)| *x += share * (iterate - *x));
    }
}
