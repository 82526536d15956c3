//! The matrix `B` with `K(GG',GG') = BB'`: row `i` is `svec(G'A_iG)`.
//!
//! `B` has the square root of `K`'s condition number, so it still tells apart directions that
//! rounding has merged in `K`. So does a random sketch of its columns, up to a small factor.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use sdp_linalg::{blas, parallel, vector};
use sdp_problem::{Block, BlockMatrix, Entry, Problem};
use std::f64::consts::SQRT_2;

/// The columns of a sketch for each constraint.
const OVERSAMPLING: usize = 3;
/// A sketch adds each run of this many columns, with random signs, at this many random places.
const RUN: usize = 32;
const COPIES: usize = 4;
const SIGNS: usize = 1024;
/// The rows of `G'AG` that one product forms.
const STRIP: usize = 48;

/// Which columns stand for `B`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Whole,
    Sketch,
}

fn triangle(block: Block) -> usize {
    if block.is_psd() { block.order() * (block.order() + 1) / 2 } else { block.order() }
}

impl Width {
    pub fn narrowest(problem: &Problem) -> Self {
        if 2 * Self::Whole.columns(problem) <= 3 * Self::Sketch.columns(problem) {
            Self::Whole
        } else {
            Self::Sketch
        }
    }

    fn columns(self, problem: &Problem) -> usize {
        match self {
            Self::Whole => problem.blocks().iter().copied().map(triangle).sum(),
            Self::Sketch => OVERSAMPLING * problem.constraint_count() + 8 * RUN,
        }
    }

    /// The cost of a QR factorisation of these columns.
    pub fn flops(self, problem: &Problem) -> f64 {
        let m = problem.constraint_count() as f64;
        2.0 * m * m * (self.columns(problem) as f64 + m)
    }

    pub fn bytes(self, problem: &Problem) -> f64 {
        let m = problem.constraint_count() as f64;
        8.0 * m * (self.columns(problem) as f64 + 2.0 * m)
    }
}

/// `B` or its sketch, for the constraints in `order`.
pub(crate) fn form(problem: &Problem, order: &[usize], root: &BlockMatrix, width: Width) -> Array2<f64> {
    let starts: Vec<usize> = problem
        .blocks()
        .iter()
        .scan(0, |end, &block| Some(std::mem::replace(end, *end + triangle(block))))
        .collect();
    let signs = Vec::from_iter(
        (0..SIGNS + RUN).map(|k| if mix(k) >> 63 == 0 { 1.0 } else { -1.0 } / (COPIES as f64).sqrt()),
    );
    let mut rows = Array2::zeros((order.len(), width.columns(problem)));
    let mut scratch = vec![Scratch::default(); parallel::threads()];
    let flops = 50.0 * (order.len() * Width::Whole.columns(problem)) as f64;
    parallel::for_each_with(
        flops,
        rows.axis_iter_mut(Axis(0)).zip(order),
        &mut scratch,
        |scratch, (row, &i)| {
            let row = row.into_slice().expect("rows are contiguous");
            for entries in problem.constraint(i).chunk_by(|a, b| a.block() == b.block()) {
                let index = entries[0].block();
                let (block, g) = (problem.blocks()[index], root.block(index));
                let mut write = |column: usize, values: &[f64]| match width {
                    Width::Whole => row[starts[index] + column..][..values.len()].copy_from_slice(values),
                    Width::Sketch => fold(starts[index] + column, values, &signs, row),
                };
                if block.is_psd() {
                    scratch.congruence(block.order(), g, entries, write);
                } else {
                    entries
                        .iter()
                        .for_each(|entry| write(entry.row(), &[entry.value() * g[entry.row()].powi(2)]));
                }
            }
        },
    );
    rows
}

/// The finaliser of SplitMix64.
#[inline(always)]
fn mix(key: usize) -> u64 {
    let bits = (key as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// Adds the `values` of a row of `B` from `column` on to its `sketch`.
fn fold(column: usize, values: &[f64], signs: &[f64], sketch: &mut [f64]) {
    let places = (sketch.len() - RUN) as u64;
    vector::widest(
        #[inline(always)]
        || {
            for (column, run) in (column..).step_by(RUN).zip(values.chunks(RUN)) {
                for copy in 0..COPIES {
                    let bits = mix(column * COPIES + copy);
                    let (sums, signs) = (
                        &mut sketch[(((bits >> 32) * places) >> 32) as usize..],
                        &signs[bits as usize % SIGNS..],
                    );
                    sums.iter_mut().zip(signs).zip(run).for_each(|((sum, sign), value)| *sum += sign * value);
                }
            }
        },
    );
}

#[derive(Clone, Default)]
struct Scratch {
    /// `G'AG` is `left' · right`.
    left: Vec<f64>,
    right: Vec<f64>,
    strip: Vec<f64>,
}

impl Scratch {
    /// Hands each row of `svec(G'AG)` to `write`, with the column where it starts.
    fn congruence(&mut self, n: usize, g: &[f64], entries: &[Entry], mut write: impl FnMut(usize, &[f64])) {
        self.left.clear();
        self.right.clear();
        for row in entries.chunk_by(|a, b| a.row() == b.row()) {
            let (own, start) = (&g[row[0].row() * n..][..n], self.right.len());
            self.right.resize(start + n, 0.0);
            let terms = row.iter().map(|entry| (0.5 * entry.weighted(), &g[entry.column() * n..]));
            vector::combine(terms, 0.0, &mut self.right[start..]);
            self.left.extend_from_slice(own);
            self.left.extend_from_slice(&self.right[start..]);
            self.right.extend_from_slice(own);
        }
        self.strip.resize(STRIP * n, 0.0);
        let [left, right] = [&self.left, &self.right]
            .map(|rows| ArrayView2::from_shape((rows.len() / n, n), rows).expect("whole rows"));
        let mut column = 0;
        for top in (0..n).step_by(STRIP) {
            let (height, length) = (STRIP.min(n - top), n - top);
            let strip = &mut self.strip[..height * length];
            let out = ArrayViewMut2::from_shape((height, length), &mut *strip).expect("whole rows");
            blas::gemm(
                SQRT_2,
                left.slice(s![.., top..top + height]).t(),
                right.slice(s![.., top..]),
                0.0,
                out,
            );
            for (i, row) in strip.chunks_mut(length).enumerate() {
                row[i] /= SQRT_2;
                write(column, &row[i..]);
                column += length - i;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sdp_linalg::{Cholesky, eigenvalues, product};

    #[test]
    fn a_sketch_keeps_every_combination_of_rows_within_a_small_factor() {
        let problem = sdp_problem::generate::lovasz_theta(70, 100, 1).unwrap();
        let (mut root, mut random) = (problem.zeros(), (0..).map(|k| mix(k) as f64 / u64::MAX as f64 - 0.5));
        root.matrix_mut(0)
            .indexed_iter_mut()
            .for_each(|((_, j), g)| *g = random.next().unwrap() * 0.9f64.powi(j as i32));
        let order = Vec::from_iter(0..problem.constraint_count());
        let [whole, mut sketch] =
            [Width::Whole, Width::Sketch].map(|width| form(&problem, &order, &root, width));
        let factor = Cholesky::new(whole.dot(&whole.t())).unwrap();
        product::solve_triangular(factor.upper(), blas::Transpose::Yes, sketch.view_mut());
        let ratios = eigenvalues(sketch.dot(&sketch.t()).view()).unwrap();
        assert!(ratios.iter().all(|ratio| (0.1..4.0).contains(ratio)), "{ratios}");
    }
}
