#![doc = include_str!("../README.md")]
// Only an interpreter can load it, so a program of tests must hold nothing of it.
#![cfg(not(test))]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod conflict;
mod derivative;
mod kept;
mod matrices;
mod outcome;
mod problem;
mod settings;
mod solve;

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn memory_error(error: impl ToString) -> PyErr {
    PyMemoryError::new_err(error.to_string())
}

/// The result of `work`, with memory that is refused as a `MemoryError`.
fn unless_refused<R>(work: impl FnOnce() -> PyResult<R>) -> PyResult<R> {
    sdp_platform::allocation::catching(work).map_err(memory_error)?
}

/// The compiled part of kronsdp. It is private: use the package's own names.
#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<matrices::Expression>()?;
    module.add_class::<matrices::MatrixProblem>()?;
    module.add_class::<kept::Solver>()?;
    module.add_class::<derivative::Derivative>()?;
    module.add_function(wrap_pyfunction!(conflict::conflict, module)?)?;
    module.add_function(wrap_pyfunction!(kept::solve_batch, module)?)?;
    module.add_function(wrap_pyfunction!(solve::certify, module)?)?;
    module.add_function(wrap_pyfunction!(solve::certify_model, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)
}
