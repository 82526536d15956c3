//! The method on matrix variables, whose steps are those of `sdp-lmi`.

use super::algorithm::{Algorithm, Estimate, Evidence, Verifier};
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use crate::{Iteration, Side};
use sdp_confirm::matrices::Offer;
use sdp_hessian::Account;
use sdp_lmi::Path;
use sdp_presolve::{Role, faces};
use sdp_problem::matrices::MatrixProgram;
use sdp_problem::model::Point;

/// It has stalled if neither `μ`, nor the error, nor that of a ray has fallen to this share in this many iterations.
const PROGRESS: f64 = 0.7;
const PATIENCE: usize = 8;
/// An aim under this share of the tolerance shows that the verifier objects to something that no step mends.
const LEAST_AIM: f64 = 1e-5;
/// Multipliers at one frequency are tried from this many times the aim.
const SHARPENED: f64 = 100.0;
/// A small value gets this many tolerances of itself, down to this gap.
const SMALL_VALUE: f64 = 100.0;
const LEAST_GAP: f64 = 1e-14;
/// A ray is first tried at this error, and again at this share of the last one's, down to this.
const FIRST_RAY: f64 = 1e-2;
const NEXT_RAY: f64 = 1e-2;
const LAST_RAY: f64 = 1e-24;

/// From an infeasible start, this many steps in a row that are so short suggest that there is no feasible point.
const SHORT_STEP: f64 = 0.1;
const SHORT_STEPS: usize = 3;

/// What one run is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// An optimum, unless the problem looks infeasible.
    Try,
    /// A strictly feasible point, or a ray.
    Feasibility,
    /// An optimum, where a feasible point is known.
    Finish,
}

pub struct Task<'a> {
    pub program: &'a MatrixProgram,
    pub tolerance: f64,
    /// From a point of the program to the caller's terms.
    pub export: &'a (dyn Fn(Point, Role) -> Candidate + Sync),
}

impl Task<'_> {
    pub fn has_objective(&self) -> bool {
        self.program.costs().iter().any(|&cost| cost != 0.0)
    }
}

pub struct Matrices<'a> {
    task: &'a Task<'a>,
    path: Path<'a>,
    /// The estimated errors at which an iterate is submitted: as a point, and as a ray.
    aim: f64,
    ray_aim: f64,
    is_submitted: bool,
    /// The measures of progress when each last fell, and the iterations since any did.
    marks: [f64; 3],
    idle: usize,
    /// Where there is no objective, the first strictly feasible point.
    feasible: Option<Offer>,
    /// Multipliers that are better than the iterate's.
    sharp: Option<Offer>,
    short_steps: usize,
    purpose: Aim,
}

impl<'a> Matrices<'a> {
    pub fn new(task: &'a Task<'a>, path: Path<'a>, purpose: Aim) -> Self {
        let marks = [f64::INFINITY; 3];
        Self {
            task,
            path,
            aim: task.tolerance,
            ray_aim: FIRST_RAY,
            is_submitted: false,
            marks,
            idle: 0,
            feasible: None,
            sharp: None,
            short_steps: 0,
            purpose,
        }
    }

    /// The last iterations are the hardest, and mostly serve the multipliers. Those at one frequency can spare them.
    fn has_sharp_multipliers(&mut self) -> bool {
        let it = self.path.measures();
        let is_due = it.primal_error <= self.aim && it.gap <= SHARPENED * self.aim;
        self.sharp = is_due.then(|| self.path.at_frequency()).flatten().filter(|offer| {
            let lower = -self.task.program.price(&offer.values)[0];
            (it.primal_objective - lower).abs() <= self.aim * (it.primal_objective.abs() + lower.abs())
        });
        self.sharp.is_some()
    }

    /// Whether a small value is still lost in its gap. All entries of a variable share one scale in the errors, so they
    /// cannot tell that such a value matters.
    fn lacks_digits(&self) -> bool {
        let (it, tolerance) = (self.path.measures(), self.task.tolerance);
        let is_lost = (it.primal_objective - it.dual_objective).abs()
            > SMALL_VALUE * tolerance * it.primal_objective.abs();
        is_lost && it.gap > LEAST_GAP && it.lengths.iter().all(|&length| length >= SHORT_STEP)
    }

    pub fn variables(&self) -> Vec<f64> {
        self.feasible.as_ref().map_or_else(|| self.path.variables(), |it| it.values.clone())
    }

    /// After an answer with this `value`: a witness for each side, as far as it finds one within the `allowance`.
    pub fn witnesses(&mut self, value: f64, allowance: f64) -> [Option<Offer>; 2] {
        let program = self.task.program;
        [Side::Primal, Side::Dual].map(|side| {
            let passes =
                |it: &Offer| it.attained(program, side).is_ok_and(|it| (it - value).abs() <= allowance);
            match side {
                Side::Primal if self.feasible.is_some() => self.feasible.take(),
                Side::Dual if !self.task.has_objective() => {
                    Some(Offer { values: vec![0.0; program.row_count()], ..Offer::default() })
                }
                Side::Dual
                    if let Some(offer) =
                        self.sharp.take().or_else(|| self.path.at_frequency()).filter(passes) =>
                {
                    Some(offer)
                }
                _ => self.path.witness(side, allowance, &passes),
            }
        })
    }

