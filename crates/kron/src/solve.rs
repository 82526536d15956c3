//! Solves with `A ⊗ B` and `A ⊗_S A`, in `O(n³)`.

use crate::lu::Lu;
use crate::shape::{ShapeError, expect, order};
use crate::{Kron, SymKron, svec, unsvec};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use num_traits::Float;

/// Why a system could not be solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A factor is not square, or the vector does not fit.
    #[error(transparent)]
    Shape(#[from] ShapeError),
    /// A factor has no inverse in floating point.
    #[error("the factor {0} is singular or not finite")]
    Singular(&'static str),
    /// `A ⊗_S B` has no inverse in closed form unless `A = B`.
    #[error("a symmetric Kronecker product can be solved with only if its factors are equal")]
    DifferentFactors,
    /// A matrix equation has no solution, or many.
    #[error("the equation has no unique solution: two eigenvalues cancel, or a number is not finite")]
    NotUnique,
    /// The eigenvalues of a factor could not be found.
    #[error("the factor {0} is not finite, or its eigenvalues did not converge")]
    NoSchurForm(&'static str),
}

/// `(A ⊗ B)⁻¹ = A⁻¹ ⊗ B⁻¹`, with both factored once for many solves.
#[derive(Clone, Debug)]
pub struct KronInverse<T> {
    a: Lu<T>,
    b: Lu<T>,
}

impl<T: Float> KronInverse<T> {
    /// The inverse of `a ⊗ b`, for square factors.
    pub fn new(a: ArrayView2<T>, b: ArrayView2<T>) -> Result<Self, SolveError> {
        Ok(Self { a: factor("A", a)?, b: factor("B", b)? })
    }

    /// The `x` with `(A ⊗ B) x = v`.
    pub fn apply(&self, v: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
        solve_vec(&self.a, &self.b, v)
    }
}

/// `(A ⊗_S A)⁻¹ = A⁻¹ ⊗_S A⁻¹`, with `A` factored once for many solves.
#[derive(Clone, Debug)]
pub struct SymKronInverse<T>(Lu<T>);

impl<T: Float> SymKronInverse<T> {
    /// The inverse of `a ⊗_S a`, for a square `a`.
    pub fn new(a: ArrayView2<T>) -> Result<Self, SolveError> {
        factor("A", a).map(Self)
    }

    /// The `vec(X)` with `A X A' = V`, for `v = vec(V)`.
    pub fn apply(&self, v: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
        solve_vec(&self.0, &self.0, v)
    }

    /// The same for `v = svec(V)`, as an [`svec`].
    pub fn apply_svec(&self, v: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
        let n = self.0.order();
        expect("the vector's length", v.len(), n * (n + 1) / 2)?;
        svec(solve_both_sides(&self.0, &self.0, unsvec(v)?.view()).view())
    }
}

impl<T: Float + 'static> Kron<'_, T> {
    /// The `x` with `(A ⊗ B) x = v`. For several vectors, use a [`KronInverse`].
    pub fn solve(&self, v: ArrayView1<T>) -> Result<Array1<T>, SolveError> {
        let (a, b) = self.factors();
        Ok(KronInverse::new(a, b)?.apply(v)?)
    }
}

impl<T: Float + 'static> SymKron<'_, T> {
    /// The inverse of [`Self::apply`], if `A = B`. For several vectors, use a [`SymKronInverse`].
    pub fn solve(&self, v: ArrayView1<T>) -> Result<Array1<T>, SolveError> {
        Ok(self.inverse()?.apply(v)?)
    }

    /// The inverse of [`Self::apply_svec`], if `A = B`.
    pub fn solve_svec(&self, v: ArrayView1<T>) -> Result<Array1<T>, SolveError> {
        Ok(self.inverse()?.apply_svec(v)?)
    }

    fn inverse(&self) -> Result<SymKronInverse<T>, SolveError> {
        let (a, b) = self.factors();
        SymKronInverse::new(a)
            .and_then(|inverse| (a == b).then_some(inverse).ok_or(SolveError::DifferentFactors))
    }
}

fn factor<T: Float>(name: &'static str, a: ArrayView2<T>) -> Result<Lu<T>, SolveError> {
    order(a)?;
    Lu::new(a).ok_or(SolveError::Singular(name))
}

fn solve_vec<T: Float>(a: &Lu<T>, b: &Lu<T>, v: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
    expect("the vector's length", v.len(), a.order() * b.order())?;
    let transposed = v.to_shape((a.order(), b.order())).expect("the length fits");
    Ok(solve_both_sides(a, b, transposed.t()).into_flat())
}

/// `(B⁻¹ V A⁻ᵀ)'`.
fn solve_both_sides<T: Float>(a: &Lu<T>, b: &Lu<T>, v: ArrayView2<T>) -> Array2<T> {
    a.solve(b.solve(v).t())
}
