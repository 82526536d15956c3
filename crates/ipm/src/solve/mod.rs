//! The front door: check the request, presolve, run the methods, and judge the result.

mod attempts;
mod native;
mod precise;
mod program;
mod resumption;
mod shortcuts;
mod stages;
mod standing;
mod wide;

pub use program::{solve_program, solve_program_observed};

use crate::finding::Finding;
use crate::monitor::{Monitor, Stop};
use crate::point::Interior;
use crate::verdict::Verdict;
use crate::watch::watch;
use crate::yardstick::USUAL_TOLERANCE;
use crate::{
    Error, Iteration, MemoryEstimate, Method, Observer, Outcome, Problem, Settings, Side, Solution, Status,
    choice, short_step,
};
use sdp_linalg::{halt, parallel};
use sdp_presolve::{Depth, Presolved, Role};
use sdp_problem::Face;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// An iteration with fewer flops is over before a second thread has woken.
const SMALLEST_THREADED_ITERATION: f64 = 5e6;
/// An iteration with more takes a tenth of a second or so.
const COSTLY_ITERATION: f64 = 5e9;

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
    settings.warm_start.iter().try_for_each(|start| check_warm_start(problem, start))?;
    if settings.warm_point.is_some() {
        let reason = "a problem starts from a solution, and only a program from a point".into();
        return Err(Error::InvalidSetting { setting: "warm start", reason });
    }
    let size = problem.order() + problem.nonzeros() + problem.objective().len();
    watch(size, settings, observer, |monitor| {
        let mut finding = precise::solve(problem, settings, false, monitor)?;
        finding.bounds =
            settings.certify.then(|| crate::certify::of_finding(problem, &finding, settings, monitor));
        let plain_ray_error = finding.verdict.plain_ray_error(problem);
        Ok(finding.outcome(plain_ray_error, settings, monitor))
    })
}

/// The point that a solve ends at, without a log or an account. Only a halt of the work around it stops it early.
pub(crate) fn solve_aside(problem: &Problem, settings: &Settings) -> Option<Solution> {
    let (mut observer, is_interrupted) = (|_: &Iteration| ControlFlow::Continue(()), AtomicBool::new(false));
    let found =
        precise::solve(problem, settings, false, &mut Monitor::new(settings, &mut observer, &is_interrupted));
    halt::checkpoint();
    found.ok().filter(|found| found.verdict.role == Role::Point).map(|found| found.verdict.solution)
}

fn check_warm_start(problem: &Problem, start: &Solution) -> Result<(), Error> {
    let invalid = |reason: &str| Err(Error::InvalidSetting { setting: "warm start", reason: reason.into() });
    match (start.fits(problem), start.is_finite()) {
        (false, _) => invalid("its blocks or its number of constraints differ from the problem's"),
        (_, false) => invalid("it holds a number that is not finite"),
        _ => Ok(()),
    }
}

/// About what the blocks take in an iteration if they are dense.
fn block_flops(problem: &Problem) -> f64 {
    let cones = crate::cone::Cones::new(problem);
    cones
        .iter()
        .map(|cone| cone.matrix_order())
        .filter(|&n| n > 0)
        .map(|n| 30.0 * (n as f64).powi(3) + 5e4)
        .sum()
}

/// About what an iteration takes if everything is dense.
pub(crate) fn iteration_flops(problem: &Problem) -> f64 {
    block_flops(problem) + (problem.constraint_count() as f64).powi(3) / 3.0
}

