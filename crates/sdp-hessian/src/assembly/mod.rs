//! Forming `K(P,Q)`, with entries `tr(A_i P A_j Q)`.
//!
//! Constraints are ranked densest first, and row `i` of `K` is computed against the constraints of
//! rank `i` and later. Rows are taken [`LANES`] at a time, so that one pass over the later
//! constraints serves a whole vector register of them.

mod block;
mod dense;
mod dyads;
mod formulas;
mod plan;

pub use dyads::rank_one;

use crate::{Scaling, Tiles};
use block::BlockData;
use dense::DenseBlock;
use formulas::Scratch;
use ndarray::Array2;
use plan::Task;
use sdp_linalg::blas::Real;
use sdp_linalg::parallel;
use sdp_linalg::sparse::Rows;
use sdp_problem::{BlockMatrix, Entry, Problem};

/// The rows of `K` in one panel.
const LANES: usize = 8;

/// A number for each row of a panel, in one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

impl Lanes {
    const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    fn add(&mut self, weight: f64, other: &Self) {
        self.0 = std::array::from_fn(|lane| self.0[lane] + weight * other.0[lane]);
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] * other.0[lane]))
    }
}

/// Forms `K(P,Q)` for one problem, by the cheapest formula for each constraint and block.
pub struct Assembler {
    /// The constraint of each rank.
    order: Vec<usize>,
    blocks: Vec<BlockData>,
    dense: Vec<Option<DenseBlock>>,
    /// Each panel's tasks, for `P ≠ Q` and for `P = Q`.
    plans: [Option<Rows<Task>>; 2],
    scratch: Vec<Scratch>,
}

impl Assembler {
    /// Analyses the constraints of `problem`.
    pub fn new(problem: &Problem) -> Self {
        let mut order: Vec<usize> = (0..problem.constraint_count()).collect();
        // Only the magnitude counts, so that neighbours in a block stay neighbours in a panel.
        order.sort_by_key(|&i| std::cmp::Reverse((problem.constraint(i).len() + 1).pow(2).ilog2()));
        let blocks = BlockData::all(problem, &order);
        let dense = blocks.iter().map(|_| None).collect();
        Self { order, blocks, dense, plans: [None, None], scratch: Vec::new() }
    }

    /// The whole of `K(p,q)`, in the problem's own order of constraints.
    pub fn dense(&mut self, p: &BlockMatrix, q: &BlockMatrix) -> Array2<f64> {
        let m = self.order.len();
        let mut ranked = vec![0.0; m * m];
        self.fill_upper(Scaling::new(p, q), Tiles::new(m, 0, 1), &mut ranked);
        sdp_linalg::symmetric::mirror_upper(m, &mut ranked);
        if !self.order.is_sorted() {
            let (mut rank, mut k) = (vec![0; m], vec![0.0; m * m]);
            self.order.iter().enumerate().for_each(|(a, &i)| rank[i] = a);
            parallel::for_each(20.0 * k.len() as f64, k.chunks_mut(m).zip(&rank), |(row, &a)| {
                row.iter_mut().zip(&rank).for_each(|(out, &b)| *out = ranked[a * m + b]);
            });
            ranked = k;
        }
        Array2::from_shape_vec((m, m), ranked).expect("m² numbers")
    }

    pub(crate) fn order(&self) -> &[usize] {
        &self.order
    }

    /// The cost of one assembly, in GEMM flops.
    pub(crate) fn flops(&mut self, symmetric: bool) -> f64 {
        let (m, blocks) = (self.order.len(), &self.blocks);
        let plan = self.plans[usize::from(symmetric)].get_or_insert_with(|| plan::plan(m, blocks, symmetric));
        plan.items().iter().map(|task| task.flops).sum()
    }

    /// The upper rows of `K`'s pattern by rank, unless they hold more than `limit` entries.
    pub(crate) fn sparsity(&self, limit: usize) -> Option<Rows<usize>> {
        let cliques: Rows<u32> = self.blocks.iter().flat_map(BlockData::cliques).collect();
        crate::cliques::upper_pattern(self.order.len(), &cliques, limit)
    }

