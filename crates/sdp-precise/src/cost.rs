//! What the method in double-double takes, from a problem's sizes and pattern.

use sdp_linalg::double_double::{PRODUCT_FLOPS, SCALAR_FLOPS};
use sdp_problem::Problem;

/// The products of a block's order in an iteration.
const BLOCK_PRODUCTS: f64 = 8.0;
/// The iterate, its factors, its directions and their corrections, and the solutions that are judged.
const MATRICES: f64 = 30.0;
const BYTES_PER_ENTRY: f64 = 150.0;
/// The iterations that a run from an `f64` iterate takes, and the flops that it may always spend: about a minute.
const USUAL_ITERATIONS: f64 = 20.0;
const MODEST_FLOPS: f64 = 4e12;
/// Or else it may spend this multiple of the work so far.
const MULTIPLE: f64 = 10.0;

/// The cost of solving a problem in double-double.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// Of one iteration, in GEMM flops.
    pub iteration_flops: f64,
    /// Of assembling and factoring the Hessian, which are part of that.
    pub hessian_flops: f64,
    /// The memory.
    pub bytes: u64,
}

impl Cost {
    /// The estimate for `problem`.
    pub fn new(problem: &Problem) -> Self {
        let (m, blocks) = (problem.constraint_count() as f64, problem.blocks());
        let mut entries = vec![0.0; blocks.len()];
        problem.constraints().flatten().for_each(|entry| entries[entry.block()] += 1.0);
        let pieces =
            problem.constraints().flat_map(|entries| entries.chunk_by(|a, b| a.block() == b.block()));
        let assembly = pieces.map(|piece| {
            let (block, count) = (piece[0].block(), piece.len() as f64);
            let (n, later) = (blocks[block].order() as f64, entries[block] / 2.0);
            match blocks[block].is_psd() {
                true => piece_flops(n.min(2.0 * count), n, later).into_iter().fold(f64::INFINITY, f64::min),
                false => SCALAR_FLOPS * count * later / n,
            }
        });
        let hessian_flops =
            assembly.sum::<f64>() + PRODUCT_FLOPS * m.powi(3) / 6.0 + 5.0 * SCALAR_FLOPS * m * m;
        let cubes: f64 =
            blocks.iter().filter(|block| block.is_psd()).map(|block| (block.order() as f64).powi(3)).sum();
        let (stored, nonzeros) = (problem.layout().stored() as f64, problem.nonzeros() as f64);
        Self {
            iteration_flops: hessian_flops
                + BLOCK_PRODUCTS * PRODUCT_FLOPS * cubes
                + 40.0 * SCALAR_FLOPS * stored,
            hessian_flops,
            bytes: (16.0 * (1.5 * m * m + MATRICES * stored) + BYTES_PER_ENTRY * nonzeros) as u64,
        }
    }

    /// The flops of a usual run.
    pub fn run_flops(&self) -> f64 {
        USUAL_ITERATIONS * self.iteration_flops
    }

    /// Whether a usual run is worth starting unasked, after `spent` flops in `f64`.
    pub fn is_modest(&self, spent: f64) -> bool {
        self.run_flops() <= MODEST_FLOPS.max(MULTIPLE * spent)
    }
}

/// What pairing a constraint's `rows` of a block of order `n` with these `later` entries costs: one at a time, and
/// by a whole product.
pub(crate) fn piece_flops(rows: f64, n: f64, later: f64) -> [f64; 2] {
    [
        SCALAR_FLOPS * (2.0 * rows + 1.0) * later,
        (PRODUCT_FLOPS * rows + SCALAR_FLOPS) * n * n + 2.0 * SCALAR_FLOPS * later,
    ]
}
