//! The factors of a block matrix inside the cone, and the distance to the cone's boundary.

use crate::{BlockMatrix, Problem};
use sdp_hessian::Operator;
use sdp_linalg::blas::{self, Transpose};
use sdp_linalg::sparse::{Pattern, Rows, SplitCholesky};
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{Lanczos, cholesky, parallel, vector};
use std::sync::atomic::{AtomicBool, Ordering};

/// Up to this order, a trial factorisation is the cheapest way to see that a block limits no step.
const SMALL_BLOCK: usize = 40;
/// Small blocks are searched in this many runs, each sharing its shortest step so far.
const RUNS: usize = 4;

#[derive(Clone)]
struct BlockFactor {
    cholesky: SplitCholesky,
    lanczos: Lanczos,
    vector: Vec<f64>,
}

/// A factor for each matrix block; a diagonal block needs none.
#[derive(Clone)]
pub(crate) struct Factors {
    blocks: Vec<Option<BlockFactor>>,
    flops: f64,
}

/// The pattern of `S` in each matrix block.
fn slack_patterns(problem: &Problem) -> Vec<Option<Pattern>> {
    let entries = problem
        .constraints()
        .flatten()
        .chain(problem.objective())
        .filter(|entry| entry.row() != entry.column());
    let places = Rows::grouped(
        problem.blocks().len(),
        entries.map(|e| (e.block(), (e.row() as u32, e.column() as u32))),
    );
    let pattern = |(block, places): (&crate::Block, &[(u32, u32)])| {
        block
            .is_psd()
            .then(|| Pattern::new(block.order(), places.iter().map(|&(i, j)| (i as usize, j as usize))))
    };
    problem.blocks().iter().zip(places.iter()).map(pattern).collect()
}

impl Factors {
    /// Room to factor `X`.
    pub fn primal(problem: &Problem) -> Self {
        Self::new(
            problem,
            problem.blocks().iter().map(|block| block.is_psd().then(|| SplitCholesky::dense(block.order()))),
        )
    }

    /// Room to factor `S`, sparsely where it is sparse.
    pub fn dual(problem: &Problem) -> Self {
        Self::new(
            problem,
            slack_patterns(problem).iter().map(|pattern| pattern.as_ref().map(SplitCholesky::new)),
        )
    }

    fn new(problem: &Problem, factors: impl Iterator<Item = Option<SplitCholesky>>) -> Self {
        let with_vectors = |(cholesky, block): (Option<SplitCholesky>, &crate::Block)| {
            let (lanczos, vector) = (|| Lanczos::new(block.order()), || vec![0.0; block.order()]);
            cholesky.map(|cholesky| BlockFactor { cholesky, lanczos: lanczos(), vector: vector() })
        };
        let blocks: Vec<_> = factors.zip(problem.blocks()).map(with_vectors).collect();
        let flops = blocks.iter().flatten().map(|block| block.cholesky.factor_flops() + 8e3).sum();
        Self { blocks, flops }
    }