    /// Writes some rows of the upper triangle of `K`, by rank, into as many rows of length `m`. Their diagonal is raised
    /// by a share `shift` of itself.
    pub fn fill_tiles<T: Real>(
        &mut self,
        (problem, scaling): (&Problem, Scaling),
        shift: f64,
        tiles: Tiles,
        k: &mut [T],
    ) {
        let m = self.order.len();
        assert!(
            tiles == Tiles::new(m, tiles.index, tiles.count) && k.len() == m * tiles.rows().count(),
            "the rows of the tiles"
        );
        self.fill_upper(scaling, tiles, k);
        for (rank, row) in tiles.rows().zip(k.chunks_mut(m.max(1))) {
            row[rank] = T::rounded(with_shift::<T>(
                problem.constraint(self.order[rank]),
                scaling,
                shift,
                row[rank].into(),
            ));
        }
    }

    pub(crate) fn fill_upper<T: Real>(&mut self, scaling: Scaling, tiles: Tiles, k: &mut [T]) {
        let (m, firsts) = (self.order.len(), Vec::from_iter(tiles.rows().step_by(LANES)));
        self.fill(
            (scaling, tiles),
            firsts.into_iter().zip(k.chunks_mut(LANES * m.max(1))),
            |first, rows, sums| {
                // In strips, so that the eight passes over `sums` stay in the nearest cache.
                for start in (first..m).step_by(256) {
                    let end = m.min(start + 256);
                    for (lane, row) in rows.chunks_mut(m).enumerate() {
                        let from = start.max(first + lane);
                        row[from..end]
                            .iter_mut()
                            .zip(&sums[from..end])
                            .for_each(|(k, sum)| *k = T::rounded(sum.0[lane]));
                    }
                    sums[start..end].fill(Lanes::ZERO);
                }
            },
        );
    }

    /// Writes the entries of `K` within `pattern`, which [`Self::sparsity`] gave.
    pub(crate) fn fill_sparse(&mut self, scaling: Scaling, pattern: &Rows<usize>, mut values: &mut [f64]) {
        let m = self.order.len();
        let rows = |first: usize| first..m.min(first + LANES);
        let panels = (0..m).step_by(LANES).map(|first| {
            let length = pattern.range(rows(first).end - 1).end - pattern.range(first).start;
            (first, values.split_off_mut(..length).expect("a value for each place of the pattern"))
        });
        self.fill((scaling, Tiles::new(m, 0, 1)), panels, |first, values, sums| {
            let places = rows(first).flat_map(|i| pattern[i].iter().map(move |&j| (i - first, j)));
            places.zip(values).for_each(|((lane, j), value)| *value = std::mem::take(&mut sums[j].0[lane]));
            sums[rows(first)].fill(Lanes::ZERO);
        });
    }

    /// Computes each panel, given by its first row, and has `store` move its sums into the output and zero them.
    fn fill<O>(
        &mut self,
        (scaling, tiles): (Scaling, Tiles),
        outputs: impl Iterator<Item = (usize, O)> + Send,
        store: impl Fn(usize, O, &mut [Lanes]) + Sync,
    ) {
        let flops = self.flops(scaling.is_symmetric());
        let plan = self.plans[usize::from(scaling.is_symmetric())].as_ref().expect("`flops` made the plan");
        for (block, dense) in self.blocks.iter().zip(&mut self.dense).filter(|(block, _)| block.is_dense()) {
            dense.take_if(|dense| dense.tiles != tiles);
            dense.get_or_insert_with(|| DenseBlock::new(block, tiles)).update(block, scaling);
        }
        let m = self.order.len();
        self.scratch.resize_with(parallel::threads(), || Scratch::new(m));
        parallel::for_each_with(flops, outputs, &mut self.scratch, |scratch, (first, output)| {
            for task in &plan[first / LANES] {
                scratch.run(task, &self.blocks[task.block], self.dense[task.block].as_ref(), scaling);
            }
            store(first, output, &mut scratch.sums);
        });
    }
}

/// Shifting by a fraction of each diagonal entry is shifting the matrix scaled to unit diagonal.
pub(crate) fn shifted(diagonal: f64, shift: f64) -> f64 {
    if diagonal == 0.0 { 1.0 } else { diagonal.abs() * (1.0 + shift) }
}

/// A constraint's shifted `diagonal` entry, for a factor in `T`.
pub(crate) fn with_shift<T>(constraint: &[Entry], scaling: Scaling, shift: f64, diagonal: f64) -> f64 {
    // Where a row's terms cancel, its rounding in `f64` is as large as they are, however small its diagonal.
    let terms = constraint.iter().map(|entry| entry.weighted().powi(2) * scaling.diagonal_at(entry));
    shifted(diagonal, shift)
        + if shift > 0.0 && size_of::<T>() == size_of::<f64>() { shift * terms.sum::<f64>() } else { 0.0 }
}
