//! Running a solve beside the interpreter.
//!
//! Python delivers signals only to its main thread, and the solver calls its observer from any. So
//! the solve gets a thread of its own, while the caller's polls for signals and runs the callbacks.

use crate::matrices::MatrixProblem;
use crate::problem::{Problem, point_of};
use crate::unless_refused;
use crate::{outcome, settings, value_error};
use ipm::{Event, Iteration, Observer};
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ops::ControlFlow;
use std::time::Duration;

const PATIENCE: Duration = Duration::from_millis(20);

#[derive(FromPyObject)]
pub(crate) enum Solvable<'py> {
    Flat(PyRef<'py, Problem>),
    Matrices(PyRef<'py, MatrixProblem>),
}

/// Solves, passing each iteration (a dict) and note (a str) to `watcher`, which returns whether to stop.
#[pyfunction]
pub(crate) fn solve<'py>(
    problem: Solvable<'py>,
    options: &Bound<'py, PyDict>,
    watcher: Option<Py<PyAny>>,
) -> PyResult<outcome::Report<'py>> {
    let py = options.py();
    let flat = if let Solvable::Flat(problem) = &problem { Some(&**problem) } else { None };
    let settings = settings::from_options(options, flat)?;
    let solved = match &problem {
        Solvable::Flat(problem) => {
            let instance = &problem.instance;
            beside(py, watcher, |observer| ipm::solve_instance(instance, &settings, observer))
        }
        Solvable::Matrices(problem) => {
            let program = &problem.program;
            beside(py, watcher, |observer| ipm::solve_matrices_observed(program, &settings, observer))
        }
    };
    outcome::Report::new(py, &solved?)
}

pub(crate) fn raised(error: ipm::Error) -> PyErr {
    match error {
        _ if error.is_out_of_memory() => PyMemoryError::new_err(error.to_string()),
        _ => value_error(error),
    }
}

/// Runs `work` on another thread, while this one attends to signals and the `watcher`.
pub(crate) fn beside<R: Send>(
    py: Python,
    watcher: Option<Py<PyAny>>,
    work: impl FnOnce(&mut dyn Observer) -> Result<R, ipm::Error> + Send,
) -> PyResult<R> {
    let mut exception = None;
    let attend = |event: Event| {
        let wants_stop = exception.is_some()
            || Python::attach(|py| tell(py, event, watcher.as_ref()))
                .unwrap_or_else(|error| exception.replace(error).is_none());
        if wants_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let done = py.detach(|| ipm::attended(work, watcher.is_some(), attend));
    exception.map_or(done.map_err(raised), Err)
}

/// Runs `work` on this thread, as it should take less time than another takes to start. If it does not, signals are
/// seen between iterations.
pub(crate) fn in_place<R: Send>(
    py: Python,
    work: impl FnOnce(&mut dyn Observer) -> Result<R, ipm::Error> + Send,
) -> PyResult<R> {
    let mut exception = None;
    let mut observer = |iteration: &Iteration| {
        if iteration.elapsed > PATIENCE && exception.is_none() {
            exception = Python::attach(|py| py.check_signals()).err();
        }
        if exception.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let done = py.detach(|| work(&mut observer));
    exception.map_or(done.map_err(raised), Err)
}

/// Proves bounds from any solver's point, with its low parts if it has any.
#[pyfunction]
pub(crate) fn certify(
    py: Python,
    problem: &Problem,
    point: (settings::Parts, Option<settings::Parts>),
) -> PyResult<outcome::Proven> {
    unless_refused(|| {
        let (program, defaults) = (problem.instance.program(), ipm::Settings::default());
        if let Some(program) = program.filter(|it| it.is_quadratic() || it.unliftable_cone().is_some()) {
            return Ok(ipm::certify_lifted(program, &ipm::Solution::default(), &defaults).into());
        }
        let problem = problem.lifted()?;
        let solution = settings::point("point", point, problem)?;
        let prove = || match program {
            Some(program) => ipm::certify_lifted(program, &solution, &defaults),
            None => ipm::certify(problem, &solution, &defaults),
        };
        Ok(py.detach(prove).into())
    })
}

/// Proves bounds on a model from any solver's variables and multipliers. A ray lacks one of them.
#[pyfunction]
pub(crate) fn certify_model(
    py: Python,
    problem: &Problem,
    variables: Option<Vec<f64>>,
    multipliers: Option<Vec<f64>>,
) -> PyResult<outcome::Proven> {
    unless_refused(|| {
        let no_model = || PyTypeError::new_err("point must be a Result or a tuple (x, y, s)");
        let program = problem.instance.program().ok_or_else(no_model)?;
        let point = point_of(program, variables, multipliers)?;
        Ok(py.detach(|| ipm::certify_program(program, &point, &ipm::Settings::default())).into())
    })
}

/// Whether the watcher wants to stop. An exception, such as that of Ctrl-C, stops the solve too.
fn tell(py: Python, event: Event, watcher: Option<&Py<PyAny>>) -> PyResult<bool> {
    py.check_signals()?;
    match (event, watcher.map(|watcher| watcher.bind(py))) {
        (Event::Iteration(iteration), Some(watcher)) => {
            watcher.call1((outcome::Progress::new(iteration),))?.is_truthy()
        }
        (Event::Note(text), Some(watcher)) => watcher.call1((text,))?.is_truthy(),
        _ => Ok(false),
    }
}