    /// The cost of one factorisation, in GEMM flops.
    pub fn flops(&self) -> f64 {
        self.flops
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = Option<&mut SplitCholesky>> + Send {
        self.blocks.iter_mut().map(|block| block.as_mut().map(|block| &mut block.cholesky))
    }

    /// Factors `matrix`, and says whether it is inside the cone.
    pub fn factor(&mut self, matrix: &BlockMatrix) -> bool {
        self.factor_sum(matrix, 0.0, matrix)
    }

    /// Factors `matrix + step · direction`, and says whether it is inside the cone.
    pub fn factor_sum(&mut self, matrix: &BlockMatrix, step: f64, direction: &BlockMatrix) -> bool {
        let inside = AtomicBool::new(true);
        parallel::for_each(self.flops, self.blocks.iter_mut().enumerate(), |(index, block)| {
            let (values, direction) = (matrix.block(index), direction.block(index));
            let block_inside = inside.load(Ordering::Relaxed)
                && match block {
                    Some(block) => block.cholesky.factor_sum(values, step, direction).is_ok(),
                    None => values
                        .iter()
                        .zip(direction)
                        .map(|(v, d)| v + step * d)
                        .all(|v| v > 0.0 && v.is_finite()),
                };
            if !block_inside {
                inside.store(false, Ordering::Relaxed);
            }
        });
        inside.into_inner()
    }

    /// `ln det` of the sum last factored.
    pub fn log_det(&self, matrix: &BlockMatrix, step: f64, direction: &BlockMatrix) -> f64 {
        let of_block = |(index, block): (usize, &Option<BlockFactor>)| match block {
            Some(block) => block.cholesky.log_det(),
            None => {
                matrix.block(index).iter().zip(direction.block(index)).map(|(v, d)| (v + step * d).ln()).sum()
            }
        };
        self.blocks.iter().enumerate().map(of_block).sum()
    }

    /// Sets `inverse` from the factors of `matrix`: all of it, or at least within its pattern.
    pub fn invert(&self, matrix: &BlockMatrix, whole: bool, inverse: &mut BlockMatrix) {
        let blocks = self.blocks.iter().zip(matrix.blocks()).zip(inverse.blocks_mut());
        parallel::for_each(3.0 * self.flops, blocks, |((block, (_, values)), (_, inverse))| match block {
            Some(block) if whole => block.cholesky.invert(inverse),
            Some(block) => block.cholesky.invert_within_pattern(inverse),
            None => inverse.iter_mut().zip(values).for_each(|(inverse, value)| *inverse = value.recip()),
        });
    }

    /// About the largest step up to `limit` that keeps the factored `matrix` inside the cone, to a
    /// relative `accuracy`. A direction in the range of `operator` is applied sparsely.
    pub fn largest_step(
        &mut self,
        matrix: &BlockMatrix,
        (direction, operator): (&BlockMatrix, Option<&Operator>),
        limit: f64,
        accuracy: f64,
    ) -> f64 {
        let length = self.blocks.len().div_ceil(RUNS).max(1);
        let mut steps = [limit; RUNS];
        let work = self.flops + 100.0 * matrix.values().len() as f64;
        parallel::for_each(
            work,
            self.blocks.chunks_mut(length).zip(&mut steps).enumerate(),
            |(run, (blocks, step))| {
                let mut trial = [0.0; SMALL_BLOCK * SMALL_BLOCK];
                for (index, block) in (run * length..).zip(blocks) {
                    let (values, direction) = (matrix.block(index), direction.block(index));
                    let Some(block) = block else {
                        let blocking = values.iter().zip(direction).filter(|(_, d)| **d < 0.0);
                        *step = blocking.map(|(v, d)| -v / d).fold(*step, f64::min);
                        continue;
                    };
                    let n = block.vector.len();
                    if n <= SMALL_BLOCK {
                        trial
                            .iter_mut()
                            .zip(values.iter().zip(direction))
                            .for_each(|(t, (v, d))| *t = v + *step * d);
                        if cholesky::factor_in_place(square_mut(n, &mut trial)).is_ok() {
                            continue;
                        }
                    }
                    let pattern = operator.and_then(|operator| operator.pattern(index));
                    *step = block.largest_step(direction, pattern, *step, accuracy);
                }
            },
        );
        steps.into_iter().fold(limit, f64::min)
    }
}

impl BlockFactor {
    fn largest_step(
        &mut self,
        direction: &[f64],
        pattern: Option<&Pattern>,
        limit: f64,
        accuracy: f64,
    ) -> f64 {
        let Self { cholesky, lanczos, vector } = self;
        let accuracy = if vector.len() <= SMALL_BLOCK { 0.1 * accuracy } else { accuracy };
        let shrinkage = lanczos.largest(accuracy, limit.recip(), |x, y| {
            vector.copy_from_slice(x);
            cholesky.solve_half(Transpose::No, vector);
            match pattern {
                Some(pattern) => pattern.apply(direction, vector, y),
                None => blas::symv(square(x.len(), direction), vector, y),
            }
            cholesky.solve_half(Transpose::Yes, y);
            vector::scale(-1.0, y);
        });
        if shrinkage.is_nan() { 0.0 } else { shrinkage.max(limit.recip()).recip() }
    }
}

/// `slack += step · direction`, for a direction in the range of `operator`.
pub(crate) fn move_slack(operator: &Operator, slack: &mut BlockMatrix, step: f64, direction: &BlockMatrix) {
    for (index, ((_, slack), (_, direction))) in slack.blocks_mut().zip(direction.blocks()).enumerate() {
        match operator.pattern(index) {
            Some(pattern) => pattern.for_each_place(|place| slack[place] += step * direction[place]),
            None => vector::axpy(step, direction, slack),
        }
    }
}

/// `<matrix, direction>`, for a direction in the range of `operator`.
pub(crate) fn dot_direction(operator: &Operator, matrix: &BlockMatrix, direction: &BlockMatrix) -> f64 {
    let mut sum = 0.0;
    for (index, ((_, matrix), (_, direction))) in matrix.blocks().zip(direction.blocks()).enumerate() {
        match operator.pattern(index).filter(|pattern| pattern.is_sparse()) {
            Some(pattern) => pattern.for_each_place(|place| sum += matrix[place] * direction[place]),
            None => sum += vector::dot(matrix, direction),
        }
    }
    sum
}
