//! A Riemannian trust region on `X = RR'`.
//!
//! Every iterate is feasible, and `y` is read off `R`. At a stationary point `SR = 0`, so the gap is the
//! shift that makes `S` psd, times the trace of `X`. If no small shift does, `R` gets more columns.

use crate::form::{Form, LANES};
use crate::manifold;
use crate::model::Model;
use crate::point::{Axes, Point};
use crate::preconditioner::Preconditioner;
use crate::settling::Settling;
use ndarray::Array2;
use sdp_linalg::vector;
use sdp_problem::FactoredSolution;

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
/// The noise on a warm start, in gradients.
const NOISE: f64 = 10.0;
/// The rotations that a pose graph starts from are solved to this, in at most so many iterations.
const ROUGH_TOLERANCE: f64 = 1e-5;
const ROUGH_ITERATIONS: usize = 60;

/// Why the method cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stall {
    /// Newton's method did not reach the constraints beside the diagonal.
    #[error("no factor was found that meets the further constraints")]
    Infeasible,
    /// The factor has overflowed.
    #[error("the factor is not finite")]
    NotFinite,
    /// Too many stationary points were refused.
    #[error("no shift within the tolerance makes the slack psd")]
    Refused,
}

/// What the method knows of its point. None of it is verified.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Measures {
    /// `<C,RR'>`.
    pub objective: f64,
    /// The least multiple of the identity that could make `S` psd.
    pub shift: f64,
    /// The dual objective with that shift.
    pub dual_objective: f64,
    /// The relative gap between the two.
    pub gap: f64,
    /// `‖SR‖`, relative to the cost and to `R`.
    pub gradient: f64,
    /// Whether the point is worth verifying.
    pub is_stationary: bool,
}

/// What a step did.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Whether it moved the point, or only shrank the region.
    pub is_taken: bool,
    /// Its steps of conjugate gradients.
    pub cg_iterations: usize,
    /// Their cost.
    pub flops: f64,
}

/// The method. [`Self::measure`] and [`Self::step`] take turns.
pub struct TrustRegion<'a> {
    form: &'a Form,
    tolerance: f64,
    /// The trace of `X` on the fixed rows.
    trace: f64,
    point: Point,
    is_feasible: bool,
    /// Of the point, from its estimate to its step.
    axes: Option<Axes>,
    gradient: f64,
    /// Whether the point has failed its verification.
    was_refused: bool,
    refusals: usize,
    /// The gradient of a stationary point, in shifts.
    strictness: f64,
    model: Model,
    preconditioner: Preconditioner,
    settling: Option<Settling>,
    radius: f64,
    /// The most steps of conjugate gradients in an iteration.
    most_steps: usize,
    random: fastrand::Rng,
    /// The gradient below which the rank may change again, and the least that it may be.
    reshape_below: f64,
    least_rank: usize,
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

/// A `start` that has not settled may lie near a saddle point of its rank. It gets the rank of a cold start, and noise
/// in proportion to its gradient.
fn warm_point(
    form: &Form,
    start: &FactoredSolution,
    spare: usize,
    random: &mut fastrand::Rng,
) -> (Point, bool) {
    let rank = (start.rank() + spare).max(form.least_rank()).next_multiple_of(LANES).min(form.largest_rank());
    let (point, is_feasible) = perturbed(form, form.restrict(&start.factors, rank), 1e-6, random);
    let gradient = vector::norm(&point.gradient) / form.squares.iter().sum::<f64>().sqrt();
    if is_feasible && (spare == 0 || gradient < SETTLED) {
        return (point, true);
    }
    let noise = if is_feasible { (NOISE * gradient).min(1.0) } else { 1.0 };
    perturbed(form, form.restrict(&start.factors, rank.max(form.first_rank())), noise, random)
}

/// The start for a pose graph: the rotations that fit their own measurements, and the best translations for those.
/// From a random one, the loops of a long trajectory leave only a narrow and winding way.
fn posed(form: &Form, settling: &mut Settling, budget: f64, random: &mut fastrand::Rng) -> Option<Point> {
    let mut region = TrustRegion::new(form.rotations.as_ref()?, ROUGH_TOLERANCE, None, 0, budget);
    let mut flops = 0.0;
    for _ in 0..ROUGH_ITERATIONS {
        if flops > 0.5 * budget || region.measure().ok()?.is_stationary {
            break;
        }
        flops += region.step().flops;
    }
    let (start, rank) = (region.solution(), region.rank());
    let (Point { mut values, .. }, true) = perturbed(form, form.restrict(&start.factors, rank), 1e-6, random)
    else {
        return None;
    };
    settling.settle(form, &mut values, rank);
    Some(Point::new(form, values, rank))
}

