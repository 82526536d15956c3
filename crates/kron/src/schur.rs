//! The complex Schur form of a real matrix, by the shifted QR algorithm.

use ndarray::{Array2, ArrayView2, Axis, Zip};
use num_complex::Complex;
use num_traits::{Float, Zero};
use std::ops::Range;

const MOST_SWEEPS: usize = 60;

/// `A = Q T Q*`, with `Q` unitary and `T` upper triangular.
#[derive(Clone, Debug)]
pub(crate) struct Schur<T> {
    pub triangle: Array2<Complex<T>>,
    /// `Q*`.
    pub adjoint: Array2<Complex<T>>,
}

impl<T: Float> Schur<T> {
    /// `None` if `a` is not finite, or the iteration does not converge.
    pub fn new(a: ArrayView2<T>) -> Option<Self> {
        a.iter().all(|value| value.is_finite()).then_some(())?;
        let (n, size) = (a.nrows(), a.fold(T::zero(), |most, it| most.max(it.abs())));
        let unit = if size > T::zero() { size } else { T::one() };
        let triangle = Array2::from_shape_fn((n, n), |at| Complex::from(a[at] / unit));
        let mut schur = Self { triangle, adjoint: Array2::eye(n) };
        for (j, i) in (0..n).flat_map(|j| (j + 2..n).rev().map(move |i| (j, i))) {
            schur.rotate(i - 1, [i - 1, i].map(|row| schur.triangle[[row, j]]), j..n);
            schur.triangle[[i, j]] = Complex::zero();
        }
        for last in (1..n).rev() {
            (0..MOST_SWEEPS).find(|&count| !schur.sweep(last, count))?;
        }
        schur.triangle.mapv_inplace(|value| value * unit);
        Some(schur)
    }

    /// The similarity on `k` and `k + 1` that takes `[a, b]` to `[r, 0]`. The rows are zero before `reach`, and the columns after.
    fn rotate(&mut self, k: usize, [a, b]: [Complex<T>; 2], reach: Range<usize>) {
        if b.is_zero() {
            return;
        }
        let (length, n) = (a.norm().hypot(b.norm()), self.triangle.nrows());
        let [a, b] = [a / length, b / length];
        let turn =
            |matrix: &mut Array2<Complex<T>>, axis: usize, range: Range<usize>, [a, b]: [Complex<T>; 2]| {
                let part = matrix.slice_axis_mut(Axis(1 - axis), range.into());
                let (first, second) = part.split_at(Axis(axis), k + 1);
                Zip::from(first.index_axis_move(Axis(axis), k))
                    .and(second.index_axis_move(Axis(axis), 0))
                    .for_each(|x, y| [*x, *y] = [a.conj() * *x + b.conj() * *y, a * *y - b * *x]);
            };
        turn(&mut self.triangle, 0, reach.start..n, [a, b]);
        turn(&mut self.triangle, 1, 0..reach.end, [a.conj(), b.conj()]);
        turn(&mut self.adjoint, 0, 0..n, [a, b]);
    }

    /// One QR step on the unreduced part that ends at `last`. Returns false if that is a single entry.
    fn sweep(&mut self, last: usize, count: usize) -> bool {
        let t = &mut self.triangle;
        let is_negligible = |k: &usize| t[[*k, k - 1]].norm() <= T::epsilon();
        let first =
            (1..=last).rev().find(is_negligible).inspect(|&k| t[[k, k - 1]] = Complex::zero()).unwrap_or(0);
        if first == last {
            return false;
        }
        // Wilkinson's shift, and now and then another, which breaks a cycle.
        let (corner, below) = (t[[last, last]], t[[last, last - 1]]);
        let (half, product) =
            ((t[[last - 1, last - 1]] - corner) / (T::one() + T::one()), below * t[[last - 1, last]]);
        let root = (half * half + product).sqrt();
        let divisor = if (half + root).norm() >= (half - root).norm() { half + root } else { half - root };
        let shift = match count % 10 {
            9 => corner + Complex::new(below.norm(), below.norm()),
            _ if divisor.is_zero() => corner,
            _ => corner - product / divisor,
        };
        let start = [t[[first, first]] - shift, t[[first + 1, first]]];
        self.rotate(first, start, first..(last + 1).min(first + 3));
        for k in first + 1..last {
            self.rotate(k, [k, k + 1].map(|row| self.triangle[[row, k - 1]]), k - 1..(last + 1).min(k + 3));
            self.triangle[[k + 1, k - 1]] = Complex::zero();
        }
        true
    }
}
