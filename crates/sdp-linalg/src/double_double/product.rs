//! Matrix products, on every core and vector lane.

use super::{DoubleDouble, PRODUCT_FLOPS, sum_of_products};
use crate::{fused::Fused, parallel};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};
use pulp::{Simd, bytemuck};
use std::ops::Range;

/// The rows of a tile, whose sums stay in registers.
const TILE: usize = 4;
/// The most terms that are packed at once, and the most rows.
const DEPTH: usize = 256;
const STRIP: usize = 64;
/// A product with fewer multiplications is not worth packing.
const SMALLEST_PACKED: usize = 130;

/// Which entries of a product are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// All.
    Whole,
    /// The upper triangle. Some entries below it are written too.
    Upper,
}

/// `c += sign · a b`, where `sign` is a power of two or its negative. The views may have any strides, and the
/// zeros of a triangular or banded factor cost nothing.
pub fn add_product(
    sign: f64,
    a: ArrayView2<DoubleDouble>,
    b: ArrayView2<DoubleDouble>,
    mut c: ArrayViewMut2<DoubleDouble>,
    part: Part,
) {
    assert!(a.ncols() == b.nrows() && c.dim() == (a.nrows(), b.ncols()), "the shapes of a product");
    let count = c.len() * a.ncols();
    if count < SMALLEST_PACKED || Fused::here() == Fused::Emulated {
        for ((i, j), entry) in c.indexed_iter_mut() {
            if j == 0 && count >= SMALLEST_PACKED {
                crate::halt::checkpoint();
            }
            *entry = sum_of_products(*entry, (0..a.ncols()).map(|k| (a[[i, k]].scaled(sign), b[[k, j]])));
        }
        return;
    } else if part == Part::Whole && c.ncols() > 2 * c.nrows() {
        return add_product(sign, b.t(), a.t(), c.reversed_axes(), part);
    }
    let flops = PRODUCT_FLOPS * count as f64;
    let height = match parallel::shares(flops) {
        1 => STRIP,
        shares => c.nrows().div_ceil(2 * shares).next_multiple_of(TILE).clamp(4 * TILE, STRIP),
    };
    parallel::for_each(flops, c.axis_chunks_iter_mut(Axis(0), height).enumerate(), |(index, c)| {
        let first = index * height;
        let skipped = if part == Part::Upper { first.min(b.ncols()) } else { 0 };
        let (a, b) = (a.slice(s![first..first + c.nrows(), ..]), b.slice(s![.., skipped..]));
        pulp::Arch::new().dispatch(Strip { sign, a, b, c: c.slice_move(s![.., skipped..]), part });
    });
}

struct Strip<'a, 'b, 'c> {
    sign: f64,
    a: ArrayView2<'a, DoubleDouble>,
    b: ArrayView2<'b, DoubleDouble>,
    c: ArrayViewMut2<'c, DoubleDouble>,
    part: Part,
}

/// Packs `width` rows of `source` from the `first` on. For each of the `terms`, their high parts come before their
/// low ones. Returns the span of the terms that are not all zero.
#[inline(always)]
fn pack(
    source: &ArrayView2<DoubleDouble>,
    (first, width): (usize, usize),
    terms: Range<usize>,
    out: &mut [f64],
) -> Range<usize> {
    let (present, mut span) = (width.min(source.nrows() - first), terms.len()..0);
    for (at, (k, out)) in terms.zip(out.chunks_exact_mut(2 * width)).enumerate() {
        let mut is_used = false;
        for lane in 0..width {
            let entry = if lane < present { source[[first + lane, k]] } else { DoubleDouble::ZERO };
            (out[lane], out[width + lane]) = (entry.high, entry.low);
            is_used |= entry.high != 0.0;
        }
        if is_used {
            span = span.start.min(at)..at + 1;
        }
    }
    span
}

impl pulp::WithSimd for Strip<'_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (lanes, (rows, columns), b) = (size_of::<S::f64s>() / 8, self.c.dim(), self.b.t());
        let depth = self.a.ncols().min(DEPTH);
        let mut left = vec![[0.0; 2 * TILE]; rows.div_ceil(TILE) * depth];
        let mut right = vec![[simd.splat_f64s(0.0); 2]; depth];
        let mut spans = [const { 0..0 }; STRIP / TILE];
        for start in (0..self.a.ncols()).step_by(DEPTH) {
            let terms = start..(start + DEPTH).min(self.a.ncols());
            for (index, packed) in left.chunks_mut(depth).enumerate() {
                spans[index] = pack(&self.a, (index * TILE, TILE), terms.clone(), packed.as_flattened_mut());
            }
            for column in (0..columns).step_by(lanes) {
                let used = pack(
                    &b,
                    (column, lanes),
                    terms.clone(),
                    bytemuck::cast_slice_mut(right.as_flattened_mut()),
                );
                for (index, packed) in left.chunks(depth).enumerate() {
                    let (row, span) =
                        (index * TILE, used.start.max(spans[index].start)..used.end.min(spans[index].end));
                    if span.is_empty() || (self.part == Part::Upper && row >= column + lanes) {
                        continue;
                    }
                    let sums = tile(simd, &packed[span.clone()], &right[span]);
                    for (i, sum) in (row..rows).zip(&sums) {
                        let parts: &[f64] = bytemuck::cast_slice(sum);
                        for lane in 0..lanes.min(columns - column) {
                            let entry = &mut self.c[[i, column + lane]];
                            let lead = DoubleDouble::new(entry.high, self.sign * parts[lane]);
                            *entry = DoubleDouble::new(
                                lead.high,
                                lead.low + entry.low + self.sign * parts[lanes + lane],
                            );
                        }
                    }
                }
            }
        }
    }
}

/// [`crate::compensated::Sum::add_wide`], in each lane.
#[inline(always)]
fn tile<S: Simd>(simd: S, left: &[[f64; 2 * TILE]], right: &[[S::f64s; 2]]) -> [[S::f64s; 2]; TILE] {
    let mut sums = [[simd.splat_f64s(0.0); 2]; TILE];
    for (a, &[b_high, b_low]) in left.iter().zip(right) {
        for (i, [rounded, dropped]) in sums.iter_mut().enumerate() {
            let (a_high, a_low) = (simd.splat_f64s(a[i]), simd.splat_f64s(a[TILE + i]));
            let sum = simd.add_f64s(*rounded, simd.mul_f64s(a_high, b_high));
            let taken = simd.sub_f64s(sum, *rounded);
            let rest = simd.mul_add_f64s(a_high, b_high, simd.neg_f64s(taken));
            let rest = simd.mul_add_f64s(a_low, b_high, simd.mul_add_f64s(a_high, b_low, rest));
            let lost = simd.sub_f64s(*rounded, simd.sub_f64s(sum, taken));
            *rounded = sum;
            *dropped = simd.add_f64s(*dropped, simd.add_f64s(lost, rest));
        }
    }
    sums
}
