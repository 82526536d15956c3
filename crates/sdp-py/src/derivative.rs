//! The derivative of a solution, in the terms of a model.

use crate::problem::{Numbers, Problem};
use crate::solve::raised;
use crate::{settings, value_error};
use ipm::model::Point;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::{Mutex, MutexGuard, PoisonError};

type Parts<'py> = [Bound<'py, PyArray1<f64>>; 2];

#[pyclass(frozen, module = "kronsdp._native")]
pub(crate) struct Derivative(Mutex<ipm::derivative::Derivative>);

fn parts(py: Python, point: Point) -> Parts {
    [point.variables, point.multipliers].map(|part| PyArray1::from_vec(py, part))
}

impl Derivative {
    fn own(&self) -> MutexGuard<'_, ipm::derivative::Derivative> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Derivative {
    #[new]
    fn new(problem: &Problem, point: [Numbers; 2], options: &Bound<PyDict>) -> PyResult<Self> {
        let (program, settings) = (problem.program()?, settings::from_options(options, None)?);
        let point = Point::new(point[0].as_slice()?.into(), point[1].as_slice()?.into());
        if !(program.fits(&point) && point.is_finite()) {
            return Err(value_error("invalid result: it is of another problem"));
        }
        let found = options.py().detach(|| ipm::derivative::Derivative::new(&program, &point, &settings));
        Ok(Self(found.map_err(raised)?.into()))
    }

    fn point<'py>(&self, py: Python<'py>) -> Parts<'py> {
        parts(py, py.detach(|| self.own().point()))
    }

    fn apply<'py>(&self, costs: Numbers<'py>, constants: Numbers) -> PyResult<Parts<'py>> {
        let (py, costs, constants) = (costs.py(), costs.as_slice()?, constants.as_slice()?);
        Ok(parts(py, py.detach(|| self.own().apply(costs, constants)).map_err(raised)?))
    }

    fn degeneracy(&self, costs: Numbers, constants: Numbers) -> PyResult<Option<String>> {
        let (py, costs, constants) = (costs.py(), costs.as_slice()?, constants.as_slice()?);
        Ok(py.detach(|| self.own().degeneracy(costs, constants)).map_err(raised)?.map(|it| it.to_string()))
    }
}
