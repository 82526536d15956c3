//! A primal-dual point.

use crate::{BlockMatrix, Exposure, Problem};

/// A primal matrix `X`, and a dual vector `y` with its slack `S`; or a ray in their place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The primal matrix.
    pub x: BlockMatrix,
    /// The multipliers of the constraints.
    pub y: Vec<f64>,
    /// The dual slack, `sum y_i A_i − C` when feasible.
    pub s: BlockMatrix,
    /// The facial reductions that the point or ray relies on, if it is not one of the whole cone.
    pub reductions: Vec<Exposure>,
}

impl Solution {
    /// The point with these parts.
    pub fn new(x: BlockMatrix, y: Vec<f64>, s: BlockMatrix) -> Self {
        Self { x, y, s, reductions: Vec::new() }
    }

    /// The zero point of `problem`.
    pub fn zeros(problem: &Problem) -> Self {
        Self::new(problem.zeros(), vec![0.0; problem.constraint_count()], problem.zeros())
    }

    /// Whether the point has the blocks and the constraint count of `problem`.
    pub fn fits(&self, problem: &Problem) -> bool {
        self.y.len() == problem.constraint_count()
            && self.x.layout() == problem.layout()
            && self.s.layout() == problem.layout()
    }

    /// Whether every number is finite.
    pub fn is_finite(&self) -> bool {
        [self.x.values(), &self.y, self.s.values()]
            .iter()
            .all(|part| part.iter().all(|value| value.is_finite()))
    }
}

impl Default for Solution {
    /// The point of a problem with no blocks and no constraints.
    fn default() -> Self {
        Self::zeros(&Problem::builder().build().expect("an empty problem is valid"))
    }
}
