//! Expressions in matrix variables, and the problems that they make. A mistake is raised where it is made.

use crate::value_error;
use ipm::matrices::{self, MatrixModel, MatrixProgram};
use ipm::model::{Point, Sense};
use numpy::{IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

type Matrix<'py> = Bound<'py, PyArray2<f64>>;

#[pyclass(frozen, module = "kronsdp._native")]
pub(crate) struct Expression(matrices::Expression);

fn checked(expression: matrices::Expression) -> PyResult<Expression> {
    expression.check().map(|()| Expression(expression)).map_err(value_error)
}

#[pymethods]
impl Expression {
    #[staticmethod]
    fn constant(name: &str, values: PyReadonlyArray2<f64>) -> PyResult<Self> {
        checked(matrices::Expression::constant(name, values.to_owned_array()))
    }

    /// Without `columns` it is symmetric.
    #[staticmethod]
    fn variable(name: &str, rows: usize, columns: Option<usize>) -> PyResult<Self> {
        checked(match columns {
            Some(columns) => matrices::Expression::rectangular(name, rows, columns),
            None => matrices::Expression::symmetric(name, rows),
        })
    }

    #[staticmethod]
    fn blocks(rows: Vec<Vec<PyRef<Self>>>) -> PyResult<Self> {
        let rows = Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(|it| it.0.clone()))));
        checked(matrices::Expression::blocks(&rows))
    }

    #[getter]
    fn shape(&self) -> [usize; 2] {
        self.0.shape()
    }

    fn combine(&self, operation: &str, other: &Self) -> PyResult<Self> {
        checked(match operation {
            "+" => &self.0 + &other.0,
            "-" => &self.0 - &other.0,
            _ => &self.0 * &other.0,
        })
    }

    fn t(&self) -> Self {
        Self(self.0.t())
    }

    fn negated(&self) -> Self {
        Self(-&self.0)
    }

    fn trace(&self) -> PyResult<Self> {
        checked(self.0.trace())
    }

    fn inner(&self, weights: PyReadonlyArray2<f64>) -> PyResult<Self> {
        checked(self.0.inner(weights.as_array()))
    }

    fn part(&self, rows: [usize; 2], columns: [usize; 2]) -> PyResult<Self> {
        checked(self.0.part(rows[0]..rows[1], columns[0]..columns[1]))
    }
}

#[pyclass(frozen, module = "kronsdp._native")]
pub(crate) struct MatrixProblem {
    pub program: MatrixProgram,
}

impl MatrixProblem {
    fn point(&self, variables: Vec<f64>, multipliers: Vec<f64>) -> PyResult<Point> {
        let point = Point::new(variables, multipliers);
        self.program
            .fits(&point)
            .then_some(point)
            .ok_or_else(|| value_error("the result is of another problem"))
    }
}

#[pymethods]
impl MatrixProblem {
    #[new]
    fn new(
        objective: &Expression,
        maximize: bool,
        constraints: Vec<(String, PyRef<Expression>)>,
    ) -> PyResult<Self> {
        let mut model =
            MatrixModel::new(if maximize { Sense::Maximize } else { Sense::Minimize }, objective.0.clone());
        for (cone, expression) in constraints {
            match cone.as_str() {
                "psd" => model.psd(expression.0.clone()),
                "zero" => model.zero(expression.0.clone()),
                "non-negative" => model.non_negative(expression.0.clone()),
                _ => return Err(value_error(format!("there is no cone {cone:?}"))),
            };
        }
        Ok(Self { program: model.build().map_err(value_error)? })
    }

    #[getter]
    fn model_sizes(&self) -> [usize; 2] {
        [self.program.variable_count(), self.program.row_count()]
    }

    fn value<'py>(
        &self,
        expression: &Expression,
        variables: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Matrix<'py>> {
        let point = self.point(variables.to_vec()?, vec![0.0; self.program.row_count()])?;
        Ok(self.program.value(&expression.0, &point).map_err(value_error)?.into_pyarray(variables.py()))
    }

    fn multiplier<'py>(
        &self,
        constraint: usize,
        multipliers: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Matrix<'py>> {
        let point = self.point(vec![0.0; self.program.variable_count()], multipliers.to_vec()?)?;
        let found = self
            .program
            .multiplier(constraint, &point)
            .ok_or_else(|| value_error("there is no such constraint"))?;
        Ok(found.into_pyarray(multipliers.py()))
    }
}
