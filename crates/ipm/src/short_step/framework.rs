//! The four approximations of Algorithm 1, for a caller to replace.

use super::{Breakdown, Constants, StepRecord};
use crate::BlockMatrix;
use barriers::{Barrier, Evaluation};
use lowrank::Ledger;
use ndarray::{Array2, aview1};
use sdp_linalg::{Cholesky, product, vector};
use std::sync::Arc;

/// Where a step starts.
#[non_exhaustive]
pub struct State<'a> {
    /// The barrier, and through it the problem.
    pub barrier: &'a dyn Barrier,
    /// The run's constants.
    pub constants: &'a Constants,
    /// The `η` that the step aims for.
    pub eta: f64,
    /// `y`.
    pub y: &'a [f64],
    /// The exact `S`.
    pub slack: &'a BlockMatrix,
    /// The barrier at `S`.
    pub at: &'a Evaluation,
}

impl State<'_> {
    /// The exact `g = ηb + ∇φ`.
    pub fn gradient(&self) -> Vec<f64> {
        gradient(self.barrier, self.at, self.eta)
    }

    /// The paper's `H̃` for an approximate slack with this inverse.
    pub fn hessian_at(&self, approximate_inverse: &BlockMatrix) -> Array2<f64> {
        self.barrier.approximate_hessian(self.at, approximate_inverse) * self.constants.safety()
    }
}

pub(super) fn gradient(barrier: &dyn Barrier, at: &Evaluation, eta: f64) -> Vec<f64> {
    let mut gradient = at.gradient.clone();
    vector::axpy(eta, barrier.geometry().problem().rhs(), &mut gradient);
    gradient
}

/// An approximate Hessian `H̃`, ready to solve with. A clone shares its numbers.
#[derive(Clone, Debug)]
pub struct Hessian {
    form: Form,
    /// `H̃⁻¹` is this times what the form gives, so that rescaling touches no matrix.
    pub(super) unit: f64,
}

#[derive(Clone, Debug)]
enum Form {
    Factor(Arc<Cholesky>),
    Inverse(Arc<Array2<f64>>),
}

impl Hessian {
    /// Factors `H̃`.
    pub fn new(matrix: Array2<f64>) -> Result<Self, Breakdown> {
        Ok(Self { form: Form::Factor(Arc::new(factor(matrix)?)), unit: 1.0 })
    }

    /// The `H̃` whose inverse is the symmetric `g`.
    pub fn from_inverse(g: Arc<Array2<f64>>) -> Self {
        Self { form: Form::Inverse(g), unit: 1.0 }
    }

    /// `H̃⁻¹ v`, for a `v` of its order.
    pub fn solve(&self, v: &[f64]) -> Vec<f64> {
        let mut x = v.to_vec();
        match &self.form {
            Form::Factor(factor) => factor.solve(&mut x),
            Form::Inverse(g) if g.is_standard_layout() => x = product::symmetric_times(g.view(), v),
            Form::Inverse(g) => x = g.dot(&aview1(v)).to_vec(),
        }
        vector::scale(self.unit, &mut x);
        x
    }

    /// `H̃⁻¹` over the unit, if it is held as such.
    pub(super) fn inverse_mut(&mut self) -> Option<&mut Array2<f64>> {
        if let Form::Inverse(g) = &mut self.form { Some(Arc::make_mut(g)) } else { None }
    }

    pub(super) fn solve_columns(&self, mut columns: Array2<f64>) -> Array2<f64> {
        match &self.form {
            Form::Factor(factor) => factor.solve_columns(columns.view_mut()),
            Form::Inverse(g) => columns = g.dot(&columns),
        }
        columns * self.unit
    }

    pub(super) fn dim(&self) -> (usize, usize) {
        match &self.form {
            Form::Factor(factor) => factor.upper().dim(),
            Form::Inverse(g) => g.dim(),
        }
    }
}

pub(super) fn factor(matrix: Array2<f64>) -> Result<Cholesky, Breakdown> {
    if !matrix.is_square() {
        return Err(Breakdown::Size("the Hessian"));
    }
    Cholesky::new(matrix).map_err(|_| Breakdown::Hessian)
}

/// Lines 6 to 9 of Algorithm 1, called in this order at each step. Each default makes no error of its own.
pub trait Approximations {
    /// `S̃`, within `ε_S` of `S`.
    fn slack(&mut self, state: &State) -> Result<BlockMatrix, Breakdown> {
        Ok(state.slack.clone())
    }

    /// `H̃`, as in Condition 1.
    fn hessian(&mut self, state: &State, slack: &BlockMatrix) -> Result<Hessian, Breakdown> {
        Hessian::new(state.hessian_at(&state.barrier.geometry().inverse(slack)?))
    }

    /// `g̃`, as in Condition 2.
    fn gradient(&mut self, state: &State) -> Result<Vec<f64>, Breakdown> {
        Ok(state.gradient())
    }

    /// `δ̃`, near `−H̃⁻¹g̃` as in Condition 3.
    fn step(&mut self, _state: &State, hessian: &Hessian, gradient: &[f64]) -> Result<Vec<f64>, Breakdown> {
        Ok(hessian.solve(gradient).into_iter().map(|value| -value).collect())
    }

    /// A ledger with an entry for each `S̃`, for the record and the audit.
    fn ledger(&self) -> Option<&Ledger> {
        None
    }

    /// Adds to the record of the step just taken.
    fn describe(&self, _record: &mut StepRecord) {}
}
