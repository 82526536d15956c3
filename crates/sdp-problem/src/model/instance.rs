//! What a file or a front end holds.

use super::{Program, Recovery};
use crate::Problem;

/// A semidefinite problem as it is, or a model.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Instance {
    Problem(Problem),
    Program(Box<Program>),
}

impl Instance {
    /// The model, if it is one.
    pub fn program(&self) -> Option<&Program> {
        if let Self::Program(program) = self { Some(program) } else { None }
    }

    /// The problem itself or the model's lift, if there is one.
    pub fn problem(&self) -> Option<&Problem> {
        match self {
            Self::Problem(problem) => Some(problem),
            Self::Program(program) => program.lift().ok().map(|lift| &lift.0),
        }
    }

    /// The way back from the model's lift, if there is one.
    pub fn recovery(&self) -> Option<&Recovery> {
        self.program()?.lift().ok().map(|lift| &lift.1)
    }
}

impl From<Problem> for Instance {
    fn from(problem: Problem) -> Self {
        Self::Problem(problem)
    }
}

impl From<Program> for Instance {
    fn from(program: Program) -> Self {
        Self::Program(Box::new(program))
    }
}