    /// The iterate as a ray, if its error is within `aim`. An objective is unbounded only from a feasible point.
    fn ray(&mut self, aim: f64) -> Option<Candidate> {
        let (program, errors) = (self.task.program, self.path.measures().ray_errors);
        let (side, error) = [Side::Primal, Side::Dual].into_iter().zip(errors).find(|it| it.1 <= aim)?;
        self.ray_aim = NEXT_RAY * error;
        (side == Side::Primal
            || self
                .path
                .feasible_point(self.path.variables())
                .is_some_and(|it| it.attained(program, Side::Primal).is_ok()))
        .then_some(())?;
        let offer = self.path.ray(side, &|it| it.refutes(program, side).is_ok());
        let point = match side {
            Side::Primal => Point::new(vec![0.0; program.variable_count()], offer.values.clone()),
            Side::Dual => Point::new(offer.values.clone(), vec![0.0; program.row_count()]),
        };
        Some(Candidate::Offered((self.task.export)(point, faces::ray_against(side)).into(), offer))
    }
}

impl Algorithm for Matrices<'_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        let (it, program) = (self.path.measures(), self.task.program);
        record.primal_objective = Some(program.objective(it.primal_objective));
        record.dual_objective = program.objective(it.dual_objective);
        record.primal_infeasibility = Some(it.primal_error);
        record.dual_infeasibility = it.dual_error;
        record.gap = Some(it.gap);
        record.mu = it.mu;
        record.primal_step = Some(it.lengths[0]);
        record.dual_step = it.lengths[1];
        self.idle += 1;
        self.short_steps =
            if it.lengths[0] < SHORT_STEP && it.primal_error > self.aim { self.short_steps + 1 } else { 0 };
        for (mark, now) in
            self.marks.iter_mut().zip([it.mu, it.error(), it.ray_errors[0].min(it.ray_errors[1])])
        {
            if now < PROGRESS * *mark {
                *mark = now;
                self.idle = 0;
            }
        }
        Ok(Estimate { error: it.error(), size: program.variable_count() + program.row_count() })
    }

    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment> {
        (!std::mem::replace(&mut self.is_submitted, true)).then_some(())?;
        let measures = self.path.measures();
        let is_due = match self.purpose {
            Aim::Feasibility => {
                self.feasible = self.path.feasible.take();
                !self.task.has_objective() && (self.feasible.is_some() || measures.primal_error <= self.aim)
            }
            _ => self.has_sharp_multipliers() || (measures.error() <= self.aim && !self.lacks_digits()),
        };
        is_due.then(|| self.point()).or_else(|| self.ray(self.ray_aim)).map(verify)
    }

    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop> {
        if assessment.quality.role == Role::Point {
            self.aim = self.aim.min(self.path.measures().error()) * (0.5 / assessment.excess);
        }
        match self.aim > LEAST_AIM * self.task.tolerance && self.ray_aim > LAST_RAY {
            true => Ok(()),
            false => Err(Stop::stalled("its iterates miss on the original data")),
        }
    }

    fn step(&mut self) -> Result<(), Stop> {
        let is_nearly_feasible = self.feasible.is_some() || self.path.measures().primal_error <= self.aim;
        if self.purpose == Aim::Feasibility && self.task.has_objective() && is_nearly_feasible {
            return Err(Stop::Yielded("the problem is feasible"));
        } else if self.purpose == Aim::Try && self.short_steps >= SHORT_STEPS {
            return Err(Stop::Yielded("the problem seems infeasible"));
        } else if self.idle >= PATIENCE
            || self.path.measures().error() < LEAST_AIM * LEAST_AIM * self.task.tolerance
        {
            return Err(Stop::stalled("the iterates make no more progress"));
        }
        self.path.step(self.aim.min(self.path.measures().gap)).map_err(|stall| Stop::stalled(stall.0))?;
        self.is_submitted = false;
        self.sharp = None;
        Ok(())
    }

    fn point(&self) -> Candidate {
        let zeros = || vec![0.0; self.task.program.row_count()];
        let point = match &self.feasible {
            Some(offer) => Point::new(offer.values.clone(), zeros()),
            None if self.purpose == Aim::Feasibility => Point::new(self.path.variables(), zeros()),
            None => Point::new(
                self.path.variables(),
                self.sharp.as_ref().map_or_else(|| self.path.multipliers(), |it| it.values.clone()),
            ),
        };
        (self.task.export)(point, Role::Point)
    }

    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        if *stop != Stop::Converged {
            verify(self.point());
        }
        Evidence::default()
    }

    fn take_account(&mut self) -> Account {
        self.path.take_account()
    }
}
