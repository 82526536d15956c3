//! The solver that is kept, and the batch.

use crate::problem::{Entries, Numbers, Problem, add_matrices};
use crate::solve::{beside, in_place, raised};
use crate::unless_refused;
use crate::{outcome::Report, settings, value_error};
use ipm::model::Update;
use pyo3::prelude::*;
use pyo3::types::PyDict;

#[pyclass(module = "kronsdp._native")]
pub(crate) struct Solver(ipm::Solver);

#[pymethods]
impl Solver {
    #[new]
    fn new(problem: &Problem, options: &Bound<PyDict>) -> PyResult<Self> {
        let settings = settings::from_options(options, Some(problem))?;
        settings.validate().map_err(raised)?;
        Ok(Self(ipm::Solver::sharing(problem.instance.clone(), settings)))
    }

    #[getter]
    fn problem(&self) -> Problem {
        Problem { instance: self.0.instance().clone() }
    }

    fn configure(&mut self, options: &Bound<PyDict>) -> PyResult<()> {
        let settings = settings::from_options(options, Some(&self.problem()))?;
        settings.validate().map(|()| self.0.configure(settings)).map_err(raised)
    }

    fn forget(&mut self) {
        self.0.forget();
    }

    /// Gives a model any of `[c, b]` and `[A, P]`.
    fn update_model(
        &mut self,
        vectors: [Option<Numbers>; 2],
        matrices: [Option<Entries>; 2],
    ) -> PyResult<()> {
        let ([c, b], mut update) = (vectors, Update::default());
        update.costs = c.as_ref().map(Numbers::as_slice).transpose()?;
        update.constants = b.as_ref().map(Numbers::as_slice).transpose()?;
        let add = add_matrices(matrices.each_ref().map(Option::as_ref))?;
        let edit = || {
            self.0.edit(|template| {
                template.without(matrices[0].is_some(), matrices[1].is_some()).map(add);
                template.update(update)
            })
        };
        unless_refused(|| edit().map_err(value_error))
    }

    /// Gives a problem in blocks a new `b`, and the `C` or the `A_i` of an `other` one.
    fn update_blocks(
        &mut self,
        b: Option<Numbers>,
        other: Option<(PyRef<Problem>, bool, bool)>,
    ) -> PyResult<()> {
        let mut update = Update::default();
        update.constants = b.as_ref().map(Numbers::as_slice).transpose()?;
        let other = other.as_ref().map(|it| PyResult::Ok((it.0.lifted()?, it.1, it.2))).transpose()?;
        let mut edit = || {
            self.0.edit(|template| {
                other.into_iter().for_each(|(problem, objective, constraints)| {
                    template.adopt(problem, objective, constraints)
                });
                template.update(update)
            })
        };
        unless_refused(|| edit().map_err(value_error))
    }

    fn solve<'py>(&mut self, py: Python<'py>, watcher: Option<Py<PyAny>>) -> PyResult<Report<'py>> {
        let outcome = match watcher.is_none() && self.0.is_brief() {
            true => in_place(py, |observer| self.0.solve_observed(observer)),
            false => beside(py, watcher, |observer| self.0.solve_observed(observer)),
        };
        Report::new(py, &outcome?)
    }
}

/// A report or an exception for each of the `problems`.
#[pyfunction]
pub(crate) fn solve_batch<'py>(
    problems: Vec<PyRef<'py, Problem>>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let (py, settings) = (options.py(), settings::from_options(options, None)?);
    settings.validate().map_err(raised)?;
    let instances = Vec::from_iter(problems.iter().map(|problem| &*problem.instance));
    let outcomes =
        beside(py, None, |observer| Ok(ipm::solve_batch_observed(&instances, &settings, observer)))?;
    let converted = outcomes.into_iter().map(|outcome| match outcome {
        Ok(outcome) => Ok(Report::new(py, &outcome)?.into_pyobject(py)?.into_any()),
        Err(error) => Ok(raised(error).into_value(py).into_bound(py).into_any()),
    });
    converted.collect()
}
