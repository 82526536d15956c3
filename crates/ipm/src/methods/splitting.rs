//! The splitting method, whose steps are those of `sdp-splitting`. Several of them make one iteration.

use super::algorithm::{Algorithm, Estimate, Evidence, Interior, Verifier};
use crate::Iteration;
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use sdp_hessian::{Account, Times};
use sdp_presolve::conic::{Composite, Values};
use sdp_problem::model::{Point, Program};
use sdp_splitting::Measures;

const STEPS_IN_ITERATION: usize = 10;
/// The iterate at this error is a safe start for an interior-point method. A later one can be worse than a cold one.
const GOOD_START: f64 = 1e-3;
/// Plateaus end suddenly, so the rate counts only after this many iterations, one in this many of those allowed, or this
/// share of the flops.
const EXPLORATION: usize = 40;
const EXPLORED_PART: usize = 6;
const EXPLORED_SHARE: f64 = 0.8;
/// It then goes on to the end of its budget if it is within this factor of its aim, or expects to need under this many
/// budgets, which is what its successor does.
const NEAR: f64 = 100.0;
const FORESIGHT: f64 = 4.0;
/// The iterates drift if, over this many iterations, the residual keeps this share of itself and `z` grows by this factor.
const DRIFT_ITERATIONS: usize = 10;
const KEPT_RESIDUAL: f64 = 0.99;
const DRIFT_GROWTH: f64 = 1.5;
/// The estimate counts every eigenvalue of the residual, and the verifier only the worst. So after this many iterations
/// it is worth asking the verifier at this many times the tolerance.
const SLOW: usize = 30;
const EARLY_AIM: f64 = 30.0;
/// An aim under this share of the tolerance shows that the verifier objects to something that no step mends.
const LEAST_AIM: f64 = 1e-5;
/// In tolerances: what a strictly feasible point may lose of the value, and its margin in the cones that presolve took out.
const INTERIOR_LOSS: f64 = 60.0;
const FILLED_MARGIN: f64 = 2.0;
/// An answer has this margin there, which spares its verifier an eigendecomposition.
const ANSWER_MARGIN: f64 = 1e-2;

pub struct Task<'a> {
    pub program: &'a Program,
    pub composite: &'a Composite,
    pub tolerance: f64,
    /// Its budget.
    pub flops: f64,
    pub iterations: usize,
    /// Whether another method follows, so that a point which is no answer is not worth verifying.
    pub has_successor: bool,
    /// From a point of the program to the caller's terms.
    pub export: &'a (dyn Fn(Point) -> Candidate + Sync),
}

pub struct Splitting<'a> {
    task: &'a Task<'a>,
    method: sdp_splitting::Splitting<'a>,
    /// The estimated error at which an iterate is submitted.
    aim: f64,
    is_due: bool,
    /// Those of each iteration, and the least error up to it.
    history: Vec<(Measures, f64)>,
    good_start: Option<Values>,
    counted_flops: f64,
    times: Times,
}

impl<'a> Splitting<'a> {
    pub fn new(task: &'a Task<'a>, method: sdp_splitting::Splitting<'a>) -> Self {
        let (history, times) = Default::default();
        Self {
            task,
            method,
            aim: task.tolerance,
            is_due: false,
            history,
            good_start: None,
            counted_flops: 0.0,
            times,
        }
    }

    /// For an interior-point method, if it has come near enough.
    pub fn good_start(self) -> Option<Point> {
        self.good_start.map(|values| self.task.composite.restore(values, 0.0))
    }

    /// After an answer: a point that is strictly feasible on both sides at nearly its value, to confirm it.
    pub fn interior_point(&mut self, tolerance: f64) -> Option<Candidate> {
        let values = self.method.interior_point(INTERIOR_LOSS * tolerance).ok()??;
        Some((self.task.export)(self.task.composite.restore(values, FILLED_MARGIN * tolerance)))
    }

