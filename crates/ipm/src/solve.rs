//! The front door.

use crate::monitor::Monitor;
use crate::plan::{Analysis, MemoryEstimate, Precedent, is_flat_due};
use crate::subject::Subject;
use crate::verify::Quality;
use crate::{Error, Iteration, Observer, Outcome, Problem, Settings, certify, run};
use sdp_linalg::halt;
use sdp_problem::matrices::MatrixProgram;
use sdp_problem::model::{Instance, ModelError, Program};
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
    solve_subject(Subject::Problem(problem), settings, observer).map(|it| it.outcome)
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
    solve_subject(Subject::Program(program), settings, observer).map(|it| it.outcome)
}

/// Solves a `program` with matrix variables. [`Outcome::point`] has their values, and the multipliers.
///
/// It is flattened only if the settings need that, or if its own method finds no answer and a flat solve is affordable.
pub fn solve_matrices(program: &MatrixProgram, settings: &Settings) -> Result<Outcome, Error> {
    solve_matrices_observed(program, settings, &mut |_: &Iteration| ControlFlow::Continue(()))
}

/// Like [`solve_matrices`], telling `observer` of each iteration.
pub fn solve_matrices_observed(
    program: &MatrixProgram,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    let subject = Subject::Matrices(program);
    settings.validate()?;
    subject.check_warm_start(settings)?;
    run::with_watchdog(subject.size(), settings, observer, |monitor| {
        let (analysis, tolerance) = (Analysis::new(subject, settings), settings.effective_tolerance());
        let own = analysis.matrices.is_some().then(|| finish(&analysis, Ok(()), monitor)).transpose()?;
        let is_due = |Solved { best, .. }: &Solved| {
            monitor.check_limits().is_ok() && is_flat_due(program, *best, tolerance, monitor.hessian.flops)
        };
        if !own.as_ref().is_none_or(is_due) {
            return Ok(own.expect("it has run").outcome);
        }
        monitor.note("flattening the matrix variables");
        monitor.warnings = own.iter().flat_map(|it| it.outcome.warnings.clone()).collect();
        let flat = MemoryEstimate::of_flattening(program, settings).check().and_then(|()| {
            let reason = |error: ModelError| Error::InvalidSetting {
                setting: "model",
                reason: format!("it cannot be flattened: {error}"),
            };
            let flat = program.flatten().map_err(reason)?;
            finish(&Analysis::of_flat(Subject::Program(&flat), settings), Ok(()), monitor)
        });
        match own {
            Some(Solved { best, outcome: own, .. })
                if !flat.as_ref().is_ok_and(|it| it.best.improves_on(best, tolerance)) =>
            {
                Ok(Outcome {
                    iterations: monitor.iterations(),
                    elapsed: monitor.elapsed(),
                    hessian: monitor.hessian,
                    ..own
                })
            }
            _ => Ok(flat?.outcome),
        }
    })
}

/// [`solve_observed`] or [`solve_program_observed`].
pub fn solve_instance(
    instance: &Instance,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    solve_subject(instance.into(), settings, observer).map(|it| it.outcome)
}

pub(crate) struct Solved {
    pub best: Quality,
    pub outcome: Outcome,
    pub precedent: Precedent,
}

pub(crate) fn solve_subject(
    subject: Subject,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Solved, Error> {
    settings.validate()?;
    // Callers may rely on which error comes first: for a problem its start, and for a program its memory.
    let start = subject.check_warm_start(settings);
    start.clone().or_else(|error| subject.program().map(drop).ok_or(error))?;
    run::with_watchdog(subject.size(), settings, observer, |monitor| {
        finish(&Analysis::new(subject, settings), start, monitor)
    })
}

/// All that follows the `analysis`, unless that or the `start` is refused.
pub(crate) fn finish(
    analysis: &Analysis,
    start: Result<(), Error>,
    monitor: &mut Monitor,
) -> Result<Solved, Error> {
    let Analysis { subject, settings, .. } = *analysis;
    if !monitor.has_started() {
        monitor.timings.presolve = monitor.elapsed();
    }
    // A halt may have cut short the search for a form that fits.
    if !halt::is_requested() {
        analysis.check()?;
    }
    start?;
    analysis.warnings().iter().for_each(|warning| monitor.warn(warning));
    let mut finished = run::solve(analysis, monitor)?;
    let bounds = settings.certify.then(|| certify::of_result(subject, &finished.best, settings, monitor));
    let (best, precedent) = (finished.best.quality, std::mem::take(&mut finished.precedent));
    Ok(Solved { best, outcome: run::outcome(analysis, finished, bounds, monitor), precedent })
}
