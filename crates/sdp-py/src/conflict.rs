//! The search for constraints that conflict.

use crate::problem::Problem;
use crate::solve::beside;
use crate::{settings, value_error};
use ipm::conflict::{Finding, Group, find};
use pyo3::prelude::*;
use pyo3::types::PyDict;

#[derive(IntoPyObject)]
pub(crate) enum Found {
    Feasible(()),
    /// The members, and whether each is needed.
    Infeasible(Vec<usize>, bool),
    Undecided(String),
}

/// Each of the `groups` has its rows, and those that define what they use.
#[pyfunction]
pub(crate) fn conflict(
    problem: &Problem,
    groups: Vec<[Vec<usize>; 2]>,
    options: &Bound<PyDict>,
) -> PyResult<Found> {
    let (program, settings) = (problem.program()?, settings::from_options(options, None)?);
    if groups.iter().flatten().flatten().any(|&row| row >= program.row_count()) {
        return Err(value_error("a group has a row that the model lacks"));
    }
    let groups = Vec::from_iter(groups.into_iter().map(|[rows, definitions]| Group { rows, definitions }));
    let search = |observer: &mut dyn ipm::Observer| find(&program, &groups, &settings, observer);
    Ok(match beside(options.py(), None, search)? {
        Finding::Feasible => Found::Feasible(()),
        Finding::Infeasible(conflict) => Found::Infeasible(conflict.members, conflict.is_irreducible),
        Finding::Undecided(reason) => Found::Undecided(reason),
    })
}
