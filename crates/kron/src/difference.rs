//! `W₁ ⊗ W₁ − W₀ ⊗ W₀` in low rank, when `W₁ − W₀` has low rank.

use crate::Kron;
use crate::shape::{ShapeError, expect, order};
use crate::vectorize::root_two;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, LinalgScalar, concatenate};
use num_traits::Float;

/// The difference as `Y₁Y₂'` in `2nr + r²` columns, for `W₀ = FF'` and `W₁ = W₀ + UV'`:
/// `Y₁ = [F ⊗ U, U ⊗ F, U ⊗ U]` and `Y₂ = [F ⊗ V, V ⊗ F, V ⊗ V]`.
#[derive(Clone, Copy, Debug)]
pub struct SquareDifference<'a, T> {
    f: ArrayView2<'a, T>,
    u: ArrayView2<'a, T>,
    v: ArrayView2<'a, T>,
}

impl<'a, T: LinalgScalar> SquareDifference<'a, T> {
    /// The difference for a square `f`, such as `W₀^½`, and `u` and `v` of size `n×r`.
    pub fn new<'b: 'a, 'c: 'a, 'd: 'a>(
        f: ArrayView2<'b, T>,
        u: ArrayView2<'c, T>,
        v: ArrayView2<'d, T>,
    ) -> Result<Self, ShapeError> {
        expect("the row count of U", u.nrows(), order(f)?)?;
        expect("the row count of V", v.nrows(), u.nrows())?;
        expect("the column count of V", v.ncols(), u.ncols())?;
        Ok(Self { f: f.reborrow(), u: u.reborrow(), v: v.reborrow() })
    }

    /// The three parts of `Y₁`, unformed.
    pub fn left(&self) -> [Kron<'a, T>; 3] {
        self.parts(self.u)
    }

    /// The three parts of `Y₂`, unformed.
    pub fn right(&self) -> [Kron<'a, T>; 3] {
        self.parts(self.v)
    }

    fn parts(&self, side: ArrayView2<'a, T>) -> [Kron<'a, T>; 3] {
        [Kron::new(self.f, side), Kron::new(side, self.f), Kron::new(side, side)]
    }

    /// `Y₁` and `Y₂`, formed.
    pub fn factors(&self) -> (Array2<T>, Array2<T>) {
        let form = |[a, b, c]: [Kron<T>; 3]| concatenate![Axis(1), a.to_dense(), b.to_dense(), c.to_dense()];
        (form(self.left()), form(self.right()))
    }

    /// `Y₁Y₂' x`, in `O(n²r)`.
    pub fn apply(&self, x: ArrayView1<T>) -> Result<Array1<T>, ShapeError> {
        let mut sum = Array1::zeros(x.len());
        for (left, right) in self.left().iter().zip(self.right()) {
            sum = sum + left.apply(right.t().apply(x)?.view())?;
        }
        Ok(sum)
    }
}

/// One column of the narrow form: `scale` times the symmetric part of `f_a f_b'`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NarrowColumn<T> {
    /// The first column of `F`; one of the `r` that changed.
    pub a: usize,
    /// The second; at least `a`.
    pub b: usize,
    /// 1 if `a = b`, or else √2.
    pub scale: T,
    /// Its entry of `D`: `w_a w_b − 1`.
    pub weight: T,
}

/// The `nr − r(r − 1)/2` columns of the narrow form, for `W₀ = FF'` and `W₁ = F diag(w) F'`.
///
/// `weights` holds the first `r` of `w`, and the rest up to `order` are 1. On symmetric matrices the
/// difference is `Y D Y'`, with these columns in `Y`.
pub fn narrow_columns<T: Float>(
    order: usize,
    weights: &[T],
) -> impl Iterator<Item = NarrowColumn<T>> + Clone {
    weights.iter().enumerate().flat_map(move |(a, &w_a)| {
        (a..order).map(move |b| NarrowColumn {
            a,
            b,
            scale: if a == b { T::one() } else { root_two() },
            weight: w_a * weights.get(b).copied().unwrap_or(T::one()) - T::one(),
        })
    })
}

/// `Y` and the diagonal of `D` in the [narrow form](narrow_columns), with each column as a [`vec`](crate::vec()).
pub fn narrow_factor<T: Float>(
    f: ArrayView2<T>,
    weights: &[T],
) -> Result<(Array2<T>, Array1<T>), ShapeError> {
    let n = order(f)?;
    expect("the number of weights", weights.len(), weights.len().min(n))?;
    let columns: Vec<_> = narrow_columns(n, weights).collect();
    let y = Array2::from_shape_fn((n * n, columns.len()), |(place, column)| {
        let (i, j, NarrowColumn { a, b, scale, .. }) = (place % n, place / n, columns[column]);
        scale * (f[[i, a]] * f[[j, b]] + f[[i, b]] * f[[j, a]]) / (T::one() + T::one())
    });
    Ok((y, columns.iter().map(|column| column.weight).collect()))
}