pub(crate) fn thread_count(iteration_flops: f64, settings: &Settings) -> usize {
    if iteration_flops < SMALLEST_THREADED_ITERATION {
        return 1;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    settings.threads.map_or_else(parallel::default_threads, |threads| threads.min(4 * cores))
}

struct Solver<'a, 'm> {
    problem: &'a Problem,
    settings: &'a Settings,
    monitor: &'a mut Monitor<'m>,
    estimate: MemoryEstimate,
    /// Why the first attempt could not start.
    refusal: Option<Error>,
    /// The first method to run.
    method: Option<Method>,
    /// The limit that has ended the solve.
    limit: Option<Stop>,
    evidence: Evidence,
    /// Whether the problem is the lift of a model with Hermitian cones.
    has_hermitian: bool,
}

/// What the attempts so far have shown, beside their results.
#[derive(Default)]
struct Evidence {
    interior: Interior,
    /// Whether a ray has proven a side infeasible.
    infeasible: bool,
    /// Whether a problem without its loose bounds had a ray that the caller's has not.
    false_ray: bool,
    /// Whether an attempt has come to its own end.
    ended: bool,
    /// The proof of the least face that is known.
    least_face: Vec<crate::Exposure>,
}

impl<'a, 'm> Solver<'a, 'm> {
    fn new(
        problem: &'a Problem,
        settings: &'a Settings,
        monitor: &'a mut Monitor<'m>,
    ) -> Result<Self, Error> {
        let estimate = MemoryEstimate::dense(problem, settings);
        estimate.check()?;
        Ok(Self {
            problem,
            settings,
            monitor,
            estimate,
            refusal: None,
            method: None,
            limit: None,
            evidence: Evidence::default(),
            has_hermitian: false,
        })
    }

    fn run(mut self) -> Result<Finding, Error> {
        let threads = thread_count(iteration_flops(self.problem), self.settings);
        let (verdict, short_step) = parallel::with_threads(threads, || match self.settings.method {
            Method::ShortStep => self.short_step(),
            _ => Ok((self.practical_methods(), None)),
        })?;
        self.refusal.map_or(Ok(()), Err)?;
        let method = self.method.unwrap_or(choice::without_iterating(self.settings));
        Ok(Finding { short_step, least_face: self.evidence.least_face, ..Finding::new(verdict, method) })
    }

    /// The result of `work`, unless a limit halts it first and so ends the solve.
    fn unless_halted<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> Option<R> {
        let result = halt::catching(|| work(self));
        if result.is_none() {
            self.limit = Some(self.monitor.halted());
        }
        result
    }

    fn presolve<'f>(&mut self, face: &'f Face<'f>, depth: Depth) -> Option<Presolved<'f>> {
        let (started, tolerance) = (Instant::now(), self.settings.effective_tolerance());
        let presolved =
            self.unless_halted(|solver| Presolved::new(face, depth, tolerance, solver.estimate.spare()));
        self.monitor.timings.presolve += started.elapsed();
        presolved
    }

    /// The result of a solve that was halted before it had an iterate.
    fn unstarted(&mut self) -> Verdict {
        let (problem, start, stop) = (self.problem, self.settings.warm_start.as_ref(), self.monitor.halted());
        let point = |start: &Solution| Solution::new(start.x.clone(), start.y.clone(), start.s.clone());
        self.judge(&Face::whole(problem, Side::Primal), &stop, || {
            start.map_or_else(|| Solution::zeros(problem), point)
        })
    }

    /// The error at which starting afresh is no longer worth it. That is there to find an answer, and
    /// not to win digits beyond the usual ones, or the last of those at many times the cost.
    fn enough(&self) -> f64 {
        USUAL_TOLERANCE * if iteration_flops(self.problem) < COSTLY_ITERATION { 1.0 } else { 10.0 }
    }

    fn announce(&mut self, presolved: &Presolved) {
        presolved.notes().iter().for_each(|note| self.monitor.note(&format!("presolve: {note}")));
    }

    fn judge(&mut self, face: &Face, stop: &Stop, solution: impl FnOnce() -> Solution) -> Verdict {
        let started = Instant::now();
        let verdict =
            halt::deferring(|| Verdict::new(face, self.settings.effective_tolerance(), stop, solution()));
        self.monitor.timings.certificate += started.elapsed();
        self.limit = self.monitor.check_limits().err().filter(|_| self.monitor.has_started());
        verdict
    }

    /// The status of a solve that a limit has ended. The default limit on iterations is no news if it
    /// only cut short a further attempt.
    fn with_limit(&self, verdict: Verdict) -> Verdict {
        let is_default = |status| status == Status::IterationLimit && self.settings.max_iterations.is_none();
        match self.limit.as_ref().and_then(Stop::limit) {
            Some((status, reason)) if !verdict.is_answer() && !is_default(status) => {
                Verdict { status, reason: Some(reason.into()), ..verdict }
            }
            _ => verdict,
        }
    }

    fn short_step(&mut self) -> Result<(Verdict, Option<short_step::Summary>), Error> {
        let whole = Face::whole(self.problem, Side::Primal);
        let Some(presolved) = self.presolve(&whole, Depth::Essential) else {
            return Ok((self.unstarted(), None));
        };
        self.announce(&presolved);
        if let Some((role, solution)) = presolved.answer() {
            return Ok((self.judge(&whole, &Stop::after(role), || solution), None));
        }
        let (solution, stop, summary) = short_step::solve(presolved.problem(), self.settings, self.monitor)?;
        Ok((self.judge(&whole, &stop, || presolved.restore_solution(solution, stop.role())), Some(summary)))
    }
}
