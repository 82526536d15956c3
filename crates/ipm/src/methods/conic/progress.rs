//! Deciding when to submit the iterate and when to stop, and keeping the best one.

use super::iterate::{Iterate, NearestRay, set_sum, zeros};
use super::ray::{self, Earlier};
use super::task::Task;
use crate::api::DEFAULT_TOLERANCE;
use crate::methods::algorithm::{Evidence, Interior, Verifier};
use crate::methods::stall::{StallDetector, when};
use crate::monitor::FAR;
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use sdp_linalg::vector;
use sdp_presolve::Role;
use sdp_presolve::conic::Values;

/// Iterations without progress after which the method has stalled: on its way to an answer, and near one.
const PATIENCE: usize = 10;
const PATIENCE_NEAR_ANSWER: usize = 2;
/// From this error as a ray on, an iterate may be following one.
const RAY_IN_SIGHT: f64 = 1e-2;
/// With an interior on both sides, the iterates converge: from this error on, they grow by less than this factor,
/// and need fewer steps than this.
const SMALL_ERROR: f64 = 1e-3;
const MOST_GROWTH: f64 = 2.0;
const MOST_STEPS: usize = 12;
/// A run that has come this near a solution is following no ray.
const NEAR_SOLUTION: f64 = 1e-5;
/// A point that meets the criteria, and yet is this many times too poor, may owe that to how it was restored.
const SPOILT: f64 = 100.0;

/// The iterates since their error first was small.
struct Tail {
    /// Of `x` and `z` then.
    sizes: [f64; 2],
    steps: usize,
    growth: f64,
}

pub(super) struct Progress<'a> {
    task: &'a Task<'a>,
    pub best: Values,
    best_error: f64,
    /// The present iterate as a point and as a ray, and whether it has been considered for submission.
    error: f64,
    ray: NearestRay,
    is_considered: bool,
    /// The error from which a point is submitted.
    pub threshold: f64,
    stall: StallDetector<3>,
    /// The last iterate, if it was nearly a ray.
    earlier: Option<Earlier>,
    best_ray: Option<NearestRay>,
    has_answer: bool,
    tail: Option<Tail>,
}

fn sizes(values: &Values) -> [f64; 2] {
    [&values.x, &values.z].map(|part| 1.0 + vector::max_abs(part))
}

impl<'a> Progress<'a> {
    pub fn new(task: &'a Task) -> Self {
        Self {
            task,
            best: zeros(task.reduced.standard()),
            best_error: f64::INFINITY,
            error: f64::INFINITY,
            ray: NearestRay { role: Role::PrimalRay, error: f64::INFINITY, gain: 0.0 },
            is_considered: false,
            threshold: task.tolerance,
            stall: StallDetector::default(),
            earlier: None,
            best_ray: None,
            has_answer: false,
            tail: None,
        }
    }

    pub fn observe(&mut self, iterate: &Iterate, error: f64) {
        let sizes = sizes(&iterate.values);
        if let Some(tail) = &mut self.tail {
            tail.steps += usize::from(self.best_error > DEFAULT_TOLERANCE);
            tail.growth = (sizes[0] / tail.sizes[0]).max(sizes[1] / tail.sizes[1]);
        } else if error < SMALL_ERROR {
            self.tail = Some(Tail { sizes, steps: 0, growth: 1.0 });
        }
        if error < self.best_error {
            set_sum(&iterate.values, 0.0, &iterate.values, &mut self.best);
            self.best_error = error;
        }
        self.error = error;
        self.ray = iterate.nearest_ray();
        self.is_considered = false;
        if self.ray.error < self.best_ray.map_or(RAY_IN_SIGHT, |best| best.error) {
            self.best_ray = Some(self.ray);
        }
    }

    pub fn submit(&mut self, iterate: &Iterate, verify: &mut Verifier) -> Option<Assessment> {
        if std::mem::replace(&mut self.is_considered, true) || self.has_no_ray() {
            None
        } else if self.error <= self.threshold {
            Some(self.submit_point(&iterate.values, verify))
        } else if self.ray.error <= self.task.tolerance.max(DEFAULT_TOLERANCE) {
            self.submit_ray(iterate, verify)
        } else {
            None
        }
    }

    /// Whether a search for one kind of ray has ended at something else.
    fn has_no_ray(&self) -> bool {
        let is_other_ray =
            |ray| ray != self.ray.role && self.ray.error <= self.task.tolerance.max(DEFAULT_TOLERANCE);
        self.task.only_ray.is_some_and(|ray| self.error <= self.threshold || is_other_ray(ray))
    }

