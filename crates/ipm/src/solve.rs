//! The front door: presolve, choose a method, hand over when it stalls, and judge the result.

use crate::context::Context;
use crate::monitor::{Monitor, Stop};
use crate::point::{Point, Run};
use crate::presolve::{Depth, Presolved, Role};
use crate::verdict::Verdict;
use crate::{
    Error, HessianMode, Iteration, MemoryEstimate, Method, Observer, Outcome, Problem, Settings, Solution,
    Status, choice, long_step, primal_dual, short_step, warm_start,
};
use sdp_hessian::{ExactHessian, LazyHessian, NewtonSystem, Operator};
use sdp_linalg::parallel;
use std::ops::ControlFlow;
use std::time::Instant;

/// Methods aim this far below the tolerance, to leave room for undoing presolve.
const AIM: f64 = 0.9;
/// An iteration with fewer flops is over before a second thread has woken.
const SMALLEST_THREADED_ITERATION: f64 = 5e6;

/// Solves `problem`. An error means that the solve could not start; how it ended is a status.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Outcome, Error> {
    solve_observed(problem, settings, &mut |_: &Iteration| ControlFlow::Continue(()))
}

/// Like [`solve`], telling `observer` of each iteration.
pub fn solve_observed(
    problem: &Problem,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    settings.validate()?;
    if let Some(start) = &settings.warm_start {
        let invalid =
            |reason: &str| Err(Error::InvalidSetting { setting: "warm start", reason: reason.into() });
        if !start.fits(problem) {
            return invalid("its blocks or its number of constraints differ from the problem's");
        } else if !start.is_finite() {
            return invalid("it holds a number that is not finite");
        }
    }
    let monitor = Monitor::new(settings, observer);
    let estimate = MemoryEstimate::new(problem, settings);
    estimate.check()?;
    let solver = Solver {
        problem,
        settings,
        monitor,
        spare_memory: estimate.available - estimate.least,
        method: None,
    };
    parallel::with_threads(thread_count(problem, settings), || solver.run())
}

