//! Factoring panel by panel, each subtracting its part from the later ones at once.
//!
//! Runs of panels that no earlier one touches are factored side by side first. The rest follows in order, with
//! what those runs owe to it, and the threads share its large products.

use super::{Elimination, Panel, SignedCholesky};
use crate::blas::Transpose;
use crate::sparse::Rows;
use crate::{cholesky, halt, parallel, product, vector};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};
use std::ops::Range;

/// The pivot of a row that is left out, since its sign is wrong all the same.
const SKIPPED: f64 = 1e64;
/// Panels with less work than this take plain loops.
const LOOPED: usize = 1500;
/// The rows of an update that one product forms.
const STRIP: usize = 128;

/// The storage of a run of panels.
struct Run<'a> {
    elimination: &'a Elimination,
    row_starts: &'a [usize],
    scatter: &'a Rows<u32>,
    panels: Range<usize>,
    values: &'a mut [f64],
    reciprocals: &'a mut [f64],
    /// For each row, the size of the terms that have been subtracted from its pivot.
    terms: &'a mut [f64],
    skipped: usize,
}

impl SignedCholesky {
    /// Replaces the matrix by its factor. Returns how many rows rounding has forced it to leave out.
    ///
    /// Each pivot is raised by a `margin` of the terms that made it, so that rounding leaves its sign alone.
    pub fn factor(&mut self, margin: f64) -> usize {
        let Self { elimination, row_starts, scatter, values, reciprocals, work: terms, strip, runs } = self;
        let (flops, independent) = runs.for_threads(elimination);
        terms.fill(0.0);
        let panels = 0..elimination.panels.len();
        let mut whole =
            Run { elimination, row_starts, scatter, panels, values, reciprocals, terms, skipped: 0 };
        let mut parts = whole.parts(independent);
        let mut strips = vec![Vec::new(); parallel::shares(flops)];
        parallel::for_each_with(flops, parts.iter_mut(), &mut strips, |strip, part| {
            part.factor(&[], margin, strip)
        });
        let skipped: usize = parts.iter().map(|part| part.skipped).sum();
        whole.factor(independent, margin, strip);
        skipped + whole.skipped
    }
}

