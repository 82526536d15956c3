//! Factoring by recursive halving, so that nearly all flops are in parallel GEMMs.

use super::NotPositiveDefinite;
use crate::blas::{Real, Transpose};
use crate::{product, vector};
use ndarray::ArrayViewMut2;

/// Matrices up to this order are factored by plain loops.
const LEAF: usize = 32;

/// Overwrites the upper triangle of `a` with `U`. The lower triangle is neither read nor written.
pub fn factor_in_place<T: Real>(a: ArrayViewMut2<T>) -> Result<(), NotPositiveDefinite> {
    by_halves(a, 0, T::zero(), &mut |pivot| Err(NotPositiveDefinite { pivot }))
}

/// Factors a semidefinite matrix with unit diagonal, leaving out each row whose pivot is at most
/// `threshold`, and returns those rows.
///
/// A row left out gets a huge pivot, so that solves set its unknown to nearly zero.
pub fn factor_skipping<T: Real>(a: ArrayViewMut2<T>, threshold: T) -> Vec<usize> {
    let mut skipped = Vec::new();
    let mut skip = |pivot| {
        skipped.push(pivot);
        Ok(T::max_value().sqrt().sqrt())
    };
    by_halves(a, 0, threshold, &mut skip).expect("every bad pivot is replaced");
    skipped
}

type Replacement<'a, T> = dyn FnMut(usize) -> Result<T, NotPositiveDefinite> + 'a;

fn by_halves<T: Real>(
    a: ArrayViewMut2<T>,
    offset: usize,
    threshold: T,
    replace: &mut Replacement<T>,
) -> Result<(), NotPositiveDefinite> {
    assert!(a.is_square());
    if a.nrows() <= LEAF {
        return vector::widest(
            #[inline(always)]
            || leaf(a, offset, threshold, replace),
        );
    }
    let half = (a.nrows() / 2).next_multiple_of(16);
    let (mut first, mut corner, mut last) = product::quarters(a, half);
    by_halves(first.view_mut(), offset, threshold, replace)?;
    product::solve_triangular(first.view(), Transpose::Yes, corner.view_mut());
    product::gram_into(-T::one(), corner.t(), T::one(), last.view_mut());
    by_halves(last, offset + half, threshold, replace)
}

#[inline(always)]
fn leaf<T: Real>(
    mut a: ArrayViewMut2<T>,
    offset: usize,
    threshold: T,
    replace: &mut Replacement<T>,
) -> Result<(), NotPositiveDefinite> {
    let n = a.nrows();
    let mut rows: [&mut [T]; LEAF] = Default::default();
    for (slot, i) in rows.iter_mut().zip(0..n) {
        let (row, rest) = a.split_at(ndarray::Axis(0), 1);
        *slot = &mut row.into_slice().expect("a row-major matrix")[i..];
        a = rest;
    }
    for i in 0..n {
        let (row, below) = rows[i..n].split_first_mut().expect("i < n");
        let sound = row[0] > threshold && row[0].is_finite();
        let pivot = if sound { row[0].sqrt() } else { replace(offset + i)? };
        let reciprocal = pivot.recip();
        row.iter_mut().for_each(|entry| *entry *= reciprocal);
        row[0] = pivot;
        for (j, target) in below.iter_mut().enumerate() {
            let source = &row[j + 1..];
            let multiplier = source[0];
            for (target, &source) in target.iter_mut().zip(source) {
                *target -= multiplier * source;
            }
        }
    }
    Ok(())
}
