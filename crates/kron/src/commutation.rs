//! The commutation matrix.

use crate::shape::{ShapeError, expect};
use ndarray::{Array1, Array2, ArrayView1, LinalgScalar};

/// The permutation `K` with `K vec(A) = vec(A')`, for matrices `A` of one shape.
///
/// It swaps the factors of a Kronecker product: `K(p,m) (A ⊗ B) K(n,q) = B ⊗ A`, for `A` of size `m×n` and
/// `B` of size `p×q`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Commutation {
    rows: usize,
    columns: usize,
}

impl Commutation {
    /// The operator for an `A` of this shape.
    pub fn new(rows: usize, columns: usize) -> Self {
        Self { rows, columns }
    }

    /// The rows and columns of `K`.
    pub fn dim(&self) -> (usize, usize) {
        let order = self.rows.saturating_mul(self.columns);
        (order, order)
    }

    /// The transpose, which is also the inverse.
    pub fn t(&self) -> Self {
        Self::new(self.columns, self.rows)
    }

    /// `K v`.
    pub fn apply<T: Clone>(&self, v: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
        expect("the vector's length", v.len(), self.dim().1)?;
        Ok(Array1::from_shape_fn(v.len(), |place| v[self.source(place)].clone()))
    }

    /// The matrix, formed.
    pub fn to_dense<T: LinalgScalar>(&self) -> Array2<T> {
        Array2::from_shape_fn(self.dim(), |(i, j)| if j == self.source(i) { T::one() } else { T::zero() })
    }

    fn source(&self, place: usize) -> usize {
        place % self.columns * self.rows + place / self.columns
    }
}
