//! Householder's reduction to tridiagonal form, and the way back for eigenvectors.
//!
//! Reflection `k` is `I − vv'`. Its `v` replaces row `k`, and is zero up to the diagonal.

use crate::blas::{self, Transpose};
use crate::symmetric::square_mut;
use crate::{halt, parallel, product, vector};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use std::array::from_fn;

/// The reflections whose effect on the rest of the matrix is applied at once, going forth and going back.
const PANEL: usize = 16;
const BACK_PANEL: usize = 64;
/// A flop of a product with a vector takes as long as this many of GEMM.
const SLOWNESS: f64 = 4.0;

/// Reads the upper triangle of `a`. Returns the entries beside the `diagonal`, and a last zero.
pub(super) fn reduce(a: &mut [f64], diagonal: &mut [f64]) -> Vec<f64> {
    let n = diagonal.len();
    let (mut beside, mut sums) = (vec![0.0; n], vec![vec![0.0; n]; parallel::threads()]);
    // The pending change is `−Σ (vw' + wv')`. These hold each `v` and `w` as rows, in both orders.
    let (mut pairs, mut swapped) = (vec![0.0; 2 * PANEL * n], vec![0.0; 2 * PANEL * n]);
    for first in (0..n).step_by(PANEL) {
        halt::checkpoint();
        let end = n.min(first + PANEL);
        for k in first..end {
            let (row, rest) = a[k * n..].split_at_mut(n);
            let (pending, new) = pairs.split_at_mut(2 * (k - first) * n);
            let terms = swapped.chunks(n).zip(pending.chunks(n));
            vector::combine(terms.clone().map(|(other, own)| (-other[k], &own[k..])), 1.0, &mut row[k..]);
            diagonal[k] = row[k];
            beside[k] = reflect(&mut row[k + 1..]);
            row[..=k].fill(0.0);

            let (v, (copy, w)) = (&row[k + 1..], new[..2 * n].split_at_mut(n));
            let w = &mut w[k + 1..];
            let pending = |w: &mut [f64]| {
                let terms = terms.map(|(other, own)| (-vector::dot(&other[k + 1..], v), &own[k + 1..]));
                vector::combine(terms, 0.0, w);
            };
            let shares = multiply((rest, n), v, &mut sums, || pending(w));
            vector::combine(sums[..shares].iter().map(|sum| (1.0, &sum[..])), 1.0, w);
            vector::axpy(-0.5 * vector::dot(w, v), v, w);
            copy[k + 1..].copy_from_slice(v);
            let place = 2 * (k - first) * n + k + 1;
            swapped[place..][..w.len()].copy_from_slice(w);
            swapped[place + n..][..v.len()].copy_from_slice(v);
        }
        let [left, right] = [&pairs, &swapped].map(|rows| {
            ArrayView2::from_shape((2 * PANEL, n), rows).expect("whole rows").slice_move(s![.., end..])
        });
        if end < n {
            product::upper_product_into(
                -1.0,
                left.t(),
                right,
                1.0,
                square_mut(n, a).slice_move(s![end.., end..]),
            );
        }
    }
    beside
}

/// Replaces `x` by the `v` of the reflection that leaves only its first entry, and returns that entry.
fn reflect(x: &mut [f64]) -> f64 {
    let Some((first, rest)) = x.split_first_mut() else { return 0.0 };
    let (head, tail) = (*first, vector::norm(rest));
    // The matrix has entries near 1, so such a tail is far below its rounding.
    if tail < 1e-140 {
        x.fill(0.0);
        return head;
    }
    let length = head.hypot(tail).copysign(head);
    *first += length;
    vector::scale((length * (length + head)).sqrt().recip(), x);
    -length
}

