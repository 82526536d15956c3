//! The Kronecker product.

use crate::multiply::multiply;
use crate::shape::{ShapeError, expect};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, LinalgScalar, s};

/// `A ⊗ B`, whose block `(i, j)` is `A_ij B`.
pub fn kron<T: LinalgScalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Array2<T> {
    let (p, q) = b.dim();
    let mut product = Array2::zeros((a.nrows() * p, a.ncols() * q));
    for ((i, j), &weight) in a.indexed_iter() {
        product.slice_mut(s![i * p..(i + 1) * p, j * q..(j + 1) * q]).scaled_add(weight, &b);
    }
    product
}

/// `A ⊗ B` as an operator. It is never formed: a product with a vector is two matrix products.
#[derive(Clone, Copy, Debug)]
pub struct Kron<'a, T> {
    a: ArrayView2<'a, T>,
    b: ArrayView2<'a, T>,
}

impl<'a, T: LinalgScalar> Kron<'a, T> {
    /// `a ⊗ b`.
    pub fn new<'b: 'a, 'c: 'a>(a: ArrayView2<'b, T>, b: ArrayView2<'c, T>) -> Self {
        Self { a: a.reborrow(), b: b.reborrow() }
    }

    /// `A` and `B`.
    pub fn factors(&self) -> (ArrayView2<'a, T>, ArrayView2<'a, T>) {
        (self.a, self.b)
    }

    /// The rows and columns of the product.
    pub fn dim(&self) -> (usize, usize) {
        (self.a.nrows() * self.b.nrows(), self.a.ncols() * self.b.ncols())
    }

    /// The transpose, `A' ⊗ B'`.
    pub fn t(&self) -> Self {
        Self { a: self.a.reversed_axes(), b: self.b.reversed_axes() }
    }

    /// `(A ⊗ B) v`, which is `vec(B V A')` for `v = vec(V)`.
    pub fn apply(&self, v: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
        let (a, b) = (self.a, self.b);
        expect("the vector's length", v.len(), self.dim().1)?;
        // Read by rows, `v` is `V'` and the result is `A V' B'`, so nothing is transposed.
        let v = v.to_shape((a.ncols(), b.ncols())).expect("the length fits");
        let b_first = b.nrows() * a.ncols() * (b.ncols() + a.nrows());
        let a_first = b.ncols() * a.nrows() * (a.ncols() + b.nrows());
        let product = if b_first <= a_first {
            multiply(a, multiply(v.view(), b.t()).view())
        } else {
            multiply(multiply(a, v.view()).view(), b.t())
        };
        Ok(product.into_flat())
    }

    /// `(A ⊗ B) M`.
    pub fn apply_columns(&self, m: ArrayView2<T>) -> Result<Array2<T>, ShapeError> {
        expect("the matrix's row count", m.nrows(), self.dim().1)?;
        let mut product = Array2::zeros((self.dim().0, m.ncols()));
        for (column, mut out) in m.columns().into_iter().zip(product.columns_mut()) {
            out.assign(&self.apply(column)?);
        }
        Ok(product)
    }

    /// The product, formed.
    pub fn to_dense(&self) -> Array2<T> {
        kron(self.a, self.b)
    }
}