impl<'a> TrustRegion<'a> {
    /// A `start` is widened by this many `spare` columns. No one iteration takes more than the `budget` in flops.
    pub fn new(
        form: &'a Form,
        tolerance: f64,
        start: Option<&FactoredSolution>,
        spare: usize,
        budget: f64,
    ) -> Self {
        let (mut random, trace) = (fastrand::Rng::with_seed(1), form.squares.iter().sum::<f64>());
        let mut settling = Settling::new(form);
        let (point, is_feasible) = match start {
            Some(start) => warm_point(form, start, spare, &mut random),
            None if let Some(point) =
                settling.as_mut().and_then(|it| posed(form, it, budget, &mut random)) =>
            {
                (point, true)
            }
            None => perturbed(form, Array2::zeros((form.order(), form.first_rank())), 1.0, &mut random),
        };
        Self {
            form,
            tolerance,
            trace,
            most_steps: ((budget / form.step_flops(point.rank)) as usize).clamp(1, MOST_STEPS),
            point,
            is_feasible,
            axes: None,
            gradient: f64::INFINITY,
            was_refused: false,
            refusals: 0,
            strictness: FIRST_GOAL,
            model: Model::new(form),
            preconditioner: Preconditioner::default(),
            settling,
            radius: 0.25 * trace.sqrt(),
            random,
            reshape_below: SETTLED,
            least_rank: 0,
        }
    }

    /// Measures the present point.
    pub fn measure(&mut self) -> Result<Measures, Stall> {
        self.is_feasible.then_some(()).ok_or(Stall::Infeasible)?;
        let axes = self.point.axes().ok_or(Stall::NotFinite)?;
        let gradient = vector::norm(&self.point.gradient) / self.trace.sqrt();
        let negativity = self.point.negativity(&axes);
        let (shift, unit) = (negativity.max(gradient), self.form.cost.unit);
        self.axes = Some(axes);
        self.gradient = gradient;
        self.was_refused = false;
        Ok(Measures {
            objective: self.objective(),
            shift: shift * unit,
            dual_objective: self.objective() + shift * unit * self.trace,
            gap: shift / self.unit_shift(),
            gradient,
            is_stationary: gradient <= self.goal()
                && (negativity <= 0.5 * self.shift() || gradient <= LEAST_GOAL),
        })
    }

    /// Takes note that the present point is no solution, so that the next step leaves it.
    pub fn refuse(&mut self) -> Result<(), Stall> {
        self.was_refused = true;
        self.refusals += 1;
        (self.refusals < MOST_REFUSALS && self.goal() > LEAST_GOAL).then_some(()).ok_or(Stall::Refused)
    }

    /// An inexact Newton step: its relative residual falls as the root of the gradient, but not far below the goal.
    pub fn step(&mut self) -> Step {
        let share =
            self.gradient.sqrt().max(0.2 * self.goal().min(self.shift()) / self.gradient).clamp(0.01, 0.1);
        self.strictness *= if self.was_refused { 0.1 } else { 1.0 };
        if let Some(axes) = self.axes.take() {
            self.reshape(&axes);
        }
        self.advance(share)
    }

    /// The number of columns.
    pub fn rank(&self) -> usize {
        self.point.rank
    }

    /// The present point in the problem's terms, with `y` shifted by a share of the tolerance.
    pub fn solution(&self) -> FactoredSolution {
        self.point.solution(self.form, self.shift())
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
    fn advance(&mut self, share: f64) -> Step {
        let (form, point) = (self.form, &self.point);
        let factoring = self.preconditioner.refresh(form, point);
        let triangle = self.preconditioner.triangle.as_ref();
        let proposal = self.model.propose(form, point, triangle, self.radius, share, self.most_steps);
        let solving = triangle.map_or(0.0, |triangle| triangle.flops() * point.rank as f64);
        let flops = proposal.steps as f64 * (form.step_flops(point.rank) + solving);
        self.preconditioner.charge(flops);
        let mut values = point.moved(vector::norm(&point.gradient), &self.model.step);
        let is_feasible = manifold::retract(form, &mut values, point.rank, Some(&point.normals), RETRACTIONS);
        let settling = self.settling.as_mut().map_or(0.0, |it| it.settle(form, &mut values, point.rank));
        let trial = is_feasible.then(|| Point::new(form, values, point.rank));
        // Gains within rounding count as the model's own.
        let rounding = 1e-14 * self.trace;
        let gain = trial.as_ref().map_or(f64::NAN, |trial| trial.objective - point.objective);
        let agreement = (gain + rounding) / (proposal.gain + rounding);
        if agreement < 0.25 || agreement.is_nan() {
            self.radius = 0.3 * proposal.length.min(self.radius);
        } else if agreement > 0.7 && proposal.is_on_boundary {
            // Free rows may have much further to go than the fixed ones.
            let size = if form.free.is_empty() { self.trace.sqrt() } else { vector::norm(&point.values) };
            self.radius = (2.0 * self.radius).min(size);
        }
        let taken = trial.filter(|_| agreement > 0.05).map(|trial| self.point = trial);
        Step { is_taken: taken.is_some(), cg_iterations: proposal.steps, flops: flops + factoring + settling }
    }

    /// Adds columns if none is spare, and drops those that are. After a point was refused, it perturbs them, to leave a saddle point.
    fn reshape(&mut self, axes: &Axes) {
        let (gradient, was_refused) = (self.gradient, self.was_refused);
        let (rank, used) = (self.point.rank, axes.count_above(SPARE * gradient));
        let is_due = gradient < self.reshape_below;
        let needed = (axes.count_above(1e-3 * gradient) + 2)
            .max(self.form.least_rank())
            .next_multiple_of(LANES)
            .max(self.least_rank);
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
    }
}
