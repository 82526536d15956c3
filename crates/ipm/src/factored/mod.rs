//! The factored method: a Riemannian trust region on `X = RR'`, for a fixed diagonal.
//!
//! Every iterate is feasible, and `y` is read off `R`. At a stationary point `SR = 0`, so the gap is the
//! shift that makes `S` psd, times the trace of `X`. If no small shift does, `R` gets more columns.

mod form;
mod manifold;
mod matrix;
mod model;
mod pattern;
mod point;
mod rows;

pub(crate) use form::Form;

use crate::monitor::{Monitor, Stop};
use crate::{Errors, FactoredSolution, Method, Settings, Snapshot};
use form::LANES;
use model::Model;
use ndarray::Array2;
use point::{Axes, Point};
use sdp_linalg::vector;
use std::time::Instant;

/// The share of the tolerance that the shift takes as gap.
const SHIFT_SHARE: f64 = 0.2;
/// A point is first judged when its gradient is this many times the shift.
const FIRST_GOAL: f64 = 10.0;
/// Rounding leaves a gradient of about this size.
const LEAST_GOAL: f64 = 2e-15;
const MOST_JUDGEMENTS: usize = 6;
/// The rest of the default limit is left for the next method.
const MOST_ITERATIONS: usize = 300;
const MOST_STEPS: usize = 3000;
/// The Newton steps that may lead to a first feasible factor, and back from a step.
const RETRACTIONS: (usize, usize) = (60, 12);
/// Below this gradient, a factor with no column to spare gets more.
const SETTLED: f64 = 1e-3;
/// A column is spare if its share of the largest square is below this many gradients.
const SPARE: f64 = 10.0;

/// Judges a point on the caller's data.
type Judge<'a> = dyn FnMut(FactoredSolution, &Stop, &mut Monitor) -> Errors + 'a;

struct Search<'a> {
    form: &'a Form,
    tolerance: f64,
    /// The trace of `X` on the fixed rows.
    trace: f64,
    point: Point,
    radius: f64,
    random: fastrand::Rng,
    /// The gradient at which the rank last changed, and the least that it may have.
    reshaped: (f64, usize),
}

/// Shows `judge` each point that may be optimal, and the last one. It gives up after `budget` flops.
pub(crate) fn run(form: &Form, settings: &Settings, budget: f64, monitor: &mut Monitor, judge: &mut Judge) {
    let given = settings
        .warm_factor
        .clone()
        .or_else(|| settings.warm_start.as_ref().and_then(FactoredSolution::of_dense));
    let rank = given.as_ref().map_or(form.first_rank(), |given| {
        (given.rank() + usize::from(settings.warm_factor.is_none()))
            .max(1)
            .next_multiple_of(LANES)
            .min(form.largest_rank())
    });
    let (start, noise) = match given {
        Some(given) => (form.restrict(&given.factors, rank), 1e-6),
        None => (Array2::zeros((form.order(), rank)), 1.0),
    };
    let (mut random, trace) = (fastrand::Rng::with_seed(1), form.squares.iter().sum::<f64>());
    let (point, is_feasible) = perturbed(form, start, noise, &mut random);
    let tolerance = settings.effective_tolerance();
    let mut search =
        Search { form, tolerance, trace, point, radius: 0.25 * trace.sqrt(), random, reshaped: (SETTLED, 0) };
    let ended = monitor.unless_halted(|monitor| match is_feasible {
        true => search.follow(budget, monitor, judge),
        false => Err(Stop::Stalled("no factor was found that meets the further constraints".into())),
    });
    if let Err(stop) = ended {
        judge(search.point.solution(form, search.shift()), &stop, monitor);
    }
}

/// The point near `factor` plus random rows of this relative length, and whether it is feasible.
fn perturbed(form: &Form, mut factor: Array2<f64>, noise: f64, random: &mut fastrand::Rng) -> (Point, bool) {
    let rank = factor.ncols();
    for (mut row, &square) in factor.rows_mut().into_iter().zip(&form.squares) {
        let size = noise * (12.0 * if square > 0.0 { square } else { 1.0 } / rank as f64).sqrt();
        row.mapv_inplace(|value| value + size * (random.f64() - 0.5));
    }
    let mut values = factor.into_raw_vec_and_offset().0;
    let mut moved = values.clone();
    let is_feasible = manifold::retract(form, (&mut moved, rank), None, RETRACTIONS.0);
    if moved.iter().all(|value| value.is_finite()) {
        values = moved;
    }
    (Point::new(form, values, rank), is_feasible)
}

