//! The front door: check the request, presolve, run the methods, and judge the result.

mod relay;

use crate::monitor::{Monitor, Stop};
use crate::presolve::{Depth, Presolved, Role};
use crate::verdict::Verdict;
use crate::{
    Error, Iteration, MemoryEstimate, Method, Observer, Outcome, Problem, Settings, Solution, Status, choice,
    short_step,
};
use relay::Attempt;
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
        let Attempt { verdict, stop } = self.attempt(presolved);
        let stalled_nearby = matches!(stop, Stop::Stalled(_)) && verdict.status == Status::NearOptimal;
        if !(verdict.is_open() && reduced_faces) || stalled_nearby {
            return verdict;
        }
        self.monitor.note("starting again without facial reduction");
        let presolved = self.presolve(Depth::WithoutFaces);
        verdict.or_later(self.attempt(presolved).verdict)
    }
}
