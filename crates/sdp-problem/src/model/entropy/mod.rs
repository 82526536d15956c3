//! A program's cones of entropy: their cheapest form, and their tangents.

mod cheaper;
mod named;
mod patterns;
mod range;
mod rewrite;
mod tangent;

pub use cheaper::Cheaper;
pub use tangent::Tangent;

use super::{Cone, Model, ModelError, Program};
use sdp_cones::entropy::Function;
use sdp_cones::{Entropy, Epigraph, Shape};
use std::f64::consts::SQRT_2;
use std::sync::Arc;

impl Model {
    /// The cone of an `entropy` of real symmetric matrices, for this model's variables or rows.
    pub fn entropy(&mut self, entropy: Entropy) -> Cone {
        self.entropy_of(entropy, false)
    }

    /// The same for Hermitian matrices.
    pub fn hermitian_entropy(&mut self, entropy: Entropy) -> Cone {
        self.entropy_of(entropy, true)
    }

    /// Either of those.
    #[doc(hidden)]
    pub fn entropy_of(&mut self, entropy: Entropy, is_hermitian: bool) -> Cone {
        match Function::new(entropy, is_hermitian, self.entropies.len()) {
            Ok(function) => {
                self.entropies.push(Arc::new(function));
                Cone::Entropy(self.entropies[self.entropies.len() - 1].epigraph())
            }
            Err(reason) => {
                self.error.get_or_insert(ModelError::Entropy { index: self.entropies.len(), reason });
                Cone::Free(0)
            }
        }
    }
}

impl Program {
    /// What one of its cones of entropy is.
    pub fn entropy(&self, epigraph: Epigraph) -> &Entropy {
        self.entropies[epigraph.index()].entropy()
    }

    /// Its cones of entropy, of the variables and then of the rows.
    #[doc(hidden)]
    pub fn epigraphs(&self) -> impl Iterator<Item = Epigraph> {
        self.variable_cones().iter().chain(self.row_cones()).filter_map(|cone| cone.epigraph())
    }

    /// Whether it has a cone of entropy.
    #[doc(hidden)]
    pub fn has_entropy(&self) -> bool {
        !self.entropies.is_empty() && self.epigraphs().next().is_some()
    }

    #[doc(hidden)]
    pub fn functions(&self) -> &[Arc<Function>] {
        &self.entropies
    }

    pub(super) fn check_entropies(&self) -> Result<(), ModelError> {
        let is_own = |it: &Epigraph| self.entropies.get(it.index()).is_some_and(|own| own.epigraph() == *it);
        self.epigraphs().find(|it| !is_own(it)).map_or(Ok(()), |it| {
            Err(ModelError::Entropy { index: it.index(), reason: "it belongs to another model".into() })
        })
    }
}

/// What each of a model's coordinates is multiplied by, to make the inner product the plain one.
fn roots(epigraph: Epigraph) -> Vec<f64> {
    Shape::Entropy(epigraph).places().map(|(i, j, _)| if i == j { 1.0 } else { SQRT_2 }).collect()
}

/// The `values` of a cone times those roots to this `power`.
fn rooted(epigraph: Epigraph, values: &[f64], power: i32) -> Vec<f64> {
    values.iter().zip(roots(epigraph)).map(|(value, root)| value * root.powi(power)).collect()
}
