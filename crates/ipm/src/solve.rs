//! The front door.

use crate::plan::Analysis;
use crate::subject::Subject;
use crate::{Error, Iteration, Observer, Outcome, Problem, Settings, certify, run};
use sdp_linalg::halt;
use sdp_problem::model::{Instance, Program};
use std::ops::ControlFlow;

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
    solve_subject(Subject::Problem(problem), settings, observer)
}

/// Solves `program`, on its own cones where that is the faster way.
///
/// The status, the errors and [`Outcome::point`] are in the program's terms.
pub fn solve_program(program: &Program, settings: &Settings) -> Result<Outcome, Error> {
    solve_program_observed(program, settings, &mut |_: &Iteration| ControlFlow::Continue(()))
}

/// Like [`solve_program`], telling `observer` of each iteration.
pub fn solve_program_observed(
    program: &Program,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    solve_subject(Subject::Program(program), settings, observer)
}

/// [`solve_observed`] or [`solve_program_observed`].
pub fn solve_instance(
    instance: &Instance,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    solve_subject(instance.into(), settings, observer)
}

fn solve_subject(
    subject: Subject,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    settings.validate()?;
    // Callers may rely on which error comes first: for a problem its start, and for a program its memory.
    let start = subject.check_warm_start(settings);
    start.clone().or_else(|error| subject.program().map(drop).ok_or(error))?;
    run::with_watchdog(subject.size(), settings, observer, |monitor| {
        let analysis = Analysis::new(subject, settings);
        monitor.timings.presolve += monitor.elapsed();
        // A halt may have cut short the search for a form that fits.
        if !halt::is_requested() {
            analysis.check()?;
        }
        start?;
        analysis.warnings().iter().for_each(|warning| monitor.warn(warning));
        let finished = run::solve(&analysis, monitor)?;
        let bounds = settings.certify.then(|| certify::of_result(subject, &finished.best, settings, monitor));
        Ok(run::outcome(&analysis, finished, bounds, monitor))
    })
}
