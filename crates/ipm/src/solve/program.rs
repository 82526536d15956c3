//! Solving a program: running its routes, and putting the result in its own terms.

use super::{Solver, native, precise};
use crate::finding::Finding;
use crate::monitor::Monitor;
use crate::route::{Route, has_hermitian, routes};
use crate::watch::watch;
use crate::{Error, Iteration, MemoryEstimate, Observer, Outcome, Settings};
use sdp_linalg::halt;
use sdp_problem::model::{Point, Program};
use std::ops::ControlFlow;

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
    settings.validate()?;
    let size = program.variable_count() + program.row_count() + program.coefficients().count();
    watch(size, settings, observer, |monitor| by_routes(program, settings, monitor))
}

fn by_routes(program: &Program, settings: &Settings, monitor: &mut Monitor) -> Result<Outcome, Error> {
    let estimate = MemoryEstimate::of_program(program, settings);
    estimate.check()?;
    let (start, memory) = (starting_point(program, settings)?, estimate.spare());
    let routes = halt::catching(|| routes(program, settings, memory)).transpose()?.unwrap_or_default();
    monitor.timings.presolve += monitor.elapsed();

    let (mut best, mut method) = (None::<Finding>, None);
    for route in routes {
        let mut is_doubted = false;
        if let Some(best) = &best {
            is_doubted = best.is_doubtful && has_face(program, settings, monitor);
            let may_gain = !best.verdict.is_answer()
                && !program.is_quadratic()
                && program.lift().is_ok_and(|lift| precise::may_finish(&lift.0, settings, monitor));
            if !is_doubted && ((best.is_final() && !may_gain) || monitor.check_limits().is_err()) {
                break;
            }
            monitor.note(&format!(
                "starting again as a semidefinite problem: {}",
                best.verdict.reason.as_deref().unwrap_or("a side has no interior")
            ));
        }
        let found = match route {
            Route::Native(native) => native::solve(program, *native, settings, start.as_ref(), monitor),
            Route::Lifted => match lifted(program, settings, start.as_ref(), monitor) {
                Err(_) if best.is_some() => break,
                found => found?,
            },
        };
        method.get_or_insert(found.method);
        best = best.filter(|best| !is_doubted && !found.improves_on(best)).or(Some(found));
    }
    let best = best.unwrap_or_else(|| {
        let zeros = || Point::new(vec![0.0; program.variable_count()], vec![0.0; program.row_count()]);
        Finding::of_point(
            program,
            settings.effective_tolerance(),
            &monitor.halted(),
            start.unwrap_or_else(zeros),
        )
    });
    Ok(Outcome { method: method.unwrap_or(best.method), ..best.into_outcome(program, settings, monitor) })
}

/// The warm start, as a point of the program.
fn starting_point(program: &Program, settings: &Settings) -> Result<Option<Point>, Error> {
    let invalid = |reason: &str| Error::InvalidSetting { setting: "warm start", reason: reason.into() };
    let point = match (&settings.warm_point, &settings.warm_start) {
        (Some(point), _) => point.clone(),
        (None, Some(solution)) => {
            let (problem, recovery) =
                program.lift().map_err(|_| invalid("this model takes a point, not a solution of a lift"))?;
            super::check_warm_start(problem, solution)?;
            recovery.point(solution)
        }
        (None, None) => return Ok(None),
    };
    match (program.fits(&point), point.is_finite()) {
        (false, _) => Err(invalid("its variables or its rows differ from the model's")),
        (_, false) => Err(invalid("it holds a number that is not finite")),
        _ => Ok(Some(point)),
    }
}

fn has_face(program: &Program, settings: &Settings, monitor: &mut Monitor) -> bool {
    program.lift().is_ok_and(|lift| {
        Solver::new(&lift.0, settings, monitor).is_ok_and(|mut solver| solver.has_matrix_face())
    })
}

fn lifted(
    program: &Program,
    settings: &Settings,
    start: Option<&Point>,
    monitor: &mut Monitor,
) -> Result<Finding, Error> {
    let (problem, recovery) = program
        .lift()
        .map_err(|error| Error::InvalidSetting { setting: "model", reason: error.to_string() })?;
    let mut settings =
        Settings { model_side: recovery.side(), dense_solution: Some(true), ..settings.clone() };
    settings.wide_solution = settings.wide_solution.or(Some(settings.foresees_double_double()));
    if settings.warm_point.is_some() {
        settings.warm_start = start.and_then(|point| program.lifted_solution(point, 1.0));
    }
    monitor.speak_for(recovery);
    Ok(precise::solve(problem, &settings, has_hermitian(program), monitor)?.of_lift(recovery))
}