impl Search<'_> {
    fn objective(&self) -> f64 {
        self.form.cost.unit * self.point.objective + self.form.constant
    }

    /// The shift that a relative gap of 1 would take.
    fn unit_shift(&self) -> f64 {
        let terms = self.form.cost.unit * self.trace;
        (2.0 * self.objective().abs()).max((1e-3 * terms).min(1.0)).min(10.0 * terms) / terms
    }

    fn shift(&self) -> f64 {
        SHIFT_SHARE * self.tolerance.min(1.0) * self.unit_shift()
    }

    fn follow(&mut self, mut budget: f64, monitor: &mut Monitor, judge: &mut Judge) -> Result<(), Stop> {
        let stalled = |reason: &str| Stop::Stalled(reason.into());
        let (mut model, mut record) = (Model::new(self.form), monitor.next(Method::Factored));
        let (mut strictness, mut judgements) = (FIRST_GOAL, 0);
        for _ in 0..MOST_ITERATIONS {
            let axes = self.point.axes().ok_or_else(|| stalled("the factor is not finite"))?;
            let (gradient, negativity) =
                (vector::norm(&self.point.gradient) / self.trace.sqrt(), self.point.negativity(&axes));
            let (estimate, unit) = (negativity.max(gradient), self.form.cost.unit);
            (record.primal_objective, record.dual_objective) =
                (Some(self.objective()), self.objective() + estimate * unit * self.trace);
            (record.primal_infeasibility, record.dual_infeasibility) = (Some(0.0), gradient);
            (record.gap, record.mu, record.elapsed) =
                (Some(estimate / self.unit_shift()), estimate * unit, monitor.elapsed());
            let limits = monitor.report(&record);

            let goal = (strictness * self.shift()).max(LEAST_GOAL);
            let is_stationary =
                gradient <= goal && (negativity <= 0.5 * self.shift() || gradient <= LEAST_GOAL);
            if is_stationary {
                let error =
                    judge(self.point.solution(self.form, self.shift()), &Stop::Converged, monitor).overall();
                if error <= self.tolerance {
                    return Ok(());
                }
                (strictness, judgements) = (0.1 * strictness, judgements + 1);
                if judgements == MOST_JUDGEMENTS || goal == LEAST_GOAL {
                    return Err(stalled("no shift within the tolerance makes the slack psd"));
                }
            }
            limits?;
            // Its objective only rises, so the latest point is the best.
            let numbers = self.form.order() * self.point.rank;
            monitor.offer(1.0, numbers, || Snapshot::Factor(self.point.solution(self.form, self.shift())));
            self.reshape(&axes, gradient, is_stationary, monitor);

            let (step_flops, started) = (self.form.step_flops(self.point.rank), Instant::now());
            let most_steps = MOST_STEPS.min((budget / step_flops) as usize);
            if most_steps == 0 {
                return Err(stalled("the factor converges too slowly"));
            }
            let share = gradient.sqrt().max(0.2 * goal.min(self.shift()) / gradient).clamp(0.01, 0.1);
            record = monitor.next(Method::Factored);
            let (steps, length) = self.advance(&mut model, (share, most_steps));
            (record.primal_step, record.dual_step) = (Some(length), length);
            (record.hessian.cg_iterations, record.hessian.flops) = (steps, steps as f64 * step_flops);
            budget -= (steps + 10) as f64 * step_flops;
            monitor.timings.newton_solves += started.elapsed();
        }
        Err(stalled("the factor converges too slowly"))
    }

    /// One step of the trust region. Returns the steps of conjugate gradients, and 1 if it was taken or else 0.
    fn advance(&mut self, model: &mut Model, goal: (f64, usize)) -> (usize, f64) {
        let (form, point) = (self.form, &self.point);
        let proposal = model.propose(form, point, self.radius, goal);
        let mut values = point.moved(vector::norm(&point.gradient), &model.step);
        let is_feasible =
            manifold::retract(form, (&mut values, point.rank), Some(&point.normals), RETRACTIONS.1);
        let trial = is_feasible.then(|| Point::new(form, values, point.rank));
        // Gains within rounding count as the model's own.
        let rounding = 1e-14 * self.trace;
        let gain = trial.as_ref().map_or(f64::NAN, |trial| trial.objective - point.objective);
        let agreement = (gain + rounding) / (proposal.gain + rounding);
        if agreement < 0.25 || agreement.is_nan() {
            self.radius = 0.3 * proposal.length.min(self.radius);
        } else if agreement > 0.7 && proposal.is_on_boundary {
            self.radius = (2.0 * self.radius).min(self.trace.sqrt());
        }
        let taken = trial.filter(|_| agreement > 0.05).map(|trial| self.point = trial);
        (proposal.steps, f64::from(taken.is_some()))
    }

    /// Adds columns if none is spare, and drops those that are. After a point was refused, it stirs them up.
    fn reshape(&mut self, axes: &Axes, gradient: f64, was_refused: bool, monitor: &mut Monitor) {
        let (rank, used) = (self.point.rank, axes.count_above(SPARE * gradient));
        let is_due = gradient < self.reshaped.0;
        let needed = (axes.count_above(1e-3 * gradient) + 2).next_multiple_of(LANES).max(self.reshaped.1);
        let (new, noise) = match used == rank && rank < self.form.largest_rank() {
            true if is_due || was_refused => {
                (rank + (rank / 6).next_multiple_of(LANES).max(LANES), gradient.max(1e-4))
            }
            _ if was_refused => (rank, 1e-4),
            _ if is_due && needed < rank => (needed, 0.0),
            _ => return,
        };
        let factor = self.point.turned(axes, rank.min(new), new);
        if let (point, true) = perturbed(self.form, factor, noise, &mut self.random) {
            self.point = point;
            self.radius = self.radius.max(10.0 * noise * self.trace.sqrt());
        }
        self.reshaped = (0.5 * gradient.max(noise), if new >= rank { new } else { self.reshaped.1 });
        if self.point.rank != rank {
            monitor.note(&format!("the factor now has {new} columns"));
        }
    }
}
