//! Conic programs as people write them, and their conversion to a [`Problem`].
//!
//! ```text
//! minimise or maximise  ½ x'Px + c'x + c₀  with  x in the variable cones,  A x + b in the row cones
//! ```
//!
//! [`Model::build`] gives a [`Program`], which `ipm::solve_program` takes with any of its cones.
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
mod convert;
mod edge;
mod entropy;
mod errors;
mod exact;
mod form;
mod instance;
mod lift;
mod lmi;
mod objective;
mod of_problem;
mod plan;
mod program;
mod quadratic;
mod recovery;
mod restricted;
mod simple_bounds;
mod standard;
mod subsystem;
mod template;
#[cfg(test)]
mod tests;

pub use cone::{Cone, Weights};
#[doc(hidden)]
pub use entropy::{Cheaper, Tangent};
pub use errors::RayError;
#[doc(hidden)]
pub use exact::ExactLift;
pub use instance::Instance;
#[doc(hidden)]
pub use lmi::Lmi;
pub use program::Program;
pub use recovery::{Point, Recovery};
#[doc(hidden)]
pub use restricted::Restricted;
pub use sdp_cones::{Entropy, Epigraph};
pub use standard::{Sparse, Standard};
#[doc(hidden)]
pub use subsystem::{Constraints, Elastic};
#[doc(hidden)]
pub use template::Template;
pub use template::Update;

use crate::builder::append;
use crate::{BuildError, Problem};
use cone::Cones;
use form::{CONSTANT, Coefficient, Form};
use sdp_cones::entropy::Function;
use sdp_platform::allocation;
use std::sync::Arc;

/// Whether the objective should be small or large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// Small.
    Minimize,
    /// Large.
    Maximize,
}

impl Sense {
    pub(crate) fn sign(self) -> f64 {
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
    #[error("the weights of a power cone are wrong: {reason}")]
    PowerWeights { reason: String },
    #[error("the quadratic objective must be convex when minimising, and concave when maximising")]
    NotConvex,
    #[error("{cone} cones have no semidefinite form")]
    NoLift { cone: &'static str },
    #[error("cone of entropy {index} is wrong: {reason}")]
    Entropy { index: usize, reason: String },
    #[error("{given} {what} were given, but there are {needed}")]
    WrongLength { what: &'static str, given: usize, needed: usize },
}

impl ModelError {
    /// Whether the model is not at fault, but memory was refused.
    pub fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Build(BuildError::OutOfMemory { .. }))
    }
}

/// Collects cones and coefficients. Repeats add up. The first mistake is reported on building.
#[derive(Clone, Debug)]
pub struct Model {
    sense: Sense,
    offset: f64,
    form: Form,
    quadratic: Vec<Coefficient>,
    weights: Vec<Vec<f64>>,
    entropies: Vec<Arc<Function>>,
    error: Option<ModelError>,
}

impl Model {
    /// A model with no variables and no rows.
    pub fn new(sense: Sense) -> Self {
        Self {
            sense,
            offset: 0.0,
            form: Form::default(),
            quadratic: Vec::new(),
            weights: Vec::new(),
            entropies: Vec::new(),
            error: None,
        }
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
        append(&mut self.form.costs, (variable, self.sense.sign() * value), &mut self.error);
    }

    /// Adds to an entry of `A`.
    pub fn coefficient(&mut self, row: usize, variable: usize, value: f64) {
        self.check("row", row, self.form.rows.dimension());
        self.check("variable", variable, self.form.variables.dimension());
        append(&mut self.form.coefficients, Coefficient { row, variable, value }, &mut self.error);
    }

    /// Adds to an entry of `b`.
    pub fn constant(&mut self, row: usize, value: f64) {
        self.check("row", row, self.form.rows.dimension());
        append(&mut self.form.coefficients, Coefficient { row, variable: CONSTANT, value }, &mut self.error);
    }

    /// Adds `value · x_first · x_second` to the objective. All such terms together must be convex when
    /// minimising, and concave when maximising.
    pub fn quadratic(&mut self, first: usize, second: usize, value: f64) {
        for (row, variable) in [(first, second), (second, first)] {
            self.check("variable", row, self.form.variables.dimension());
            append(
                &mut self.quadratic,
                Coefficient { row, variable, value: self.sense.sign() * value },
                &mut self.error,
            );
        }
    }

    /// Exponents for this model's power cones, in the proportions given.
    pub fn weights(&mut self, proportions: &[f64]) -> Weights {
        let total: f64 = proportions.iter().sum();
        if !(total.is_normal() && proportions.iter().all(|&weight| weight > 0.0 && weight / total > 0.0)) {
            self.error.get_or_insert(ModelError::PowerWeights {
                reason: "they must be positive and finite".into(),
            });
        }
        self.weights.push(proportions.iter().map(|weight| weight / total).collect());
        Weights(self.weights.len() - 1)
    }

    /// The cone of this [name](Cone::name) and size, with these weights if it is a power cone. A conditional entropy
    /// and a key rate need more than that, and come from [`Self::entropy`].
    pub fn cone_named(&mut self, name: &str, size: usize, weights: &[f64]) -> Option<Cone> {
        let plain = [
            Cone::Free,
            Cone::Zero,
            Cone::NonNegative,
            Cone::NonPositive,
            Cone::SecondOrder,
            Cone::Rotated,
            Cone::Psd,
            Cone::Hermitian,
        ];
        let own = name.strip_prefix("hermitian-");
        match name {
            _ if let Some(entropy) = Entropy::named(own.unwrap_or(name), size) => {
                Some(self.entropy_of(entropy, own.is_some()))
            }
            "power" => Some(Cone::Power(self.weights(weights), size)),
            "dual-power" => Some(Cone::DualPower(self.weights(weights), size)),
            _ => plain
                .map(|cone| cone(size))
                .into_iter()
                .chain([Cone::Exponential, Cone::DualExponential])
                .find(|cone| cone.name() == name),
        }
    }

    /// Checks the model, and sorts its data.
    pub fn build(self) -> Result<Program, ModelError> {
        with_room(self.bytes(), || Program::new(self))
    }

    /// What a copy takes.
    #[doc(hidden)]
    pub fn bytes(&self) -> usize {
        self.form.bytes() + size_of_val(&self.quadratic[..])
    }

    /// The problem on the side with the smaller Newton system, and the way back from its solutions.
    pub fn convert(self) -> Result<(Problem, Recovery), ModelError> {
        self.build()?.into_lift()
    }

    /// As [`Self::convert`], on a given side.
    pub fn convert_on(self, side: Side) -> Result<(Problem, Recovery), ModelError> {
        self.build()?.on_side(side).into_lift()
    }

    fn check(&mut self, what: &'static str, index: usize, count: usize) {
        if index >= count {
            self.error.get_or_insert(ModelError::OutOfRange { what, index, count });
        }
    }
}

/// Does `work` that takes these `bytes` beside its large vectors.
fn with_room<T>(bytes: usize, work: impl FnOnce() -> Result<T, ModelError>) -> Result<T, ModelError> {
    let done = allocation::catching(|| {
        allocation::require(bytes);
        work()
    });
    done.map_err(BuildError::of_refusal)?
}

fn add_cone(cones: &mut Cones, cone: Cone, error: &mut Option<ModelError>) -> usize {
    let start = cones.dimension();
    if let Err(mistake) = cones.push(cone) {
        error.get_or_insert(mistake);
    }
    start
}