    /// Whether the rate of the last third is promising.
    fn is_on_course(&self) -> bool {
        let (count, spent, budget) = (self.history.len(), self.method.flops(), self.task.flops);
        let (earlier, last) = (self.history[count - 1 - count / 3].1, self.history[count - 1].1);
        let rate = (earlier / last).ln() / (count / 3).max(1) as f64;
        let needed = (last / self.aim).ln() / rate;
        let is_exploring =
            count < EXPLORATION.min(self.task.iterations / EXPLORED_PART) && spent < EXPLORED_SHARE * budget;
        let fits =
            needed * spent / (count as f64) < FORESIGHT * budget && needed < self.task.iterations as f64;
        is_exploring || last <= NEAR * self.aim || fits
    }

    /// Without a solution the residual settles at the distance between the two sets, and `z` runs off along it.
    fn is_drifting(&self) -> bool {
        let [.., (last, _)] = self.history[..] else { return false };
        let earlier =
            (self.history.len() >= 2 * DRIFT_ITERATIONS).then(|| self.history[self.history.len() / 2].0);
        earlier.is_some_and(|earlier| {
            let kept =
                |of: fn(&Measures) -> f64| (of(&last) / of(&earlier)).ln().abs() <= -KEPT_RESIDUAL.ln();
            let growth = last.size / earlier.size * (last.penalty / earlier.penalty).max(1.0);
            (kept(|it| it.primal_error) || kept(|it| it.dual_error)) && growth >= DRIFT_GROWTH
        })
    }
}

impl Algorithm for Splitting<'_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        let mut left = if self.history.is_empty() { 1 } else { STEPS_IN_ITERATION };
        // A step that is about to be taken back ends no iteration.
        while left > 0 || self.method.has_overshot() {
            left = left.saturating_sub(1);
            let step = Times::add(&mut self.times.solves, || self.method.step(self.aim));
            self.is_due = step.map_err(|_| Stop::stalled("the iterates overflowed: rescale the problem"))?;
            if self.is_due {
                break;
            }
        }
        let measures = self.method.measure();
        record.primal_objective = Some(self.task.program.objective(measures.primal_objective));
        record.dual_objective = self.task.program.objective(measures.dual_objective);
        record.primal_infeasibility = Some(measures.primal_error);
        record.dual_infeasibility = measures.dual_error;
        record.gap = Some(measures.gap);
        record.mu = measures.penalty.recip();
        let least = self.history.last().map_or(f64::INFINITY, |last| last.1).min(measures.error());
        self.history.push((measures, least));
        if self.task.has_successor && self.good_start.is_none() && measures.error() <= GOOD_START {
            self.good_start = Some(self.method.values());
        }
        Ok(Estimate {
            error: measures.error(),
            size: self.task.program.row_count() + self.task.program.variable_count(),
        })
    }

    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment> {
        std::mem::take(&mut self.is_due).then(|| verify(self.point()))
    }

    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop> {
        let error = self.history.last().map_or(0.0, |last| last.0.error());
        self.aim = error * (0.5 / assessment.excess).max(1e-2);
        match self.aim > LEAST_AIM * self.task.tolerance {
            true => Ok(()),
            false => Err(Stop::Converged),
        }
    }

    fn step(&mut self) -> Result<(), Stop> {
        if self.history.len() == SLOW && self.aim == self.task.tolerance {
            self.aim *= EARLY_AIM;
        }
        if self.is_drifting() {
            Err(Stop::stalled("the iterates drift, as when a side is infeasible"))
        } else if self.is_on_course() {
            Ok(())
        } else {
            Err(Stop::stalled("the method converges too slowly for its budget"))
        }
    }

    fn point(&self) -> Candidate {
        let mut point =
            self.task.composite.restore(self.method.values(), ANSWER_MARGIN * self.task.tolerance);
        self.task.program.clamp(&mut point);
        (self.task.export)(point)
    }

    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        // An iterate near the tolerance may be an answer, and is a better last resort than none.
        let is_near = self.history.last().is_some_and(|last| last.0.error() <= NEAR * self.task.tolerance);
        let is_last = is_near || !(self.task.has_successor && matches!(stop, Stop::Stalled(_)));
        if *stop != Stop::Converged && is_last {
            verify(self.point());
        }
        Evidence { interior: Interior::default(), ray: None }
    }

    fn take_account(&mut self) -> Account {
        let mut account = Account::default();
        account.work.flops =
            self.method.flops() - std::mem::replace(&mut self.counted_flops, self.method.flops());
        account.times = std::mem::take(&mut self.times);
        account
    }
}
