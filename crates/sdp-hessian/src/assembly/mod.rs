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

use crate::Scaling;
use block::BlockData;
use dense::DenseBlock;
use formulas::Scratch;
use ndarray::Array2;
use plan::Task;
use sdp_linalg::blas::Real;
use sdp_linalg::parallel;
use sdp_linalg::sparse::Rows;
use sdp_problem::{BlockMatrix, Problem};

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
        self.fill_upper(Scaling::new(p, q), &mut ranked);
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

    /// Writes the upper triangle of `K`, by rank, into a row-major `m×m` slice.
    pub(crate) fn fill_upper<T: Real>(&mut self, scaling: Scaling, k: &mut [T]) {
        let m = self.order.len();
        self.fill(scaling, k.chunks_mut(LANES * m.max(1)), |first, rows, sums| {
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
        });
    }

    /// Writes the entries of `K` within `pattern`, which [`Self::sparsity`] gave.
    pub(crate) fn fill_sparse(&mut self, scaling: Scaling, pattern: &Rows<usize>, mut values: &mut [f64]) {
        let m = self.order.len();
        let rows = |first: usize| first..m.min(first + LANES);
        let panels = (0..m).step_by(LANES).map(|first| {
            let length = pattern.range(rows(first).end - 1).end - pattern.range(first).start;
            values.split_off_mut(..length).expect("a value for each place of the pattern")
        });
        self.fill(scaling, panels, |first, values, sums| {
            let places = rows(first).flat_map(|i| pattern[i].iter().map(move |&j| (i - first, j)));
            places.zip(values).for_each(|((lane, j), value)| *value = std::mem::take(&mut sums[j].0[lane]));
            sums[rows(first)].fill(Lanes::ZERO);
        });
    }

    /// Computes each panel, and has `store` move its sums into the output and zero them.
    fn fill<O>(
        &mut self,
        scaling: Scaling,
        outputs: impl Iterator<Item = O> + Send,
        store: impl Fn(usize, O, &mut [Lanes]) + Sync,
    ) {
        let flops = self.flops(scaling.is_symmetric());
        let plan = self.plans[usize::from(scaling.is_symmetric())].as_ref().expect("`flops` made the plan");
        for (block, dense) in self.blocks.iter().zip(&mut self.dense).filter(|(block, _)| block.is_dense()) {
            dense.get_or_insert_with(|| DenseBlock::new(block)).update(block, scaling);
        }
        let m = self.order.len();
        self.scratch.resize_with(parallel::threads(), || Scratch::new(m));
        parallel::for_each_with(flops, outputs.enumerate(), &mut self.scratch, |scratch, (panel, output)| {
            for task in &plan[panel] {
                scratch.run(task, &self.blocks[task.block], self.dense[task.block].as_ref(), scaling);
            }
            store(panel * LANES, output, &mut scratch.sums);
        });
    }
}
