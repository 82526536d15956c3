//! The cones of CBF version 4 that a model states by more variables and rows, which follow all of the file's own.

use crate::Error;
use sdp_problem::model::{Cone, Model};
use std::ops::Range;

/// They may have this many coordinates in all, and this many more for each coefficient of the file.
const FREE_COORDINATES: usize = 1 << 16;
const COORDINATES_FOR_ENTRY: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Composite {
    /// `x₀ ≥ |x₁| + |x₂| + …`
    OneNorm,
    /// `x₀ ≥ |xᵢ|`
    InfinityNorm,
    /// The geometric mean of all but the last is at least the last, or the dual of that cone.
    Mean { is_dual: bool },
}

/// A cone that is declared but hardly used would be memory that the file does not back.
pub(super) fn check_backing(coordinates: usize, entries: usize) -> Result<(), Error> {
    if coordinates > FREE_COORDINATES + COORDINATES_FOR_ENTRY * entries {
        let cause = format!(
            "the norms and means have {coordinates} coordinates, but only {entries} numbers are given"
        );
        return Err(Error::too_large(cause));
    }
    Ok(())
}

/// The power cone of `size` coordinates whose weights are equal, and whose norm is of the last alone.
pub(super) fn mean_cone(model: &mut Model, size: usize, is_dual: bool) -> Cone {
    let weights = model.weights(&vec![1.0; size - 1]);
    if is_dual { Cone::DualPower(weights, size) } else { Cone::Power(weights, size) }
}

impl Composite {
    /// Has these `rows`, which are equations, lie in the cone instead. Their multipliers are then the cone's.
    pub fn hold_rows(self, model: &mut Model, rows: Range<usize>) {
        let first = model.variables(Cone::Free(rows.len()));
        (first..).zip(rows.clone()).for_each(|(variable, row)| model.coefficient(row, variable, -1.0));
        self.hold_variables(model, first..first + rows.len());
    }

    /// Has these free `variables` lie in the cone.
    pub fn hold_variables(self, model: &mut Model, variables: Range<usize>) {
        let (head, tail, last) = (variables.start, variables.start + 1..variables.end, variables.end - 1);
        let at_least_zero = |model: &mut Model, terms: &[(usize, f64)]| {
            let row = model.rows(Cone::NonNegative(1));
            terms.iter().for_each(|&(variable, value)| model.coefficient(row, variable, value));
        };
        match self {
            Self::InfinityNorm if tail.is_empty() => at_least_zero(model, &[(head, 1.0)]),
            Self::InfinityNorm => bound(model, tail.map(|variable| (head, variable))),
            Self::OneNorm => {
                let first = model.variables(Cone::Free(tail.len()));
                let sizes = first..first + tail.len();
                at_least_zero(
                    model,
                    &Vec::from_iter(sizes.clone().map(|it| (it, -1.0)).chain([(head, 1.0)])),
                );
                bound(model, sizes.zip(tail));
            }
            Self::Mean { is_dual } => {
                let between = if is_dual { last } else { model.variables(Cone::Free(1)) };
                let cone = mean_cone(model, variables.len(), is_dual);
                let rows = model.rows(cone)..;
                rows.zip((head..last).chain([between])).for_each(|(row, it)| model.coefficient(row, it, 1.0));
                let terms = [(last, -1.0), (between, 1.0)];
                at_least_zero(model, &terms[..if is_dual { 1 } else { 2 }]);
            }
        }
    }
}

/// Has the first variable of each pair be at least the magnitude of the second.
fn bound(model: &mut Model, pairs: impl ExactSizeIterator<Item = (usize, usize)>) {
    let first = model.rows(Cone::NonNegative(2 * pairs.len()));
    for (row, (size, variable)) in (first..).step_by(2).zip(pairs) {
        for (row, sign) in [(row, 1.0), (row + 1, -1.0)] {
            model.coefficient(row, size, 1.0);
            model.coefficient(row, variable, sign);
        }
    }
}
