//! Problems from arrays, from conic data and from files.

use crate::value_error;
use ipm::{Block, MemoryEstimate, Settings};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use sdp_formats::{ErrorKind, ReadOptions};
use sdp_problem::MatrixId;
use sdp_problem::model::{Cone, Model, Recovery, Sense};
use std::{io, path::PathBuf};

type Indices<'py> = PyReadonlyArray1<'py, usize>;
type Numbers<'py> = PyReadonlyArray1<'py, f64>;

/// A validated problem, with the way back to the model that it came from, if any.
#[pyclass(frozen, module = "kronsdp._native")]
pub(crate) struct Problem {
    pub problem: ipm::Problem,
    pub recovery: Option<Recovery>,
}

#[pymethods]
impl Problem {
    /// Builds from entries `(matrix, block, row, column)`, where matrix 0 is the objective.
    #[staticmethod]
    fn from_entries(
        py: Python,
        blocks: Vec<(String, usize)>,
        rhs: Numbers,
        places: [Indices; 4],
        values: Numbers,
    ) -> PyResult<Self> {
        let mut builder = ipm::Problem::builder();
        for (kind, order) in blocks {
            builder.block(block_named(&kind, order)?);
        }
        for &rhs in rhs.as_slice()? {
            builder.constraint(rhs);
        }
        let [matrices, blocks, rows, columns] = same_length(&places, &values)?;
        for (k, &value) in values.as_slice()?.iter().enumerate() {
            let matrix = matrices[k].checked_sub(1).map_or(MatrixId::Objective, MatrixId::Constraint);
            builder.matrix(matrix).entry(blocks[k], rows[k], columns[k], value);
        }
        Ok(Self { problem: py.detach(|| builder.build()).map_err(value_error)?, recovery: None })
    }

    /// Builds `min c'x` over free `x` with `b − A x` in the cones, from entries `(row, column)` of `A`.
    #[staticmethod]
    fn from_conic(
        py: Python,
        cones: Vec<(String, usize)>,
        c: Numbers,
        b: Numbers,
        places: [Indices; 2],
        values: Numbers,
    ) -> PyResult<Self> {
        let mut model = Model::new(Sense::Minimize);
        model.variables(Cone::Free(c.as_slice()?.len()));
        for (kind, size) in cones {
            model.rows(cone_named(&kind, size)?);
        }
        nonzeros(c.as_slice()?).for_each(|(variable, cost)| model.cost(variable, cost));
        nonzeros(b.as_slice()?).for_each(|(row, constant)| model.constant(row, constant));
        let [rows, columns] = same_length(&places, &values)?;
        nonzeros(values.as_slice()?).for_each(|(k, value)| model.coefficient(rows[k], columns[k], -value));
        let (problem, recovery) = py.detach(|| model.convert()).map_err(value_error)?;
        Ok(Self { problem, recovery: Some(recovery) })
    }

    /// Reads a file, and lists its warnings.
    #[staticmethod]
    fn read(py: Python, path: PathBuf, sum_duplicates: bool) -> PyResult<(Self, Vec<String>)> {
        let mut options = ReadOptions::default();
        options.sum_duplicates = sum_duplicates;
        let empty = ipm::Problem::builder().build().map_err(value_error)?;
        options.memory_limit = MemoryEstimate::new(&empty, &Settings::default()).available;
        let loaded = py.detach(|| sdp_formats::read_file(&path, &options)).map_err(|error| {
            let message = error.to_string().replace("--sum-duplicates", "sum_duplicates=True");
            match error.kind() {
                ErrorKind::Io(kind) => io::Error::new(kind, message).into(),
                ErrorKind::TooLarge => PyMemoryError::new_err(message),
                _ => value_error(message),
            }
        })?;
        let warnings =
            loaded.warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect();
        Ok((Self { problem: loaded.problem, recovery: loaded.recovery }, warnings))
    }

    #[getter]
    fn blocks(&self) -> Vec<(&'static str, usize)> {
        let kind = |block: Block| match block {
            Block::Psd(_) => "psd",
            Block::Free(_) => "free",
            _ => "diagonal",
        };
        self.problem.blocks().iter().map(|&block| (kind(block), block.order())).collect()
    }

    #[getter]
    fn rhs<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.problem.rhs())
    }

    #[getter]
    fn nonzeros(&self) -> usize {
        self.problem.nonzeros()
    }
}

fn block_named(kind: &str, order: usize) -> PyResult<Block> {
    match kind {
        "psd" => Ok(Block::Psd(order)),
        "diagonal" => Ok(Block::Diagonal(order)),
        "free" => Ok(Block::Free(order)),
        _ => Err(value_error(format!("a block's kind is 'psd', 'diagonal' or 'free', not {kind:?}"))),
    }
}

fn cone_named(kind: &str, size: usize) -> PyResult<Cone> {
    match kind {
        "zero" => Ok(Cone::Zero(size)),
        "nonnegative" => Ok(Cone::NonNegative(size)),
        "second_order" => Ok(Cone::SecondOrder(size)),
        "psd" => Ok(Cone::Psd(size)),
        _ => Err(value_error(format!("there is no cone {kind:?}"))),
    }
}

fn nonzeros(values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    values.iter().copied().enumerate().filter(|&(_, value)| value != 0.0)
}

fn same_length<'a, const N: usize>(places: &'a [Indices; N], values: &Numbers) -> PyResult<[&'a [usize]; N]> {
    let (count, mut slices) = (values.as_slice()?.len(), [&[][..]; N]);
    for (slice, indices) in slices.iter_mut().zip(places) {
        *slice = indices.as_slice()?;
        if slice.len() != count {
            return Err(value_error(format!("there are {count} values, but {} indices", slice.len())));
        }
    }
    Ok(slices)
}
