//! Bounding the least eigenvalue of `S` through a gap above its lowest eigenvectors `Q`, which are nearly known.
//!
//! If `S + σQQ' ⪰ γI`, then `S ⪰ γI` beside `Q`, and `x'Sx ≥ a'(Q'SQ − E'E/γ)a` for `x = Qa + w` and the residual
//! `E` of `Q`. The filter shows that gap in steps that grow as `1/√γ`, and not as the root of the bound itself.

use super::Rows;
use super::filter::{Filter, NONZERO_FLOPS};
use crate::{Eigen, eigenvalues, parallel, product, vector};
use ndarray::{Array2, ArrayView2, Axis};

/// The first gap that is tried, as a share of the radius. Each next one is this many times narrower.
const WIDEST_GAP: f64 = 1.0 / 64.0;
const NARROWING: f64 = 8.0;
/// A direction with a smaller share of the largest square in a Gram matrix is left out.
const DEPENDENT: f64 = 1e-12;
/// What a number of `Q` costs in one step of the filter, in GEMM flops.
const BASIS_FLOPS: f64 = 100.0;

/// A bound on `max(0, −λmin)` for the matrix with these whole `rows`, whose spectrum is within the `radius`.
///
/// `None` unless the columns of `guesses` span its lowest eigenvectors, the bound is at most `slack` times the truth or
/// below `least`, and the `budget` of flops suffices.
pub(super) fn bound(
    rows: &Rows<(u32, f64)>,
    radius: f64,
    guesses: Array2<f64>,
    (least, slack): (f64, f64),
    mut budget: f64,
) -> Option<f64> {
    let n = rows.count();
    let basis = eigenvectors_among(rows, guesses, least * radius * WIDEST_GAP / NARROWING)?;
    let (image, count) = (times(rows, basis.view()), basis.ncols());
    let projected = product::multiply(basis.t(), image.view());
    let residual = &image - &product::multiply(basis.view(), projected.view());
    let [image_norm, residual] = [image, residual].map(|it| it.iter().map(|it| it * it).sum::<f64>().sqrt());
    let widest = rows.iter().map(<[_]>::len).max()?;
    let rounding = 2.0 * f64::EPSILON * count as f64 * (widest as f64 * radius + n as f64 * image_norm);
    let lowest = eigenvalues(projected.view()).ok()?[0];
    let step_flops = NONZERO_FLOPS * rows.items().len() as f64 + BASIS_FLOPS * basis.len() as f64;
    let mut gap = WIDEST_GAP * radius;
    loop {
        // The last factor allows for a basis that is not quite orthonormal.
        let bound = ((residual + rounding).powi(2) / gap + rounding - lowest).max(0.0) * 1.01;
        let filter = Filter { floor: gap, low: 2.0 * gap, top: radius + 4.0 * gap };
        budget -= step_flops * filter.steps(n);
        (budget >= 0.0 && bound <= least.max(-slack * lowest)).then_some(())?;
        if filter.passes(rows, Some((&basis * (3.0 * gap).sqrt()).view())) {
            return Some(bound);
        }
        gap /= NARROWING;
    }
}

/// The flops that [`bound`] takes at the least, for a matrix of this `order` with these `nonzeros`.
pub(super) fn least_flops(order: usize, nonzeros: usize) -> f64 {
    NONZERO_FLOPS * nonzeros as f64 * Filter { floor: 0.0, low: WIDEST_GAP, top: 1.0 }.steps(order)
}

/// The Ritz vectors in the span of `guesses` whose squared residual is at most `most`.
fn eigenvectors_among(rows: &Rows<(u32, f64)>, guesses: Array2<f64>, most: f64) -> Option<Array2<f64>> {
    let span = orthonormal(orthonormal(guesses)?)?;
    let image = times(rows, span.view());
    let Eigen { values, vectors } = Eigen::new(product::multiply(span.t(), image.view()).view()).ok()?;
    let ritz = product::multiply(span.view(), vectors.view());
    let residuals = product::multiply(image.view(), vectors.view()) - &ritz * &values;
    let squares = residuals.mapv_into(|value| value * value).sum_axis(Axis(0));
    let kept = Vec::from_iter((0..values.len()).filter(|&k| squares[k] <= most));
    (!kept.is_empty()).then(|| orthonormal(ritz.select(Axis(1), &kept)))?
}

/// A basis of the span of some `columns`, which is the more nearly orthonormal the more nearly they are.
fn orthonormal(columns: Array2<f64>) -> Option<Array2<f64>> {
    let gram = product::multiply(columns.t(), columns.view());
    let scales = gram.diag().mapv(|square| if square.is_normal() { square.sqrt().recip() } else { 0.0 });
    let scales = scales.insert_axis(Axis(1));
    let Eigen { values, vectors } = Eigen::new((gram * &scales * scales.t()).view()).ok()?;
    let largest = *values.last().filter(|&&largest| largest > 0.0)?;
    let kept = Vec::from_iter((0..values.len()).filter(|&k| values[k] > DEPENDENT * largest));
    let turn = vectors.select(Axis(1), &kept) * scales / values.select(Axis(0), &kept).mapv(f64::sqrt);
    Some(product::multiply(columns.view(), turn.view()))
}

fn times(rows: &Rows<(u32, f64)>, columns: ArrayView2<f64>) -> Array2<f64> {
    let (width, mut out) = (columns.ncols(), vec![0.0; columns.len()]);
    let source: Vec<f64> = columns.iter().copied().collect();
    let strips = out.chunks_mut(1024 * width).enumerate();
    parallel::for_each((30 * rows.items().len() * width) as f64, strips, |(strip, out)| {
        for (i, out) in (1024 * strip..).zip(out.chunks_mut(width)) {
            rows[i]
                .iter()
                .for_each(|&(j, value)| vector::axpy_inline(value, &source[j as usize * width..], out));
        }
    });
    Array2::from_shape_vec(columns.dim(), out).expect("as many numbers as in the columns")
}
