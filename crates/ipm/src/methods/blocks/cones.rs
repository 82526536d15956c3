//! The product of the blocks' cones: factors of a matrix inside it, and the distance to its boundary.

use crate::{Block, BlockMatrix, Problem};
use sdp_cones::block::{BlockCone, DiagonalBlock, Factor, HermitianBlock, PsdBlock, StepSearch};
use sdp_hessian::Operator;
use sdp_linalg::parallel;
use sdp_linalg::sparse::Rows;
use std::sync::atomic::{AtomicBool, Ordering};

/// Blocks are searched in this many runs, each sharing its shortest step so far.
const RUNS: usize = 4;

/// Presolve leaves no free block, so any other block is non-negative.
fn cone_of(block: Block) -> Box<dyn BlockCone> {
    match block {
        Block::Psd(order) => Box::new(PsdBlock::new(order)),
        _ => Box::new(DiagonalBlock),
    }
}

/// The cone of each block. Every direction here must be in the range of the `operator`.
pub struct Cones(Vec<Box<dyn BlockCone>>);

impl Cones {
    pub fn new(problem: &Problem) -> Self {
        Self(problem.blocks().iter().copied().map(cone_of).collect())
    }

    /// The same, with complex arithmetic in each large block whose data spells out Hermitian matrices and whose
    /// slack has no sparse factor.
    pub fn with_hermitian(problem: &Problem) -> Self {
        let (Self(mut cones), places) = (Self::new(problem), slack_places(problem));
        for (block, cone) in super::hermitian::blocks(problem)
            .into_iter()
            .map(|(block, order)| (block, HermitianBlock::new(order)))
        {
            let is_dense = 2 * places[block].len() > cone.matrix_order().pow(2) / 2;
            if is_dense || cones[block].sparse_factor(&places[block]).flops() > cone.dense_factor_flops() {
                cones[block] = Box::new(cone);
            }
        }
        Self(cones)
    }

    pub fn iter(&self) -> impl Iterator<Item = &dyn BlockCone> + Send {
        self.0.iter().map(Box::as_ref)
    }

    /// `slack += step · direction`.
    pub fn advance(&self, operator: &Operator, slack: &mut BlockMatrix, step: f64, direction: &BlockMatrix) {
        for (index, cone) in self.iter().enumerate() {
            cone.advance(slack.block_mut(index), step, direction.block(index), operator.pattern(index));
        }
    }

    /// `out = slack − direction`, wherever a direction may be nonzero.
    pub fn difference(
        &self,
        operator: &Operator,
        slack: &BlockMatrix,
        direction: &BlockMatrix,
        out: &mut BlockMatrix,
    ) {
        for (index, (cone, (_, out))) in self.iter().zip(out.blocks_mut()).enumerate() {
            cone.difference(slack.block(index), direction.block(index), operator.pattern(index), out);
        }
    }

    /// `<matrix, direction>`.
    pub fn dot(&self, operator: &Operator, matrix: &BlockMatrix, direction: &BlockMatrix) -> f64 {
        self.iter().enumerate().fold(0.0, |sum, (index, cone)| {
            cone.add_dot(sum, matrix.block(index), direction.block(index), operator.pattern(index))
        })
    }

    /// `out −= sym(P · direction · Q)`. Without a `q` it is `P`.
    pub fn subtract_product(
        &self,
        operator: &Operator,
        p: &BlockMatrix,
        q: Option<&BlockMatrix>,
        direction: &BlockMatrix,
        out: &mut BlockMatrix,
    ) {
        for (index, (cone, (_, out))) in self.iter().zip(out.blocks_mut()).enumerate() {
            let sides = (p.block(index), q.map(|q| q.block(index)));
            cone.subtract_product(sides, direction.block(index), operator.pattern(index), out);
        }
    }
}

/// A factor for each block.
pub struct Factors {
    blocks: Vec<Box<dyn Factor>>,
    flops: f64,
}

impl Clone for Factors {
    fn clone(&self) -> Self {
        Self::new(self.blocks().map(Factor::duplicate).collect())
    }
}

