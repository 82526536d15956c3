//! When to show an iterate to the judge, and when to stop.

use super::Task;
use super::iterate::Iterate;
use super::ray;
use crate::monitor::Stop;
use crate::yardstick::USUAL_TOLERANCE;
use sdp_linalg::vector;
use sdp_presolve::Role;
use sdp_presolve::conic::Values;
use sdp_problem::model::{Cone, Point};

/// Iterations without progress after which the method has stalled: far from an answer, and at one.
const PATIENCE: [usize; 2] = [10, 2];
/// From this error on, an iterate may be following a ray.
const RAY_IN_SIGHT: f64 = 1e-2;
/// Iterates have not settled if they grew this much, or took this many steps, since their error was this.
const UNSETTLED: (f64, usize, f64) = (2.0, 12, 1e-3);

/// A point that the method thinks good and the judge this many times too poor may owe that to its form.
const SPOILT: f64 = 100.0;

/// What the judge makes of a point or a ray.
pub(crate) struct Ruling {
    pub is_answer: bool,
    /// The factor by which it falls short of all that is wanted.
    pub excess: f64,
}

/// Judges a point on the caller's data, as what the stop says it is, and keeps the best.
pub(crate) type Judge<'a> = dyn FnMut(Point, &Stop) -> Ruling + 'a;

/// What the iterates showed, beside the points that were judged.
pub(crate) struct Hints {
    /// They do not on an ill-posed problem.
    pub has_settled: bool,
    /// The ray that they came nearest to, if they came near.
    pub ray: Option<Role>,
}

pub(super) struct Progress<'a> {
    task: &'a Task<'a>,
    best: Values,
    best_error: f64,
    /// The error, by the method's measure, from which the judge sees a point.
    threshold: f64,
    /// The values at their last clear fall: of those two errors, and of the embedding's residuals.
    marks: [f64; 3],
    idle: usize,
    /// The last iterate and its gain, if it was nearly a ray.
    earlier: Option<(Values, f64)>,
    /// The least error of any iterate as a ray, and that ray's kind.
    nearest_ray: (f64, Option<Role>),
    /// The excess of the last answer.
    answer: Option<f64>,
    /// The iterate's sizes when its error first was small, the steps since, and its growth since.
    settling: Option<([f64; 2], usize, f64)>,
}

impl<'a> Progress<'a> {
    pub fn new(task: &'a Task) -> Self {
        let (best, marks) = (super::iterate::zeros(task.reduced.standard()), [f64::INFINITY; 3]);
        Self {
            task,
            best,
            best_error: f64::INFINITY,
            threshold: task.tolerance,
            marks,
            idle: 0,
            earlier: None,
            nearest_ray: (RAY_IN_SIGHT, None),
            answer: None,
            settling: None,
        }
    }

    pub fn observe(&mut self, iterate: &Iterate, error: f64, judge: &mut Judge) -> Result<(), Stop> {
        let Values { x, z, .. } = &iterate.values;
        let sizes = [x, z].map(|values| 1.0 + vector::max_abs(values));
        if let Some((first, steps, growth)) = &mut self.settling {
            (*steps, *growth) = (
                *steps + usize::from(self.best_error > USUAL_TOLERANCE),
                (sizes[0] / first[0]).max(sizes[1] / first[1]),
            );
        } else if error < UNSETTLED.2 {
            self.settling = Some((sizes, 0, 1.0));
        }
        if error < self.best_error {
            super::iterate::set_sum(&iterate.values, 0.0, &iterate.values, &mut self.best);
            self.best_error = error;
        }
        let (role, ray_error, gain) = iterate.nearest_ray();
        if ray_error < self.nearest_ray.0 {
            self.nearest_ray = (ray_error, Some(role));
        }
        if error <= self.threshold {
            let ruling = self.show(&iterate.values, &Stop::Converged, judge);
            self.threshold = (error * (2.0 / ruling.excess).clamp(0.01, 0.7)).max(100.0 * f64::EPSILON);
            self.heed(ruling)?;
        } else if ray_error <= self.task.tolerance.max(USUAL_TOLERANCE) {
            let ruling = self.try_ray(iterate, (role, gain), judge);
            self.heed(ruling)?;
        }
        self.earlier = (ray_error < RAY_IN_SIGHT).then(|| (iterate.values.clone(), gain));

        self.idle += 1;
        let residual =
            vector::norm(&iterate.primal).max(vector::norm(&iterate.dual)) / sizes[0].max(sizes[1]);
        let is_near = self.answer.is_some() || self.best_error <= USUAL_TOLERANCE;
        let values = [error, ray_error, if self.best_error > 1e-4 { residual } else { f64::INFINITY }];
        for (mark, value) in
            self.marks.iter_mut().zip(values).take(if is_near && error < ray_error { 1 } else { 3 })
        {
            if value < if is_near { 0.5 } else { 0.9 } * *mark {
                (*mark, self.idle) = (value, 0);
            }
        }
        if self.idle >= PATIENCE[usize::from(is_near)] || !error.is_finite() {
            let cause = match self.has_settled() {
                true => {
                    "rounding spoils the Newton directions, so the problem is too ill-conditioned for f64"
                }
                false => "the iterates do not settle, as when a side has no interior",
            };
            return Err(Stop::Stalled(format!("the errors no longer fall: {cause}")));
        }
        Ok(())
    }

