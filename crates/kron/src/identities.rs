//! Traces and congruences that Kronecker products express, computed without them.

use crate::Kron;
use crate::multiply::multiply;
use crate::shape::{ShapeError, expect};
use ndarray::{Array2, ArrayView2, LinalgScalar, Zip};

/// `tr(A'B) = vec(A)'vec(B)`.
pub fn inner<T: LinalgScalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Result<T, ShapeError> {
    expect("the second matrix's row count", b.nrows(), a.nrows())?;
    expect("the second matrix's column count", b.ncols(), a.ncols())?;
    Ok(Zip::from(a).and(b).fold(T::zero(), |sum, &a, &b| sum + a * b))
}

/// `tr(ABCD) = vec(D')'(C' ⊗ A) vec(B)`.
pub fn trace_of_product<T: LinalgScalar>(
    a: ArrayView2<T>,
    b: ArrayView2<T>,
    c: ArrayView2<T>,
    d: ArrayView2<T>,
) -> Result<T, ShapeError> {
    expect("the row count of B", b.nrows(), a.ncols())?;
    expect("the row count of C", c.nrows(), b.ncols())?;
    expect("the row count of D", d.nrows(), c.ncols())?;
    expect("the column count of D", d.ncols(), a.nrows())?;
    inner(multiply(a, b).t(), multiply(c, d).view())
}

/// `A (P ⊗ Q) A'`. When row `i` of `A` is `vec(A_i)` and all are symmetric, its entries are `tr(A_i P A_j Q)`.
pub fn congruence<T: LinalgScalar>(
    a: ArrayView2<T>,
    p: ArrayView2<T>,
    q: ArrayView2<T>,
) -> Result<Array2<T>, ShapeError> {
    let middle = Kron::new(p, q);
    expect("the column count of A", a.ncols(), middle.dim().0)?;
    Ok(multiply(a, middle.apply_columns(a.t())?.view()))
}
