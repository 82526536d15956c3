//! Running the practical methods on a presolved problem, each taking over where the last stopped short.

use super::Solver;
use crate::context::Context;
use crate::monitor::Stop;
use crate::point::{Point, Run};
use crate::presolve::Presolved;
use crate::verdict::Verdict;
use crate::{HessianMode, Method, choice, long_step, primal_dual, warm_start};
use sdp_hessian::{ExactHessian, LazyHessian, NewtonSystem, Operator};

/// The best result so far, and why the last run stopped.
pub(super) struct Attempt {
    pub verdict: Verdict,
    pub stop: Stop,
}

impl Solver<'_, '_> {
    pub(super) fn attempt(&mut self, mut presolved: Presolved) -> Attempt {
        if let Some((stop, solution)) = presolved.answer() {
            return Attempt { verdict: self.judge(stop.clone(), || solution), stop };
        }
        let (problem, method) = (presolved.problem(), choice::method(presolved.problem(), self.settings));
        self.method.get_or_insert(method);
        let start = match &self.settings.warm_start {
            Some(start) => warm_start::prepare(problem, presolved.restrict(start)),
            None if method == Method::LongStep && choice::bounds_diagonal(problem) => Point::near(problem),
            None => Point::cold(problem),
        };
        let run = self.follow(&presolved, method, start, choice::is_free(self.settings));
        let resumption =
            (method == Method::PrimalDual && matches!(run.stop, Stop::Yielded(_))).then(|| run.point.clone());
        let mut attempt = self.judge_run(&presolved, run);
        attempt = self.hand_over(attempt, &presolved, method);
        if let Some(start) = resumption.filter(|_| attempt.verdict.is_open()) {
            self.monitor.note(&format!("{method} goes on from where it stopped"));
            attempt = self.improve(attempt, &presolved, method, start);
            attempt = self.hand_over(attempt, &presolved, method);
        }
        attempt = self.aim_lower(attempt, &mut presolved);
        if method == Method::LongStep && attempt.verdict.is_open() {
            // Without a primal interior long-step's `y` drifts off, and takes the digits with it.
            self.monitor.note("primal-dual starts afresh");
            attempt = self.improve(attempt, &presolved, Method::PrimalDual, Point::cold(presolved.problem()));
        }
        attempt
    }

    /// Lets the other method try, if `method` has stopped short by its own measure.
    fn hand_over(&mut self, attempt: Attempt, presolved: &Presolved, method: Method) -> Attempt {
        let is_stuck = attempt.verdict.is_open() && attempt.stop != Stop::Converged;
        let Some(other) = choice::successor(method, self.settings).filter(|_| is_stuck) else {
            return attempt;
        };
        let reason = attempt.verdict.reason.as_deref().unwrap_or_default();
        self.monitor.note(&format!("{method} hands its iterate to {other}: {reason}"));
        let start = warm_start::prepare(presolved.problem(), presolved.restrict(&attempt.verdict.solution));
        self.improve(attempt, presolved, other, start)
    }

    /// Goes on to a tighter tolerance, if a method converged but its answer misses on the caller's data.
    fn aim_lower(&mut self, attempt: Attempt, presolved: &mut Presolved) -> Attempt {
        let (errors, tolerance) = (attempt.verdict.errors, presolved.yardstick.tolerance);
        if !(attempt.verdict.is_open() && attempt.stop == Stop::Converged && errors.rounding < tolerance) {
            return attempt;
        }
        self.monitor.note("continuing: undoing presolve cost more accuracy than expected");
        presolved.yardstick.tolerance *= (0.3 * tolerance / errors.worst()).clamp(1e-3, 0.3);
        let start = presolved.restrict(&attempt.verdict.solution);
        Attempt { stop: Stop::Converged, ..self.improve(attempt, presolved, Method::PrimalDual, start) }
    }

    /// The better of `attempt` and another run from `start`.
    fn improve(&mut self, attempt: Attempt, presolved: &Presolved, method: Method, start: Point) -> Attempt {
        let run = self.follow(presolved, method, start, false);
        let Attempt { verdict, stop } = self.judge_run(presolved, run);
        Attempt { verdict: attempt.verdict.or_later(verdict), stop }
    }

    fn judge_run(&mut self, presolved: &Presolved, run: Run) -> Attempt {
        let stop = run.stop.clone();
        Attempt { verdict: self.judge(stop.clone(), || presolved.restore(run)), stop }
    }

    fn follow(&mut self, presolved: &Presolved, method: Method, start: Point, may_yield: bool) -> Run {
        let (problem, yardstick) = (presolved.problem(), &presolved.yardstick);
        let operator = &Operator::new(problem);
        let (memory, skipped) = (self.spare_memory, &self.settings.skipped_rungs);
        let system: &mut dyn NewtonSystem = match self.settings.hessian {
            HessianMode::Exact => &mut ExactHessian::new(operator, memory),
            mode => &mut LazyHessian::new(operator, memory, mode == HessianMode::Lazy, skipped),
        };
        let mut context = Context { problem, operator, system, yardstick, monitor: &mut self.monitor };
        let run = match method {
            Method::LongStep => long_step::run(&mut context, start, self.settings.barrier, may_yield),
            _ => primal_dual::run(&mut context, start, may_yield),
        };
        context.close();
        run
    }
}
