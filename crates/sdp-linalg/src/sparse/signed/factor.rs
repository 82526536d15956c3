//! Factoring panel by panel, each subtracting its part from the later ones at once.

use super::{Elimination, Panel, SignedCholesky};
use crate::blas::Transpose;
use crate::{cholesky, product, vector};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};

/// The pivot of a row that is left out, since its sign is wrong all the same.
const SKIPPED: f64 = 1e64;
/// Panels with less work than this take plain loops.
const LOOPED: usize = 1500;
/// The rows of an update that one product forms.
const STRIP: usize = 128;

impl SignedCholesky {
    /// Replaces the matrix by its factor. Returns how many rows rounding has forced it to leave out.
    ///
    /// Each pivot is raised by a `margin` of the terms that made it, so that rounding leaves its sign alone.
    pub fn factor(&mut self, margin: f64) -> usize {
        vector::widest(
            #[inline(always)]
            || self.factor_panels(margin),
        )
    }

    #[inline(always)]
    fn factor_panels(&mut self, margin: f64) -> usize {
        let Self { elimination, row_starts, scatter, values, reciprocals, work: terms, strip } = self;
        let Elimination { panels, owners, beyond, .. } = &*elimination;
        terms.fill(0.0);
        let mut skipped = 0;
        for (index, &Panel { first, width, start, sign }) in panels.iter().enumerate() {
            let (columns, mut places) = (&beyond[index], &scatter[index]);
            let (count, length) = (columns.len(), width + columns.len());
            let (done, later) = values.split_at_mut(start + width * length);
            let (later_start, panel) = (done.len(), &mut done[start..]);
            if sign < 0.0 {
                vector::scale(-1.0, panel);
            }
            for row in 0..width {
                let pivot = &mut panel[row * (length + 1)];
                *pivot += margin * (pivot.abs() + terms[first + row]);
            }
            let is_looped = width < 3 || width * width * length < 4 * LOOPED;
            skipped += if is_looped { by_loops(panel, length) } else { by_products(panel, length) };
            (0..width).for_each(|row| reciprocals[first + row] = panel[row * (length + 1)].recip());

            let is_looped = width < 3 || width * count * count < LOOPED;
            if strip.len() < count * count.min(STRIP) {
                strip.resize(count * count.min(STRIP), 0.0);
            }
            let (mut owner, mut targets, mut from) = (u32::MAX, &places[..0], 0);
            for (j, &column) in columns.iter().enumerate() {
                let column = column as usize;
                if owners[column] != owner {
                    (owner, from) = (owners[column], j);
                    (targets, places) = places.split_at(count - j);
                }
                let (weight, update) = if width == 1 {
                    (panel[1 + j], &panel[1 + j..])
                } else if is_looped {
                    let sum = &mut strip[..count - j];
                    sum.fill(0.0);
                    panel
                        .chunks(length)
                        .for_each(|row| vector::axpy_inline(row[width + j], &row[width + j..], sum));
                    (1.0, &*sum)
                } else {
                    let (within, span) = (j % STRIP, count - j + j % STRIP);
                    if within == 0 {
                        form_strip(panel, length, span, strip);
                    }
                    (1.0, &strip[within * (span + 1)..(within + 1) * span])
                };
                terms[column] += weight * update[0];
                subtract(
                    sign * weight,
                    update,
                    &targets[j - from..],
                    &mut later[row_starts[column] - later_start..],
                );
            }
        }
        skipped
    }
}

#[inline(always)]
fn subtract(weight: f64, update: &[f64], places: &[u32], row: &mut [f64]) {
    let first = places[0] as usize;
    if update.len() > 8 && places[update.len() - 1] as usize - first == update.len() - 1 {
        return vector::axpy_inline(-weight, update, &mut row[first..]);
    }
    places.iter().zip(update).for_each(|(&place, value)| row[place as usize] -= weight * value);
}

#[inline(always)]
fn by_loops(mut panel: &mut [f64], length: usize) -> usize {
    let (mut skipped, mut i) = (0, 0);
    while let Some(row) = panel.split_off_mut(..length) {
        let is_sound = row[i] > 0.0 && row[i].is_finite();
        let pivot = if is_sound { row[i].sqrt() } else { SKIPPED };
        skipped += usize::from(!is_sound);
        vector::scale(pivot.recip(), &mut row[i + 1..]);
        row[i] = pivot;
        i += 1;
        for (j, target) in (i..).zip(panel.chunks_mut(length)) {
            vector::axpy_inline(-row[j], &row[j..], &mut target[j..]);
        }
    }
    skipped
}

fn by_products(panel: &mut [f64], length: usize) -> usize {
    let width = panel.len() / length;
    let panel = ArrayViewMut2::from_shape((width, length), panel).expect("whole rows");
    let (mut square, corner) = panel.split_at(Axis(1), width);
    let skipped = cholesky::factor_skipping(square.view_mut(), 0.0).len();
    if length > width {
        product::solve_triangular(square.view(), Transpose::Yes, corner);
    }
    skipped
}

/// The first rows of the Gram matrix of the panel's last `span` columns.
fn form_strip(panel: &[f64], length: usize, span: usize, strip: &mut [f64]) {
    let panel = ArrayView2::from_shape((panel.len() / length, length), panel).expect("whole rows");
    let (corner, height) = (panel.slice(s![.., length - span..]), span.min(STRIP));
    let strip = ArrayViewMut2::from_shape((height, span), &mut strip[..height * span]).expect("whole rows");
    product::multiply_into(1.0, corner.slice(s![.., ..height]).t(), corner, 0.0, strip);
}
