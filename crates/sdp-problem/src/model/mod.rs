//! Conic programs as people write them, and their conversion to a [`Problem`].
//!
//! ```text
//! minimise or maximise  c'x + c₀  with  x in the variable cones,  A x + b in the row cones
//! ```
//!
//! [`Model::convert`] makes `X` from the variables or from the multipliers of the rows, whichever
//! gives the smaller Newton system. Its [`Recovery`] puts the answer back in the model's terms.
//!
//! ```
//! use sdp_problem::model::{Cone, Model, Sense, Side};
//!
//! // min t with [[t, 1], [1, t]] psd
//! let mut model = Model::new(Sense::Minimize);
//! let t = model.variables(Cone::Free(1));
//! let matrix = model.rows(Cone::Psd(2));
//! model.cost(t, 1.0);
//! model.coefficient(matrix + Cone::entry(0, 0), t, 1.0);
//! model.coefficient(matrix + Cone::entry(1, 1), t, 1.0);
//! model.constant(matrix + Cone::entry(0, 1), 1.0);
//!
//! let (problem, recovery) = model.convert()?;
//! assert_eq!((recovery.side(), problem.constraint_count()), (Side::Dual, 1));
//! # Ok::<(), sdp_problem::model::ModelError>(())
//! ```

mod cone;
mod form;
mod lift;
mod plan;
mod quadratic;
mod recovery;
#[cfg(test)]
mod tests;

pub use cone::Cone;
pub use recovery::{Point, Recovery};

use crate::{BuildError, Problem};
use cone::Cones;
use form::{CONSTANT, Coefficient, Form};
use plan::Plan;

/// Whether the objective should be small or large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// Small.
    Minimize,
    /// Large.
    Maximize,
}

impl Sense {
    fn sign(self) -> f64 {
        if self == Self::Minimize { 1.0 } else { -1.0 }
    }
}

/// The side of a [`Problem`] that a model's variables are on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Side {
    /// They are in `X`.
    #[default]
    Primal,
    /// They are in `y` and `S`: the problem is dual infeasible when the model is infeasible.
    Dual,
}

impl Side {
    /// The other side.
    pub fn other(self) -> Self {
        if self == Self::Primal { Self::Dual } else { Self::Primal }
    }
}

/// Why a model does not make a problem. Indices count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ModelError {
    #[error("a rotated cone needs at least two coordinates")]
    ShortRotatedCone,
    #[error("the cones have more coordinates than any machine can hold")]
    TooLarge,
    #[error("the cones call for {count} {what}, but only {entries} numbers are given for them")]
    Unbacked { what: &'static str, count: usize, entries: usize },
    #[error("there is no {what} {index}: only {count} were added")]
    OutOfRange { what: &'static str, index: usize, count: usize },
    #[error("{place} is not finite")]
    NotFinite { place: String },
    #[error(transparent)]
    Build(#[from] BuildError),
}

/// Collects cones and coefficients. Repeats add up. The first mistake is reported on conversion.
#[derive(Clone, Debug)]
pub struct Model {
    sense: Sense,
    offset: f64,
    form: Form,
    error: Option<ModelError>,
}

impl Model {
    /// A model with no variables and no rows.
    pub fn new(sense: Sense) -> Self {
        Self { sense, offset: 0.0, form: Form::default(), error: None }
    }

    /// Adds variables that lie in `cone`, and returns the index of the first.
    pub fn variables(&mut self, cone: Cone) -> usize {
        add_cone(&mut self.form.variables, cone, &mut self.error)
    }

    /// Adds rows of `A x + b` that must lie in `cone`, and returns the index of the first.
    pub fn rows(&mut self, cone: Cone) -> usize {
        add_cone(&mut self.form.rows, cone, &mut self.error)
    }

    /// Adds to `c₀`.
    pub fn offset(&mut self, value: f64) {
        self.offset += value;
    }

    /// Adds to an entry of `c`.
    pub fn cost(&mut self, variable: usize, value: f64) {
        self.check("variable", variable, self.form.variables.dimension());
        self.form.costs.push((variable, self.sense.sign() * value));
    }

    /// Adds to an entry of `A`.
    pub fn coefficient(&mut self, row: usize, variable: usize, value: f64) {
        self.check("row", row, self.form.rows.dimension());
        self.check("variable", variable, self.form.variables.dimension());
        self.form.coefficients.push(Coefficient { row, variable, value });
    }

    /// Adds to an entry of `b`.
    pub fn constant(&mut self, row: usize, value: f64) {
        self.check("row", row, self.form.rows.dimension());
        self.form.coefficients.push(Coefficient { row, variable: CONSTANT, value });
    }

    /// The problem on the side with the smaller Newton system, and the way back from its solutions.
    pub fn convert(self) -> Result<(Problem, Recovery), ModelError> {
        self.convert_on_best(&[Side::Dual, Side::Primal])
    }

    /// As [`Self::convert`], on a given side.
    pub fn convert_on(self, side: Side) -> Result<(Problem, Recovery), ModelError> {
        self.convert_on_best(&[side])
    }

    fn convert_on_best(self, sides: &[Side]) -> Result<(Problem, Recovery), ModelError> {
        if let Some(error) = self.error {
            return Err(error);
        }
        if !self.offset.is_finite() {
            return Err(ModelError::NotFinite { place: "the objective's constant".into() });
        }
        let primal = self.form.validated()?;
        let dual = primal.dual();
        let form = |side| if side == Side::Primal { &primal } else { &dual };
        let best = |reach: &dyn Fn(&Form) -> f64| {
            let plans = sides.iter().map(|&side| (side, Plan::new(form(side), reach(form(side)))));
            plans.min_by(|a, b| a.1.effort().total_cmp(&b.1.effort())).expect("a side is given")
        };
        let finish = |(side, plan): (Side, Plan), former| {
            let cones = [primal.variables.list().to_vec(), primal.rows.list().to_vec()];
            let problem = plan.build(form(side))?;
            Ok((problem, Recovery { sense: self.sense, offset: self.offset, side, cones, plan, former }))
        };
        let (side, plan) = best(&|_| f64::INFINITY);
        if !plan.exceeds(form(side).reach()) {
            return finish((side, plan), None);
        }
        let former = finish((side, plan), None).ok().map(Box::new);
        finish(best(&Form::reach), former)
    }

    fn check(&mut self, what: &'static str, index: usize, count: usize) {
        if index >= count {
            self.error.get_or_insert(ModelError::OutOfRange { what, index, count });
        }
    }
}

fn add_cone(cones: &mut Cones, cone: Cone, error: &mut Option<ModelError>) -> usize {
    let start = cones.dimension();
    if let Err(mistake) = cones.push(cone) {
        error.get_or_insert(mistake);
    }
    start
}