impl Run<'_> {
    /// The first row of a panel and the start of its values, or the ends of all.
    fn start(&self, panel: usize) -> (usize, usize) {
        let end = || (self.row_starts.len(), self.elimination.stored());
        self.elimination.panels.get(panel).map_or_else(end, |panel| (panel.first, panel.start))
    }

    fn parts(&mut self, ranges: &[Range<usize>]) -> Vec<Run<'_>> {
        fn take<'a>(rest: &mut &'a mut [f64], [done, start, end]: [usize; 3]) -> &'a mut [f64] {
            &mut rest.split_off_mut(..end - done).expect("the runs are in order")[start - done..]
        }
        let bounds =
            Vec::from_iter(ranges.iter().map(|range| (self.start(range.start), self.start(range.end))));
        let (mut values, mut reciprocals, mut terms) =
            (&mut *self.values, &mut *self.reciprocals, &mut *self.terms);
        let (mut parts, mut done) = (Vec::new(), (0, 0));
        for (panels, (start, end)) in ranges.iter().cloned().zip(bounds) {
            parts.push(Run {
                elimination: self.elimination,
                row_starts: self.row_starts,
                scatter: self.scatter,
                panels,
                values: take(&mut values, [done.1, start.1, end.1]),
                reciprocals: take(&mut reciprocals, [done.0, start.0, end.0]),
                terms: take(&mut terms, [done.0, start.0, end.0]),
                skipped: 0,
            });
            done = end;
        }
        parts
    }

    /// Factors its panels. Those in `done` are factored already, and have only updated their own run.
    fn factor(&mut self, mut done: &[Range<usize>], margin: f64, strip: &mut Vec<f64>) {
        let origin = self.start(self.panels.start);
        let end = origin.0 + self.terms.len();
        vector::widest(
            #[inline(always)]
            || {
                for index in self.panels.clone() {
                    if index % 256 == 0 {
                        halt::checkpoint();
                    }
                    if done.first().is_some_and(|run| run.end == index) {
                        done = &done[1..];
                    }
                    let columns = &self.elimination.beyond[index];
                    let before = |row: usize| match columns.last() {
                        Some(&last) if last as usize >= row => {
                            columns.partition_point(|&j| (j as usize) < row)
                        }
                        _ => columns.len(),
                    };
                    let first = match done.first().filter(|run| run.start <= index) {
                        Some(run) => {
                            before(self.elimination.panels.get(run.end).map_or(end, |next| next.first))
                        }
                        None => {
                            self.factor_panel(index, origin, margin);
                            0
                        }
                    };
                    self.update(index, origin, first..before(end), strip);
                }
            },
        );
    }

    #[inline(always)]
    fn factor_panel(&mut self, index: usize, origin: (usize, usize), margin: f64) {
        let Panel { first, width, start, sign } = self.elimination.panels[index];
        let (first, length) = (first - origin.0, width + self.elimination.beyond[index].len());
        let panel = &mut self.values[start - origin.1..][..width * length];
        if sign < 0.0 {
            vector::scale(-1.0, panel);
        }
        for row in 0..width {
            let pivot = &mut panel[row * (length + 1)];
            *pivot += margin * (pivot.abs() + self.terms[first + row]);
        }
        let is_looped = width < 3 || width * width * length < 4 * LOOPED;
        self.skipped += if is_looped { by_loops(panel, length) } else { by_products(panel, length) };
        (0..width).for_each(|row| self.reciprocals[first + row] = panel[row * (length + 1)].recip());
    }

    /// Subtracts a factored panel's part from the rows of its `wanted` later columns.
    #[inline(always)]
    fn update(&mut self, index: usize, origin: (usize, usize), wanted: Range<usize>, strip: &mut Vec<f64>) {
        if wanted.is_empty() {
            return;
        }
        let Elimination { panels, owners, beyond, .. } = self.elimination;
        let (Panel { width, start, sign, .. }, columns, mut places) =
            (panels[index], &beyond[index], &self.scatter[index]);
        let (count, length) = (columns.len(), width + columns.len());
        let later_start = start + width * length;
        let (panel, later) = self.values[start - origin.1..].split_at_mut(width * length);
        let is_looped = width < 3 || width * count * count < LOOPED;
        if strip.len() < count * count.min(STRIP) {
            strip.resize(count * count.min(STRIP), 0.0);
        }
        let (mut owner, mut targets, mut from) = (u32::MAX, &places[..0], 0);
        for (j, &column) in columns[..wanted.end].iter().enumerate() {
            let column = column as usize;
            if owners[column] != owner {
                owner = owners[column];
                from = j;
                (targets, places) = places.split_at(count - j);
            }
            let (weight, update) = if j < wanted.start {
                continue;
            } else if width == 1 {
                (panel[1 + j], &panel[1 + j..])
            } else if is_looped {
                let sum = &mut strip[..count - j];
                sum.fill(0.0);
                panel
                    .chunks(length)
                    .for_each(|row| vector::axpy_inline(row[width + j], &row[width + j..], sum));
                (1.0, &*sum)
            } else {
                let within = (j - wanted.start) % STRIP;
                let span = count - j + within;
                if within == 0 {
                    form_strip(panel, length, (STRIP.min(wanted.end - j), span), strip);
                }
                (1.0, &strip[within * (span + 1)..(within + 1) * span])
            };
            self.terms[column - origin.0] += weight * update[0];
            subtract(
                sign * weight,
                update,
                &targets[j - from..],
                &mut later[self.row_starts[column] - later_start..],
            );
        }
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
fn form_strip(panel: &[f64], length: usize, (height, span): (usize, usize), strip: &mut [f64]) {
    let panel = ArrayView2::from_shape((panel.len() / length, length), panel).expect("whole rows");
    let corner = panel.slice(s![.., length - span..]);
    let strip = ArrayViewMut2::from_shape((height, span), &mut strip[..height * span]).expect("whole rows");
    product::multiply_into(1.0, corner.slice(s![.., ..height]).t(), corner, 0.0, strip);
}
