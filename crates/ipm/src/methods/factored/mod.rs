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

pub use form::Form;

use super::algorithm::{Algorithm, Estimate, Evidence, Interior, Verifier};
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use crate::{FactoredSolution, Iteration};
use form::LANES;
use model::Model;
use ndarray::Array2;
use point::{Axes, Point};
use sdp_hessian::{Account, Times};
use sdp_linalg::vector;

/// The share of the tolerance that the shift takes as gap.
const SHIFT_SHARE: f64 = 0.2;
/// A point is first submitted when its gradient is this many times the shift.
const FIRST_GOAL: f64 = 10.0;
/// Rounding leaves a gradient of about this size.
const LEAST_GOAL: f64 = 2e-15;
const MOST_REFUSALS: usize = 6;
const MOST_STEPS: usize = 3000;
/// The Newton steps that may lead to a first feasible factor, and back to one after a step.
const FIRST_RETRACTIONS: usize = 60;
const RETRACTIONS: usize = 12;
/// Below this gradient, a factor with no column to spare gets more.
const SETTLED: f64 = 1e-3;
/// A column is spare if its share of the largest square is below this many gradients.
const SPARE: f64 = 10.0;

pub struct Factored<'a> {
    form: &'a Form,
    tolerance: f64,
    /// The trace of `X` on the fixed rows.
    trace: f64,
    point: Point,
    is_feasible: bool,
    /// Of the point, from its estimate to its step.
    axes: Option<Axes>,
    gradient: f64,
    /// Whether the point is to be submitted, and whether it has been.
    is_stationary: bool,
    was_refused: bool,
    refusals: usize,
    /// The gradient of a stationary point, in shifts.
    strictness: f64,
    model: Model,
    radius: f64,
    /// The most steps of conjugate gradients in an iteration.
    most_steps: usize,
    /// 1 if the last step was taken, or else 0.
    length: Option<f64>,
    random: fastrand::Rng,
    /// The gradient below which the rank may change again, and the least that it may be.
    reshape_below: f64,
    least_rank: usize,
    account: Account,
    note: Option<String>,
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
    let is_feasible = manifold::retract(form, &mut moved, rank, None, FIRST_RETRACTIONS);
    if moved.iter().all(|value| value.is_finite()) {
        values = moved;
    }
    (Point::new(form, values, rank), is_feasible)
}

impl<'a> Factored<'a> {
    /// A `start` is widened by this many `spare` columns. No one iteration takes more than the `budget` in flops.
    pub fn new(
        form: &'a Form,
        tolerance: f64,
        start: Option<&FactoredSolution>,
        spare: usize,
        budget: f64,
    ) -> Self {
        let widened = |rank: usize| (rank + spare).max(1).next_multiple_of(LANES).min(form.largest_rank());
        let (factor, noise) = match start {
            Some(start) => (form.restrict(&start.factors, widened(start.rank())), 1e-6),
            None => (Array2::zeros((form.order(), form.first_rank())), 1.0),
        };
        let (mut random, trace) = (fastrand::Rng::with_seed(1), form.squares.iter().sum::<f64>());
        let (point, is_feasible) = perturbed(form, factor, noise, &mut random);
        Self {
            form,
            tolerance,
            trace,
            most_steps: ((budget / form.step_flops(point.rank)) as usize).clamp(1, MOST_STEPS),
            point,
            is_feasible,
            axes: None,
            gradient: f64::INFINITY,
            is_stationary: false,
            was_refused: false,
            refusals: 0,
            strictness: FIRST_GOAL,
            model: Model::new(form),
            radius: 0.25 * trace.sqrt(),
            length: None,
            random,
            reshape_below: SETTLED,
            least_rank: 0,
            account: Account::default(),
            note: None,
        }
    }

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

    /// The gradient at which a point is stationary.
    fn goal(&self) -> f64 {
        (self.strictness * self.shift()).max(LEAST_GOAL)
    }

