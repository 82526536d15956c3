//! Whole matrices in and out, for code that is written as on paper.

use crate::{Cholesky, product, symmetric, vector};
use ndarray::{Array2, ArrayView2};

pub use crate::product::multiply;

pub fn entries(a: &Array2<f64>) -> &[f64] {
    a.as_slice().expect("stored by rows")
}

pub fn entries_mut(a: &mut Array2<f64>) -> &mut [f64] {
    a.as_slice_mut().expect("stored by rows")
}

/// A copy that is stored by rows.
pub fn by_rows(a: ArrayView2<f64>) -> Array2<f64> {
    a.as_standard_layout().into_owned()
}

pub fn inner(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    vector::dot(entries(a), entries(b))
}

pub fn norm(a: &Array2<f64>) -> f64 {
    vector::norm(entries(a))
}

pub fn max_abs(a: &Array2<f64>) -> f64 {
    vector::max_abs(entries(a))
}

/// `(a + a') / 2`.
pub fn symmetrized(mut a: Array2<f64>) -> Array2<f64> {
    symmetric::symmetrize(a.nrows(), entries_mut(&mut a));
    a
}

/// `a a'`.
pub fn gram(a: ArrayView2<f64>) -> Array2<f64> {
    let mut gram = Array2::zeros((a.nrows(), a.nrows()));
    product::gram_into(1.0, a, 0.0, gram.view_mut());
    symmetric::mirror_upper(a.nrows(), entries_mut(&mut gram));
    gram
}

/// `a x a'`, for a symmetric `x`.
pub fn congruence(a: ArrayView2<f64>, x: &Array2<f64>) -> Array2<f64> {
    let (half, mut whole) = (multiply(a, x.view()), Array2::zeros((a.nrows(), a.nrows())));
    product::upper_product_into(1.0, half.view(), a.t(), 0.0, whole.view_mut());
    symmetric::mirror_upper(a.nrows(), entries_mut(&mut whole));
    whole
}

pub fn is_definite(a: Array2<f64>) -> bool {
    Cholesky::new(a).is_ok()
}

/// The symmetric matrix whose upper triangle, by columns, is `packed`, times `weight` off the diagonal.
pub fn unpack(order: usize, packed: &[f64], weight: f64) -> Array2<f64> {
    let mut a = Array2::zeros((order, order));
    for (j, row) in entries_mut(&mut a).chunks_mut(order.max(1)).enumerate() {
        let column = &packed[j * (j + 1) / 2..][..=j];
        row[..j].iter_mut().zip(column).for_each(|(entry, value)| *entry = 2.0 * weight * value);
        row[j] = column[j];
    }
    symmetrized(a)
}

/// Adds that triangle of the symmetric part of `a` to `packed`, times `weight` off the diagonal.
pub fn add_packed(a: ArrayView2<f64>, weight: f64, packed: &mut [f64]) {
    let a = symmetrized(by_rows(a));
    for (j, row) in entries(&a).chunks(a.nrows().max(1)).enumerate() {
        let column = &mut packed[j * (j + 1) / 2..][..=j];
        vector::axpy_inline(weight, &row[..j], &mut column[..j]);
        column[j] += row[j];
    }
}

/// The real form `A M = M Λ` of a diagonalisable matrix.
pub struct Modes {
    /// `M`. A complex pair has its real and its imaginary part side by side.
    pub vectors: Array2<f64>,
    /// The diagonal of `Λ`, and each row's entry in the other column of its pair.
    pub poles: Vec<[f64; 2]>,
}

impl Modes {
    pub fn new(a: ArrayView2<f64>) -> Option<Self> {
        let (n, unit) = (a.nrows(), a.fold(0.0, |most: f64, it| most.max(it.abs())).max(f64::MIN_POSITIVE));
        a.iter().all(|it| it.is_finite()).then_some(())?;
        let found = faer::Mat::from_fn(n, n, |i, j| a[[i, j]] / unit).eigen().ok()?;
        let (mut vectors, mut poles) = (Array2::zeros((n, n)), Vec::new());
        for k in (0..n).filter(|&k| found.S()[k].im >= 0.0) {
            let (value, vector, j) = (found.S()[k] * unit, found.U().col(k), poles.len());
            let (width, length) = (1 + usize::from(value.im > 0.0), vector.norm_l2());
            (j + width <= n).then_some(())?;
            for (i, entry) in vector.iter().enumerate() {
                (0..width).for_each(|part| vectors[[i, j + part]] = [entry.re, entry.im][part] / length);
            }
            poles.extend([[value.re, value.im], [value.re, -value.im]].into_iter().take(width));
        }
        (poles.len() == n).then_some(Self { vectors, poles })
    }

    /// The other index of the pair that `k` is in, or `k` for a real pole.
    pub fn partner(&self, k: usize) -> usize {
        k + usize::from(self.poles[k][1] > 0.0) - usize::from(self.poles[k][1] < 0.0)
    }
}