    /// Ends the run if the judge is content, or if an answer no longer improves.
    fn heed(&mut self, Ruling { is_answer, excess }: Ruling) -> Result<(), Stop> {
        if excess <= 1.0 || self.answer.is_some_and(|last| !is_answer || excess > 0.7 * last) {
            return Err(Stop::Converged);
        }
        self.answer = is_answer.then_some(excess);
        Ok(())
    }

    /// Variables are best given inside their cones, unless large coefficients make that spoil the rows.
    /// The point to go on from, which is the best or the `present` one, with its error.
    pub fn furthest<'p>(&'p self, error: f64, present: &'p Values) -> (f64, &'p Values) {
        if self.best_error > crate::monitor::FAR { (error, present) } else { (self.best_error, &self.best) }
    }

    fn show(&self, values: &Values, stop: &Stop, judge: &mut Judge) -> Ruling {
        let mut rule =
            |is_inside| judge(self.task.reduced.restore(values.clone(), Role::Point, is_inside), stop);
        let inside = rule(true);
        let has_cones = self.task.program.variable_cones().iter().any(|cone| !matches!(cone, Cone::Free(_)));
        let other = (has_cones && !inside.is_answer && inside.excess > SPOILT && *stop == Stop::Converged)
            .then(|| rule(false));
        other.filter(|other| other.excess < inside.excess).unwrap_or(inside)
    }

    fn try_ray(&self, iterate: &Iterate, (role, gain): (Role, f64), judge: &mut Judge) -> Ruling {
        let (mut best, unit) = (
            Ruling { is_answer: false, excess: f64::INFINITY },
            (gain * self.task.reduced.units().objective).recip(),
        );
        let earlier = self.earlier.as_ref().map(|(values, before)| (values, gain / before));
        for mut values in ray::candidates(iterate.standard, &iterate.values, earlier) {
            [&mut values.x, &mut values.s, &mut values.z]
                .into_iter()
                .for_each(|part| vector::scale(unit, part));
            let ruling = judge(self.task.reduced.restore(values, role, true), &Stop::after(role));
            best = if ruling.excess < best.excess { ruling } else { best };
            if best.is_answer {
                break;
            }
        }
        best
    }

    fn has_settled(&self) -> bool {
        self.settling.is_some_and(|(_, steps, growth)| growth < UNSETTLED.0 && steps < UNSETTLED.1)
    }

    /// Shows the judge the best point, unless it was content.
    pub fn finish(self, stop: Stop, judge: &mut Judge) -> Hints {
        let has_settled = self.has_settled();
        if stop != Stop::Converged {
            self.show(&self.best, &stop, judge);
        }
        Hints { has_settled, ray: self.nearest_ray.1.filter(|_| self.best_error > UNSETTLED.2.powi(2)) }
    }
}