fn thread_count(problem: &Problem, settings: &Settings) -> usize {
    let orders = problem.blocks().iter().filter(|block| block.is_psd()).map(|block| block.order() as f64);
    let flops = orders.map(|n| 30.0 * n.powi(3) + 5e4).sum::<f64>()
        + (problem.constraint_count() as f64).powi(3) / 3.0;
    if flops < SMALLEST_THREADED_ITERATION {
        return 1;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    settings.threads.map_or(cores, |threads| threads.min(4 * cores))
}

struct Solver<'a, 'm> {
    problem: &'a Problem,
    settings: &'a Settings,
    monitor: Monitor<'m>,
    /// The bytes left for the Hessian.
    spare_memory: u64,
    /// The first method to run.
    method: Option<Method>,
}

impl<'a> Solver<'a, '_> {
    fn run(mut self) -> Result<Outcome, Error> {
        let (verdict, short_step) = match self.settings.method {
            Method::ShortStep => self.short_step()?,
            _ => (self.practical_methods(), None),
        };
        let Verdict { status, reason, solution, errors } = verdict;
        let (elapsed, mut timings) = (self.monitor.elapsed(), self.monitor.timings);
        let accounted = timings.presolve
            + timings.assembly
            + timings.factorization
            + timings.newton_solves
            + timings.certificate;
        timings.steps = elapsed.saturating_sub(accounted);
        Ok(Outcome {
            status,
            reason,
            solution,
            errors,
            iterations: self.monitor.iterations(),
            elapsed,
            method: self.method.unwrap_or(choice::without_iterating(self.settings)),
            barrier: self.settings.barrier,
            hessian: self.monitor.hessian,
            timings,
            short_step,
        })
    }

    fn presolve(&mut self, depth: Depth) -> Presolved<'a> {
        let started = Instant::now();
        let presolved =
            Presolved::new(self.problem, depth, AIM * self.settings.effective_tolerance(), self.spare_memory);
        self.monitor.timings.presolve += started.elapsed();
        presolved.notes.iter().for_each(|note| self.monitor.note(&format!("presolve: {note}")));
        presolved
    }

    fn judge(&mut self, stop: Stop, solution: impl FnOnce() -> Solution) -> Verdict {
        let started = Instant::now();
        let verdict = Verdict::new(self.problem, self.settings.effective_tolerance(), stop, solution());
        self.monitor.timings.certificate += started.elapsed();
        verdict
    }

    fn short_step(&mut self) -> Result<(Verdict, Option<short_step::Summary>), Error> {
        let mut presolved = self.presolve(Depth::Essential);
        if let Some((stop, solution)) = presolved.answer() {
            return Ok((self.judge(stop, || solution), None));
        }
        let (solution, stop, summary) =
            short_step::solve(presolved.problem(), self.settings, &mut self.monitor)?;
        let role = Role::after(&stop);
        Ok((self.judge(stop, || presolved.restore_solution(solution, role)), Some(summary)))
    }

    fn practical_methods(&mut self) -> Verdict {
        let presolved = self.presolve(Depth::Full);
        let reduced_faces = presolved.reduced_faces;
        let (verdict, stop) = self.attempt(presolved);
        let stalled_nearby = matches!(stop, Stop::Stalled(_)) && verdict.status == Status::NearOptimal;
        if !(verdict.is_open() && reduced_faces) || stalled_nearby {
            return verdict;
        }
        self.monitor.note("starting again without facial reduction");
        let presolved = self.presolve(Depth::WithoutFaces);
        verdict.or_later(self.attempt(presolved).0)
    }

    fn attempt(&mut self, mut presolved: Presolved) -> (Verdict, Stop) {
        if let Some((stop, solution)) = presolved.answer() {
            return (self.judge(stop.clone(), || solution), stop);
        }
        let problem = presolved.problem();
        let start = self
            .settings
            .warm_start
            .as_ref()
            .map(|start| warm_start::prepare(problem, presolved.restrict(start)));
        let method = choice::method(problem, self.settings);
        self.method.get_or_insert(method);
        let run = self.follow(&presolved, method, start, choice::is_free(self.settings));
        let resumption = matches!(run.stop, Stop::Yielded(_)).then(|| run.point.clone());
        let mut result = self.judge_run(&presolved, run);
        result = self.hand_over(result, &presolved, method);
        if let Some(start) = resumption.filter(|_| result.0.is_open()) {
            self.monitor.note(&format!("{method} goes on from where it stopped"));
            result = self.improve(result.0, &presolved, method, start);
            result = self.hand_over(result, &presolved, method);
        }
        let (verdict, stop) = result;
        if !(verdict.is_open()
            && stop == Stop::Converged
            && verdict.errors.rounding < presolved.yardstick.tolerance)
        {
            return (verdict, stop);
        }
        self.monitor.note("continuing: undoing presolve cost more accuracy than expected");
        presolved.yardstick.tolerance *=
            (0.3 * presolved.yardstick.tolerance / verdict.errors.worst()).clamp(1e-3, 0.3);
        let start = presolved.restrict(&verdict.solution);
        (self.improve(verdict, &presolved, Method::PrimalDual, start).0, stop)
    }

    /// Lets the other method try, if `method` has stopped short.
    fn hand_over(
        &mut self,
        (verdict, stop): (Verdict, Stop),
        presolved: &Presolved,
        method: Method,
    ) -> (Verdict, Stop) {
        // If the method converged, undoing presolve is to blame, and primal-dual can aim lower.
        let is_stuck = verdict.is_open() && stop != Stop::Converged;
        let Some(other) = choice::successor(method, self.settings).filter(|_| is_stuck) else {
            return (verdict, stop);
        };
        let reason = verdict.reason.as_deref().unwrap_or_default();
        self.monitor.note(&format!("{method} hands its iterate to {other}: {reason}"));
        let start = warm_start::prepare(presolved.problem(), presolved.restrict(&verdict.solution));
        self.improve(verdict, presolved, other, start)
    }

    /// The better of `verdict` and another run from `start`, and why that run stopped.
    fn improve(
        &mut self,
        verdict: Verdict,
        presolved: &Presolved,
        method: Method,
        start: Point,
    ) -> (Verdict, Stop) {
        let run = self.follow(presolved, method, Some(start), false);
        let (later, stop) = self.judge_run(presolved, run);
        (verdict.or_later(later), stop)
    }

    fn judge_run(&mut self, presolved: &Presolved, run: Run) -> (Verdict, Stop) {
        let stop = run.stop.clone();
        (self.judge(stop.clone(), || presolved.restore(run)), stop)
    }

    fn newton_system<'o>(&self, operator: &'o Operator<'o>) -> Box<dyn NewtonSystem + 'o> {
        let (memory, skipped) = (self.spare_memory, &self.settings.skipped_rungs);
        match self.settings.hessian {
            HessianMode::Exact => Box::new(ExactHessian::new(operator, memory)),
            mode => Box::new(LazyHessian::new(operator, memory, mode == HessianMode::Lazy, skipped)),
        }
    }

    fn follow(
        &mut self,
        presolved: &Presolved,
        method: Method,
        start: Option<Point>,
        may_yield: bool,
    ) -> Run {
        let problem = presolved.problem();
        let operator = Operator::new(problem);
        let mut system = self.newton_system(&operator);
        let system = system.as_mut();
        let mut context = Context {
            problem,
            operator: &operator,
            system,
            yardstick: &presolved.yardstick,
            monitor: &mut self.monitor,
        };
        let start = start.unwrap_or_else(|| Point::cold(problem));
        let run = match method {
            Method::LongStep => long_step::run(&mut context, start, self.settings.barrier, may_yield),
            _ => primal_dual::run(&mut context, start, may_yield),
        };
        context.close();
        run
    }
}
