//! Gaussian elimination with partial pivoting.

use ndarray::{Array2, ArrayView2, Axis};
use num_traits::Float;

/// A square matrix as `P'LU`.
#[derive(Clone, Debug)]
pub(crate) struct Lu<T> {
    factors: Array2<T>,
    /// The row of the matrix that each row of the factors came from.
    rows: Vec<usize>,
}

impl<T: Float> Lu<T> {
    /// `None` if a pivot is lost in the rounding of its own terms, or is not finite.
    pub fn new(a: ArrayView2<T>) -> Option<Self> {
        let n = a.nrows();
        let (mut factors, mut rows) = (a.as_standard_layout().into_owned(), Vec::from_iter(0..n));
        for k in 0..n {
            let is_larger = |i: usize, best: usize| factors[[i, k]].abs() > factors[[best, k]].abs();
            let chosen = (k..n).fold(k, |best, i| if is_larger(i, best) { i } else { best });
            rows.swap(k, chosen);
            (0..n).for_each(|j| factors.swap([k, j], [chosen, j]));
            let terms = (0..k).fold(T::zero(), |sum, j| sum + (factors[[k, j]] * factors[[j, k]]).abs());
            let pivot = factors[[k, k]];
            if !(pivot.is_finite() && pivot.abs() > T::from(n)? * T::epsilon() * terms) {
                return None;
            }
            for i in k + 1..n {
                let multiplier = factors[[i, k]] / pivot;
                factors[[i, k]] = multiplier;
                subtract_row(&mut factors, multiplier, (k, i), k + 1);
            }
        }
        factors.iter().all(|value| value.is_finite()).then_some(Self { factors, rows })
    }

    pub fn order(&self) -> usize {
        self.rows.len()
    }

    /// `A⁻¹ b`.
    pub fn solve(&self, b: ArrayView2<T>) -> Array2<T> {
        let n = self.order();
        let mut x = Array2::from_shape_fn(b.dim(), |(i, j)| b[[self.rows[i], j]]);
        for i in 0..n {
            (0..i).for_each(|k| subtract_row(&mut x, self.factors[[i, k]], (k, i), 0));
        }
        for i in (0..n).rev() {
            (i + 1..n).for_each(|k| subtract_row(&mut x, self.factors[[i, k]], (k, i), 0));
            x.index_axis_mut(Axis(0), i).mapv_inplace(|value| value / self.factors[[i, i]]);
        }
        x
    }
}

/// Takes a multiple of one row from another, in the columns from `first`.
fn subtract_row<T: Float>(a: &mut Array2<T>, weight: T, (from, to): (usize, usize), first: usize) {
    let width = a.ncols();
    let parts = [from, to].map(|row| row * width + first..(row + 1) * width);
    let values = a.as_slice_mut().expect("standard layout");
    let [source, target] = values.get_disjoint_mut(parts).expect("two different rows");
    target.iter_mut().zip(source).for_each(|(target, source)| *target = *target - weight * *source);
}
