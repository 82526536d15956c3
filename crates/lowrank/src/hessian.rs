//! What a change of the approximate slack does to `H̃ = A(S̃⁻¹ ⊗ S̃⁻¹)A'` and to `G = H̃⁻¹`.

use crate::BlockUpdate;
use crate::error::{Error, matching};
pub use crate::narrow::Narrow;
use kron::{Kron, SquareDifference};
use ndarray::{Array2, ArrayView2, Axis, concatenate};

/// One diagonal block of each symmetric `A_i`.
pub trait Constraints {
    /// `A(left ⊗ right)`: row `i` is `left' A_i right`, row after row.
    ///
    /// # Panics
    /// Unless `left` and `right` have as many rows as the block.
    fn project(&self, left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64>;
}

impl Constraints for Vec<Array2<f64>> {
    fn project(&self, left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
        let mut rows = Array2::zeros((self.len(), left.ncols() * right.ncols()));
        for (a, mut row) in self.iter().zip(rows.rows_mut()) {
            assert!(a.dim() == (left.nrows(), right.nrows()), "a constraint and its factors differ in order");
            row.assign(&left.t().dot(a).dot(&right).flatten());
        }
        rows
    }
}

/// The change to `H̃` as the paper writes it: `(AY₁)(AY₂)'`, in `2nr + r²` columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Printed {
    /// `AY₁`.
    pub left: Array2<f64>,
    /// `AY₂`.
    pub right: Array2<f64>,
}

impl Printed {
    /// Lines 21 and 22 of Algorithm 3, with `F` as the square root of `S̃⁻¹`.
    ///
    /// # Panics
    /// If the update is for a block of another order.
    pub fn new(constraints: &impl Constraints, update: &BlockUpdate) -> Result<Self, Error> {
        let difference = SquareDifference::new(update.frame.view(), update.v3.view(), update.v4.view())
            .map_err(|_| Error::Shape("the factors of the update"))?;
        let project = |parts: [Kron<f64>; 3]| {
            let [a, b, c] = parts.map(|part| constraints.project(part.factors().0, part.factors().1));
            concatenate![Axis(1), a, b, c]
        };
        Ok(Self { left: project(difference.left()), right: project(difference.right()) })
    }

    /// Line 23 of Algorithm 3.
    pub fn update_inverse(&self, g: &mut Array2<f64>) -> Result<(), Error> {
        woodbury(g, self.left.view(), self.right.view())
    }
}

/// Fact 7.5: turns `G = H⁻¹` into `(H + LR')⁻¹ = G − GL(I + R'GL)⁻¹R'G`.
pub fn woodbury(g: &mut Array2<f64>, left: ArrayView2<f64>, right: ArrayView2<f64>) -> Result<(), Error> {
    matching(g.is_square() && g.nrows() == left.nrows() && left.dim() == right.dim(), "G and its update")?;
    if !left.is_empty() {
        let image = g.dot(&left);
        let capacitance = Array2::<f64>::eye(left.ncols()) + right.t().dot(&image);
        let change = image
            .dot(&sdp_linalg::inverse(capacitance.view()).ok_or(Error::Singular)?)
            .dot(&right.t().dot(g));
        *g -= &change;
    }
    Ok(())
}
