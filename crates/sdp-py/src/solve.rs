//! Running a solve beside the interpreter.
//!
//! Python delivers signals only to its main thread, and the solver calls its observer from any. So
//! the solve gets a thread of its own, while the caller's polls for signals and runs the callbacks.

use crate::matrices::MatrixProblem;
use crate::problem::Problem;
use crate::{outcome, settings, value_error};
use ipm::Event;
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ops::ControlFlow;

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
    let mut raised = None;
    let attend = |event: Event| {
        let wants_stop = raised.is_some()
            || Python::attach(|py| tell(py, event, watcher.as_ref()))
                .unwrap_or_else(|error| raised.replace(error).is_none());
        if wants_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let solved = match &problem {
        Solvable::Flat(problem) => {
            let instance = &problem.instance;
            py.detach(|| ipm::solve_attended(instance, &settings, watcher.is_some(), attend))
        }
        Solvable::Matrices(problem) => {
            let program = &problem.program;
            py.detach(|| {
                ipm::attended(
                    |it| ipm::solve_matrices_observed(program, &settings, it),
                    watcher.is_some(),
                    attend,
                )
            })
        }
    };
    raised.map_or(Ok(()), Err)?;
    match solved {
        Ok(solved) => outcome::Report::new(py, &solved),
        Err(error @ ipm::Error::OutOfMemory { .. }) => Err(PyMemoryError::new_err(error.to_string())),
        Err(error) => Err(value_error(error)),
    }
}

/// Proves bounds from any solver's point, with its low parts if it has any.
#[pyfunction]
pub(crate) fn certify(
    py: Python,
    problem: &Problem,
    point: (settings::Parts, Option<settings::Parts>),
) -> PyResult<outcome::Proven> {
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
}

/// Proves bounds on a model from any solver's variables and multipliers. A ray lacks one of them.
#[pyfunction]
pub(crate) fn certify_model(
    py: Python,
    problem: &Problem,
    variables: Option<Vec<f64>>,
    multipliers: Option<Vec<f64>>,
) -> PyResult<outcome::Proven> {
    let no_model = || PyTypeError::new_err("point must be a Result or a tuple (x, y, s)");
    let program = problem.instance.program().ok_or_else(no_model)?;
    let point = ipm::model::Point::new(
        variables.unwrap_or_else(|| vec![0.0; program.variable_count()]),
        multipliers.unwrap_or_else(|| vec![0.0; program.row_count()]),
    );
    if !program.fits(&point) {
        return Err(value_error("invalid point: its sizes are not those of the model"));
    }
    if !point.is_finite() {
        return Err(value_error("invalid point: a number is not finite"));
    }
    Ok(py.detach(|| ipm::certify_program(program, &point, &ipm::Settings::default())).into())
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