/// Leaves parts of the product of `v` with the last `rows` of a matrix of order `n` in `sums`, and returns their
/// number. One thread runs `beside` as well.
fn multiply(
    (rows, n): (&[f64], usize),
    v: &[f64],
    sums: &mut [Vec<f64>],
    beside: impl FnOnce() + Send,
) -> usize {
    let size = v.len();
    let flops = SLOWNESS * 2.0 * (size * size) as f64;
    let shares = parallel::shares(flops);
    // Each share has the same area, counting `beside` as a number of rows of the first.
    let area = (size * (size + 2 * PANEL)) as f64;
    let start = |share: usize| {
        let remaining = (area * (1.0 - share as f64 / shares as f64)).sqrt() as usize;
        size.saturating_sub(remaining).next_multiple_of(4).min(size)
    };
    let mut beside = Some(beside);
    let tasks = sums[..shares].iter_mut().enumerate().map(|(share, sum)| (share, sum, beside.take()));
    parallel::one_each(&mut Vec::from_iter(tasks), |(share, sum, beside)| {
        beside.take().into_iter().for_each(|beside| beside());
        let (sum, range) = (&mut sum[..size], start(*share)..start(*share + 1));
        sum.fill(0.0);
        let row = |i: usize| &rows[i * n + n - size..][..size];
        vector::by_cache_lines(
            #[inline(always)]
            || {
                for top in range.clone().step_by(4) {
                    let end = size.min(top + 4);
                    for i in top..end {
                        let row = row(i);
                        sum[i] += row[i] * v[i];
                        for j in i + 1..end {
                            sum[i] += row[j] * v[j];
                            sum[j] += row[j] * v[i];
                        }
                    }
                    if end < size {
                        let rows = [
                            &row(top)[end..],
                            &row(top + 1)[end..],
                            &row(top + 2)[end..],
                            &row(top + 3)[end..],
                        ];
                        let dots = four_rows(rows, from_fn(|k| v[top + k]), &v[end..], &mut sum[end..]);
                        vector::axpy_inline(1.0, &dots, &mut sum[top..end]);
                    }
                }
            },
        );
    });
    shares
}

/// Adds the `rows` to `sum` with these `weights`, and returns their inner products with `v`.
#[inline(always)]
fn four_rows(rows: [&[f64]; 4], weights: [f64; 4], v: &[f64], sum: &mut [f64]) -> [f64; 4] {
    let ((chunks, rest), (sums, last_sums)) = (v.as_chunks::<8>(), sum.as_chunks_mut::<8>());
    let [a, b, c, d] = rows;
    let (a, b, c, d) =
        (a.as_chunks::<8>().0, b.as_chunks::<8>().0, c.as_chunks::<8>().0, d.as_chunks::<8>().0);
    let mut dots = [[0.0; 8]; 4];
    for (((((v, sum), a), b), c), d) in chunks.iter().zip(sums).zip(a).zip(b).zip(c).zip(d) {
        let (v, rows, mut total) = (*v, [*a, *b, *c, *d], *sum);
        for k in 0..4 {
            for lane in 0..8 {
                dots[k][lane] += rows[k][lane] * v[lane];
                total[lane] += weights[k] * rows[k][lane];
            }
        }
        *sum = total;
    }
    // As in `four_dots`: this keeps the compiler from vectorising across the four rows.
    let (dots, mut totals) = (std::hint::black_box(dots), [0.0; 4]);
    for k in 0..4 {
        totals[k] = vector::total(&dots[k]);
        for ((entry, v), sum) in rows[k][v.len() - rest.len()..].iter().zip(rest).zip(&mut *last_sums) {
            totals[k] += entry * v;
            *sum += weights[k] * entry;
        }
    }
    totals
}

/// Turns the rows of `vectors` from eigenvectors of the tridiagonal matrix into those of the original.
pub(super) fn reflect_back(reflections: ArrayView2<f64>, mut vectors: ArrayViewMut2<f64>, work: &mut [f64]) {
    let n = reflections.nrows();
    let flops = 2.0 * (n as f64).powi(3);
    let panel = |first: usize| s![first..n.min(first + BACK_PANEL), first..];
    // The product of a panel's reflections is `I − V'U⁻¹V`, where `U` is the upper part of `VV'` with a unit diagonal.
    let mut solved = square_mut(n, work);
    let panels = solved.axis_chunks_iter_mut(Axis(0), BACK_PANEL).zip((0..n).step_by(BACK_PANEL));
    parallel::for_each(flops, panels, |(solved, first)| {
        let (v, mut solved) = (reflections.slice(panel(first)), solved.slice_move(s![.., first..]));
        let mut u = Array2::zeros((v.nrows(), v.nrows()));
        blas::syrk(1.0, v, 0.0, u.view_mut());
        u.diag_mut().fill(1.0);
        solved.assign(&v);
        product::solve_by_halves(u.view(), Transpose::Yes, solved);
    });
    let height = n.div_ceil(n.div_ceil(512).next_multiple_of(parallel::shares(flops)));
    parallel::for_each(flops, vectors.axis_chunks_iter_mut(Axis(0), height), |mut rows| {
        let mut parts = Array2::zeros((rows.nrows(), BACK_PANEL));
        for first in (0..n).step_by(BACK_PANEL).rev() {
            let (v, rows) = (reflections.slice(panel(first)), rows.slice_mut(s![.., first..]));
            let mut parts = parts.slice_mut(s![.., ..v.nrows()]);
            blas::gemm(1.0, rows.view(), v.t(), 0.0, parts.view_mut());
            blas::gemm(-1.0, parts.view(), solved.slice(panel(first)), 1.0, rows);
        }
    });
}