/// Where `S` may be nonzero off the diagonal, in each block.
fn slack_places(problem: &Problem) -> Rows<(u32, u32)> {
    let entries = problem
        .constraints()
        .flatten()
        .chain(problem.objective())
        .filter(|entry| entry.row() != entry.column());
    Rows::grouped(problem.blocks().len(), entries.map(|e| (e.block(), (e.row() as u32, e.column() as u32))))
}

impl Factors {
    /// Room to factor `X`.
    pub fn primal(cones: &Cones) -> Self {
        Self::new(cones.iter().map(BlockCone::dense_factor).collect())
    }

    /// Room to factor `S`, sparsely where it is sparse.
    pub fn dual(problem: &Problem, cones: &Cones) -> Self {
        let places = slack_places(problem);
        Self::new(cones.iter().zip(places.iter()).map(|(cone, places)| cone.sparse_factor(places)).collect())
    }

    fn new(blocks: Vec<Box<dyn Factor>>) -> Self {
        Self { flops: blocks.iter().map(|block| block.flops()).sum(), blocks }
    }

    /// The cost of one factorisation, in GEMM flops.
    pub fn flops(&self) -> f64 {
        self.flops
    }

    pub fn blocks(&self) -> impl Iterator<Item = &dyn Factor> + Send {
        self.blocks.iter().map(Box::as_ref)
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Box<dyn Factor>> + Send {
        self.blocks.iter_mut()
    }

    /// Factors `matrix`, and says whether it is inside the cone.
    pub fn factor(&mut self, matrix: &BlockMatrix) -> bool {
        self.factor_sum(matrix, 0.0, matrix)
    }

    /// Factors `matrix + step · direction`, and says whether it is inside the cone.
    pub fn factor_sum(&mut self, matrix: &BlockMatrix, step: f64, direction: &BlockMatrix) -> bool {
        let inside = AtomicBool::new(true);
        parallel::for_each(self.flops, self.blocks.iter_mut().enumerate(), |(index, block)| {
            if inside.load(Ordering::Relaxed)
                && !block.factor_sum(matrix.block(index), step, direction.block(index))
            {
                inside.store(false, Ordering::Relaxed);
            }
        });
        inside.into_inner()
    }

    /// `ln det` of the sum last factored.
    pub fn log_det(&self, matrix: &BlockMatrix, step: f64, direction: &BlockMatrix) -> f64 {
        let blocks = self.blocks().enumerate();
        blocks.map(|(index, block)| block.log_det(matrix.block(index), step, direction.block(index))).sum()
    }

    /// Sets `inverse` from the factors of `matrix`: all of it, or at least within its pattern.
    pub fn invert(&self, matrix: &BlockMatrix, whole: bool, inverse: &mut BlockMatrix) {
        let blocks = self.blocks().zip(matrix.blocks()).zip(inverse.blocks_mut());
        parallel::for_each(3.0 * self.flops, blocks, |((block, (_, values)), (_, inverse))| {
            block.invert(values, whole, inverse);
        });
    }

    /// About the largest step up to `limit` that keeps the factored `matrix` inside the cone, to a
    /// relative `accuracy`. A direction in the range of `operator` is applied sparsely.
    pub fn largest_step(
        &mut self,
        matrix: &BlockMatrix,
        direction: &BlockMatrix,
        operator: Option<&Operator>,
        limit: f64,
        accuracy: f64,
    ) -> f64 {
        let length = self.blocks.len().div_ceil(RUNS).max(1);
        let mut steps = [limit; RUNS];
        let work = self.flops + 100.0 * matrix.values().len() as f64;
        let runs = self.blocks.chunks_mut(length).zip(&mut steps).enumerate();
        parallel::for_each(work, runs, |(run, (blocks, step))| {
            let mut search = StepSearch::new(limit, accuracy);
            for (index, block) in (run * length..).zip(blocks) {
                let pattern = operator.and_then(|operator| operator.pattern(index));
                block.limit_step(matrix.block(index), direction.block(index), pattern, &mut search);
            }
            *step = search.step();
        });
        steps.into_iter().fold(limit, f64::min)
    }
}
