//! `A = U'U` by recursive halving, and what it tells of definiteness.

use super::{DoubleDouble, Part, add_product, axpy, dot, sum_of_products};
use crate::NotPositiveDefinite;
use crate::vector::widest;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

/// Matrices up to this order are handled by plain loops.
const LEAF: usize = 8;
/// The pivot of a row that is left out.
const SKIPPED: f64 = 1e120;
/// Up to this order, a least eigenvalue within the rounding of `f64` is found to a tenth of itself.
const FINELY_BISECTED: usize = 500;

/// Overwrites the upper triangle of `a` with `U`. The lower triangle is not read, and is left as anything.
pub fn factor_in_place(a: ArrayViewMut2<DoubleDouble>) -> Result<(), NotPositiveDefinite> {
    let is_sound = |pivot: f64| pivot > 0.0 && pivot.is_finite();
    by_halves(a, 0, &mut |_, pivot| is_sound(pivot.high).then(|| pivot.sqrt()))
}

/// Factors a semidefinite matrix, leaving out each row whose pivot is at most a `share` of its diagonal entry.
/// Solves then set its unknown to nearly zero.
pub fn factor_skipping(a: ArrayViewMut2<DoubleDouble>, share: f64) {
    let floors = a.diag().mapv(|entry| share * entry.high.abs());
    let mut root =
        |row, pivot: DoubleDouble| Some(if pivot.high > floors[row] { pivot.sqrt() } else { SKIPPED.into() });
    by_halves(a, 0, &mut root).expect("every bad pivot is replaced");
}

type Root<'a> = dyn FnMut(usize, DoubleDouble) -> Option<DoubleDouble> + 'a;

fn by_halves(
    mut a: ArrayViewMut2<DoubleDouble>,
    offset: usize,
    root: &mut Root,
) -> Result<(), NotPositiveDefinite> {
    let n = a.nrows();
    if n <= LEAF {
        for i in 0..n {
            for j in i..n {
                a[[i, j]] = sum_of_products(a[[i, j]], (0..i).map(|k| (-a[[k, i]], a[[k, j]])));
            }
            a[[i, i]] = root(offset + i, a[[i, i]]).ok_or(NotPositiveDefinite { pivot: offset + i })?;
            let reciprocal = DoubleDouble::ONE / a[[i, i]];
            (i + 1..n).for_each(|j| a[[i, j]] = a[[i, j]] * reciprocal);
        }
        return Ok(());
    }
    let half = (n / 2).next_multiple_of(LEAF);
    let (top, bottom) = a.split_at(Axis(0), half);
    let ((mut first, mut corner), mut last) = (top.split_at(Axis(1), half), bottom.split_at(Axis(1), half).1);
    by_halves(first.view_mut(), offset, root)?;
    solve_transposed(first.view(), corner.view_mut());
    add_product(-1.0, corner.t(), corner.view(), last.view_mut(), Part::Upper);
    by_halves(last, offset + half, root)
}

/// `b = U⁻ᵀ b`.
pub fn solve_transposed(u: ArrayView2<DoubleDouble>, mut b: ArrayViewMut2<DoubleDouble>) {
    let n = u.nrows();
    if n > LEAF {
        let half = (n / 2).next_multiple_of(LEAF);
        let (mut top, mut bottom) = b.split_at(Axis(0), half);
        solve_transposed(u.slice(s![..half, ..half]), top.view_mut());
        add_product(-1.0, u.slice(s![..half, half..]).t(), top.view(), bottom.view_mut(), Part::Whole);
        return solve_transposed(u.slice(s![half.., half..]), bottom);
    }
    let mut rows: Vec<_> = b.rows_mut().into_iter().map(|row| row.into_slice().expect("by rows")).collect();
    for i in 0..n {
        let (row, below) = rows[i..].split_first_mut().expect("i < n");
        let (reciprocal, used) =
            (DoubleDouble::ONE / u[[i, i]], row.iter().rposition(|entry| entry.high != 0.0));
        let row = &mut row[..used.map_or(0, |last| last + 1)];
        widest(
            #[inline(always)]
            || {
                for entry in row.iter_mut() {
                    *entry = *entry * reciprocal;
                }
            },
        );
        (i + 1..).zip(below).for_each(|(j, later)| axpy(-u[[i, j]], row, later));
    }
}

/// `x = U⁻ᵀ x`, for a row-major `u`.
pub fn forward(u: ArrayView2<DoubleDouble>, x: &mut [DoubleDouble]) {
    for (i, row) in u.rows().into_iter().enumerate() {
        let row = row.to_slice().expect("by rows");
        x[i] = x[i] / row[i];
        axpy(-x[i], &row[i + 1..], &mut x[i + 1..]);
    }
}

/// `x = U⁻¹ x`, for a row-major `u`.
pub fn backward(u: ArrayView2<DoubleDouble>, x: &mut [DoubleDouble]) {
    for i in (0..x.len()).rev() {
        let row = u.row(i).to_slice().expect("by rows");
        x[i] = (x[i] - dot(&row[i + 1..], &x[i + 1..])) / row[i];
    }
}

/// `max(0, −λmin)` of a symmetric matrix. A value that `f64` cannot resolve is rounded up.
pub fn below_zero(matrix: ArrayView2<DoubleDouble>) -> f64 {
    let (n, high) = (matrix.nrows(), matrix.mapv(DoubleDouble::high));
    let share = 4.0 * n as f64 * f64::EPSILON;
    let mut lowered = high.clone();
    lowered.diag_mut().mapv_inplace(|entry| (1.0 - share) * entry);
    let is_definite = |shift: f64| {
        let mut trial: Array2<DoubleDouble> = matrix.to_owned();
        trial.diag_mut().mapv_inplace(|entry| entry + shift.into());
        factor_in_place(trial.view_mut()).is_ok()
    };
    if crate::cholesky::factor_in_place(lowered.view_mut()).is_ok() || is_definite(0.0) {
        return 0.0;
    }
    let Ok(values) = crate::eigenvalues(high.view()) else { return f64::INFINITY };
    let blur = 30.0 * share * values[n - 1].abs();
    if -values[0] >= blur {
        return -values[0];
    }
    let (mut failing, mut passing) = (1e-20 * blur, 2.0 * blur);
    for _ in 0..if n <= FINELY_BISECTED { 9 } else { 3 } {
        let shift = failing.sqrt() * passing.sqrt();
        *(if is_definite(shift) { &mut passing } else { &mut failing }) = shift;
    }
    passing
}