    /// One step of the trust region, whose model is solved to this `share` of the gradient.
    fn advance(&mut self, share: f64) {
        let (form, point) = (self.form, &self.point);
        let proposal = self.model.propose(form, point, self.radius, share, self.most_steps);
        self.account.work.cg_iterations += proposal.steps;
        self.account.work.flops += proposal.steps as f64 * form.step_flops(point.rank);
        let mut values = point.moved(vector::norm(&point.gradient), &self.model.step);
        let is_feasible = manifold::retract(form, &mut values, point.rank, Some(&point.normals), RETRACTIONS);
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
        self.length = Some(f64::from(taken.is_some()));
    }

    /// Adds columns if none is spare, and drops those that are. After a point was refused, it perturbs them, to leave a saddle point.
    fn reshape(&mut self, axes: &Axes) {
        let (gradient, was_refused) = (self.gradient, self.was_refused);
        let (rank, used) = (self.point.rank, axes.count_above(SPARE * gradient));
        let is_due = gradient < self.reshape_below;
        let needed = (axes.count_above(1e-3 * gradient) + 2).next_multiple_of(LANES).max(self.least_rank);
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
        self.reshape_below = 0.5 * gradient.max(noise);
        if new >= rank {
            self.least_rank = new;
        }
        if self.point.rank != rank {
            self.note = Some(format!("the factor now has {new} columns"));
        }
    }
}

impl Algorithm for Factored<'_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        if !self.is_feasible {
            return Err(Stop::stalled("no factor was found that meets the further constraints"));
        }
        let axes = self.point.axes().ok_or_else(|| Stop::stalled("the factor is not finite"))?;
        let gradient = vector::norm(&self.point.gradient) / self.trace.sqrt();
        let negativity = self.point.negativity(&axes);
        // The least shift that could make `S` psd. The gap is that times the trace.
        let (estimate, unit) = (negativity.max(gradient), self.form.cost.unit);
        record.primal_objective = Some(self.objective());
        record.dual_objective = self.objective() + estimate * unit * self.trace;
        (record.primal_infeasibility, record.dual_infeasibility) = (Some(0.0), gradient);
        (record.gap, record.mu) = (Some(estimate / self.unit_shift()), estimate * unit);
        (record.primal_step, record.dual_step) = (self.length, self.length.unwrap_or(0.0));
        self.is_stationary =
            gradient <= self.goal() && (negativity <= 0.5 * self.shift() || gradient <= LEAST_GOAL);
        (self.axes, self.gradient, self.was_refused) = (Some(axes), gradient, false);
        // The objective only rises, so the latest point is the best.
        Ok(Estimate { error: 1.0, size: self.point.values.len() })
    }

    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment> {
        (self.is_stationary && !self.was_refused).then(|| verify(self.point()))
    }

    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop> {
        (self.was_refused, self.refusals) = (true, self.refusals + 1);
        if assessment.is_answer {
            Err(Stop::Converged)
        } else if self.refusals == MOST_REFUSALS || self.goal() == LEAST_GOAL {
            Err(Stop::stalled("no shift within the tolerance makes the slack psd"))
        } else {
            Ok(())
        }
    }

    fn step(&mut self) -> Result<(), Stop> {
        // An inexact Newton step: its relative residual falls as the root of the gradient, but not far below the goal.
        let share =
            self.gradient.sqrt().max(0.2 * self.goal().min(self.shift()) / self.gradient).clamp(0.01, 0.1);
        self.strictness *= if self.was_refused { 0.1 } else { 1.0 };
        let (axes, mut time) =
            (self.axes.take().expect("the point has been measured"), self.account.times.solves);
        self.reshape(&axes);
        Times::add(&mut time, || self.advance(share));
        self.account.times.solves = time;
        Ok(())
    }

    fn point(&self) -> Candidate {
        Candidate::Factor(self.point.solution(self.form, self.shift()))
    }

    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        if *stop != Stop::Converged {
            verify(self.point());
        }
        // A fixed diagonal gives the dual an interior, so there is no duality gap for a face to hide.
        Evidence { interior: Interior::BOTH, ray: None }
    }

    fn take_account(&mut self) -> Account {
        std::mem::take(&mut self.account)
    }

    fn take_note(&mut self) -> Option<String> {
        self.note.take()
    }
}
