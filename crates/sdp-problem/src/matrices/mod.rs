//! Inequalities whose variables are matrices, written by blocks as on paper. They are never flattened to be judged.
//!
//! ```
//! use ndarray::array;
//! use sdp_problem::matrices::{Expression, MatrixModel};
//! use sdp_problem::model::Sense;
//!
//! // min tr P with A'P + PA + I negative semidefinite
//! let a = Expression::constant("A", array![[-1.0, 2.0], [0.0, -3.0]]);
//! let p = Expression::symmetric("P", 2);
//! let mut model = MatrixModel::new(Sense::Minimize, p.trace());
//! model.psd(-(a.t() * &p + &p * &a + Expression::identity(2)));
//! assert_eq!(model.build()?.variable_count(), 3);
//! # Ok::<(), sdp_problem::matrices::MatrixError>(())
//! ```

mod errors;
mod expression;
mod program;
mod term;

pub use expression::Expression;
pub use program::MatrixProgram;
#[doc(hidden)]
pub use {
    program::{Constraint, Slot},
    term::{Core, Factor, Term, Variable},
};

use crate::model::{Cone, Sense};

/// Why an expression or a model is refused. Indices count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum MatrixError {
    #[error("the shapes do not fit in {operation}")]
    Shapes { operation: String },
    #[error("{term} is not linear: one of its factors must be constant")]
    NotLinear { term: String },
    #[error("{term} holds a number that is not finite")]
    NotFinite { term: String },
    #[error("{term} is too large for any machine")]
    TooLarge { term: String },
    #[error(
        "constraint {constraint} is not symmetric: {terms} at ({row}, {column}) and at ({column}, {row})"
    )]
    NotSymmetric { constraint: usize, terms: String, row: usize, column: usize },
    #[error("the variable {name} is not in the model")]
    UnknownVariable { name: String },
}

/// Collects an objective and constraints. The first mistake in them is reported on building.
#[derive(Clone, Debug)]
pub struct MatrixModel {
    sense: Sense,
    objective: Expression,
    constraints: Vec<(Cone, Expression)>,
}

impl MatrixModel {
    /// A model with this 1×1 `objective`. A constant one asks for any feasible point.
    pub fn new(sense: Sense, objective: Expression) -> Self {
        Self { sense, objective, constraints: Vec::new() }
    }

    fn constrain(&mut self, cone: Cone, expression: Expression) -> usize {
        self.constraints.push((cone, expression));
        self.constraints.len() - 1
    }

    /// Holds a symmetric `expression` positive semidefinite, and returns the index of that constraint.
    pub fn psd(&mut self, expression: Expression) -> usize {
        self.constrain(Cone::Psd(expression.shape()[0]), expression)
    }

    /// Holds each entry of `expression` at zero, and returns the index of that constraint.
    pub fn zero(&mut self, expression: Expression) -> usize {
        self.constrain(Cone::Zero(expression.shape().iter().product()), expression)
    }

    /// Holds each entry of `expression` at zero or more, and returns the index of that constraint.
    pub fn non_negative(&mut self, expression: Expression) -> usize {
        self.constrain(Cone::NonNegative(expression.shape().iter().product()), expression)
    }

    /// Checks the model.
    pub fn build(self) -> Result<MatrixProgram, MatrixError> {
        MatrixProgram::new(self)
    }
}