    /// Variables are best read from inside their cones, unless large coefficients make that spoil the rows.
    fn submit_point(&self, values: &Values, verify: &mut Verifier) -> Assessment {
        let mut assess = |is_inside| verify(self.task.candidate(values.clone(), Role::Point, is_inside));
        let inside = assess(true);
        let other = (!inside.is_answer && inside.excess > SPOILT).then(|| assess(false));
        other.filter(|other| other.excess < inside.excess).unwrap_or(inside)
    }

    fn submit_ray(&self, iterate: &Iterate, verify: &mut Verifier) -> Option<Assessment> {
        let mut best = None::<Assessment>;
        for values in ray::candidates(iterate.standard, &iterate.values, self.ray.gain, self.earlier.as_ref())
        {
            let assessment = verify(self.as_ray(values, self.ray.gain));
            best = best.filter(|best| best.excess <= assessment.excess).or(Some(assessment));
            if best.is_some_and(|best| best.is_answer) {
                break;
            }
        }
        best
    }

    fn as_ray(&self, mut values: Values, gain: f64) -> Candidate {
        let unit = (gain * self.task.reduced.units().objective).recip();
        [&mut values.x, &mut values.s, &mut values.z].into_iter().for_each(|part| vector::scale(unit, part));
        self.task.candidate(values, self.ray.role, true)
    }

    pub fn tighten(&mut self, assessment: Assessment) {
        self.has_answer = assessment.is_answer;
        if self.error <= self.threshold {
            self.threshold =
                (self.error * (2.0 / assessment.excess).clamp(0.01, 0.7)).max(100.0 * f64::EPSILON);
        }
    }

    pub fn check_stall(&mut self, iterate: &Iterate) -> Result<(), Stop> {
        if self.has_no_ray() {
            return Err(Stop::stalled("there is no such ray"));
        }
        let (error, NearestRay { error: ray_error, gain, .. }) = (self.error, self.ray);
        self.earlier = (ray_error < RAY_IN_SIGHT).then(|| Earlier { values: iterate.values.clone(), gain });
        let [x_size, z_size] = sizes(&iterate.values);
        let residual = vector::norm(&iterate.primal).max(vector::norm(&iterate.dual)) / x_size.max(z_size);
        let is_near = self.has_answer || self.best_error <= DEFAULT_TOLERANCE;
        let is_open = !(is_near && error < ray_error);
        let measures = [error, when(is_open, ray_error), when(is_open && self.best_error > 1e-4, residual)];
        let (ratio, patience) = if is_near { (0.5, PATIENCE_NEAR_ANSWER) } else { (0.9, PATIENCE) };
        if self.stall.observe(measures, ratio) < patience && error.is_finite() {
            return Ok(());
        }
        let cause = match self.has_converged() {
            true => "rounding spoils the Newton directions, so the problem is too ill-conditioned for f64",
            false => "the iterates do not settle, as when a side has no interior",
        };
        Err(Stop::Stalled(format!("the errors no longer fall: {cause}")))
    }

    /// The point to go on from, which is the best or the `present` one, after its error.
    pub fn furthest<'p>(&'p self, present: &'p Values) -> (f64, &'p Values) {
        if self.best_error > FAR { (self.error, present) } else { (self.best_error, &self.best) }
    }

    /// Whether a cold start would take long to get as near a solution or a ray.
    pub fn is_far_along(&self) -> bool {
        self.best_error < NEAR_SOLUTION || self.ray.error < RAY_IN_SIGHT
    }

    fn has_converged(&self) -> bool {
        self.tail.as_ref().is_some_and(|tail| tail.growth < MOST_GROWTH && tail.steps < MOST_STEPS)
    }

    pub fn finish(&self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        // The last iterate may be a ray that only its repair shows.
        if let (Stop::Stalled(_), Some(Earlier { values, gain }), false) =
            (stop, &self.earlier, self.best_error < NEAR_SOLUTION)
        {
            verify(self.as_ray(values.clone(), *gain));
        }
        if *stop != Stop::Converged && self.task.only_ray.is_none() {
            verify(self.task.candidate(self.best.clone(), Role::Point, true));
        }
        Evidence {
            interior: if self.has_converged() { Interior::BOTH } else { Interior::default() },
            ray: self.best_ray.filter(|_| self.best_error > NEAR_SOLUTION).map(|ray| ray.role),
        }
    }
}
