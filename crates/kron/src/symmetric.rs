//! The symmetric Kronecker product.

use crate::multiply::multiply;
use crate::shape::{ShapeError, expect, order};
use crate::vectorize::{lower_triangle, root_two};
use crate::{Kron, kron, svec, unsvec};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use num_traits::Float;

/// `A ⊗_S B = (A ⊗ B + B ⊗ A)/2`, for square matrices of one order.
pub fn sym_kron<T: Float + 'static>(a: ArrayView2<T>, b: ArrayView2<T>) -> Result<Array2<T>, ShapeError> {
    Ok(SymKron::new(a, b)?.to_dense())
}

/// `A ⊗_S B` as an operator: it takes `V` to `(B V A' + A V B')/2`, and keeps a symmetric `V` symmetric.
#[derive(Clone, Copy, Debug)]
pub struct SymKron<'a, T> {
    a: ArrayView2<'a, T>,
    b: ArrayView2<'a, T>,
}

impl<'a, T: Float + 'static> SymKron<'a, T> {
    /// `a ⊗_S b`, for square matrices of one order.
    pub fn new<'b: 'a, 'c: 'a>(a: ArrayView2<'b, T>, b: ArrayView2<'c, T>) -> Result<Self, ShapeError> {
        expect("the second factor's order", order(b)?, order(a)?)?;
        Ok(Self { a: a.reborrow(), b: b.reborrow() })
    }

    /// `A` and `B`.
    pub fn factors(&self) -> (ArrayView2<'a, T>, ArrayView2<'a, T>) {
        (self.a, self.b)
    }

    /// The product with `v = vec(V)`.
    pub fn apply(&self, v: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
        Ok((Kron::new(self.a, self.b).apply(v)? + Kron::new(self.b, self.a).apply(v)?).mapv_into(half))
    }

    /// The product with `v = svec(V)`, as an [`svec`].
    pub fn apply_svec(&self, v: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
        let n = self.a.nrows();
        expect("the vector's length", v.len(), n * (n + 1) / 2)?;
        // The second term is the transpose of the first, and `svec` averages the two.
        svec(multiply(multiply(self.a, unsvec(v)?.view()).view(), self.b.t()).view())
    }

    /// The matrix of [`Self::apply`], of order `n²`.
    pub fn to_dense(&self) -> Array2<T> {
        (kron(self.a, self.b) + kron(self.b, self.a)).mapv_into(half)
    }

    /// The matrix of [`Self::apply_svec`], of order `n(n + 1)/2`.
    pub fn to_svec_dense(&self) -> Array2<T> {
        let (a, b) = (self.a, self.b);
        let places: Vec<_> = lower_triangle(a.nrows()).collect();
        let weight = |i, j| if i == j { root_two::<T>().recip() } else { T::one() };
        Array2::from_shape_fn((places.len(), places.len()), |(row, column)| {
            let ((i, j), (k, l)) = (places[row], places[column]);
            let sum =
                a[[i, k]] * b[[j, l]] + a[[i, l]] * b[[j, k]] + a[[j, k]] * b[[i, l]] + a[[j, l]] * b[[i, k]];
            half(sum) * weight(i, j) * weight(k, l)
        })
    }
}

fn half<T: Float>(value: T) -> T {
    value / (T::one() + T::one())
}
