//! The cost model. Costs are in GEMM flops: those that a large matrix product would do in the same time.

use crate::Settings;
use sdp_cones::Scheme;
use sdp_hessian::mixed::Analysis as ConicAnalysis;
use sdp_linalg::parallel;
use sdp_linalg::sparse::Rows;
use sdp_problem::model::Cone;
use sdp_problem::{Block, Components, Problem};

/// The iterations that an interior-point method is expected to take.
const ITERATIONS: f64 = 20.0;
/// An iteration with fewer flops is over before a second thread has woken.
const SMALL_ITERATION: f64 = 5e6;
/// An iteration with more takes a tenth of a second or so.
const LARGE_ITERATION: f64 = 5e9;
/// What each entry costs that the elimination of free variables fills in.
const FILL_FLOPS: f64 = 20.0;
/// What a repair costs for each nonzero, at the least.
const REPAIR_FLOPS: f64 = 4e3;
/// From a warm start the dense blocks take this many times the iterations of the conic method, and so few that their lift
/// and presolve add this to each: once, and for each nonzero.
const LEAPS: f64 = 1.8;
const PRESOLVE_FLOPS: [f64; 2] = [3e5, 1.2e3];
/// A column is dense if it meets this many constraints for each of its unknowns.
const DENSE_COLUMN: f64 = 16.0;

/// Of one iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cost {
    /// The work on the cones. A method counts only the other part as it goes.
    pub cones: f64,
    /// The work on Newton systems, if they are factored.
    pub newton: f64,
}

pub(super) fn cholesky_flops(order: f64) -> f64 {
    order.powi(3) / 3.0
}

fn unknowns(block: &Block) -> usize {
    if block.is_psd() { Cone::Psd(block.order()).dimension() } else { block.order() }
}

impl Cost {
    /// Of primal-dual on the dense blocks, with a share of the elimination of free variables.
    pub fn of_blocks(problem: &Problem) -> Self {
        let blocks = problem.blocks();
        let free =
            blocks.iter().filter(|block| block.is_free()).map(|block| block.order() as f64).sum::<f64>();
        let (m, nonzeros) = (problem.constraint_count() as f64, problem.nonzeros() as f64);
        let in_free =
            || problem.constraints().flatten().filter(|entry| blocks[entry.block()].is_free()).count();
        // Each pivot adds its row to every other row of its column, and those rows then have it in turn.
        let others = if free > 0.0 { in_free() as f64 / free - 1.0 } else { 0.0 };
        let fill = (others.powi(2) * nonzeros).min(free * m * problem.layout().stored() as f64);
        Self {
            cones: blocks.iter().filter(|it| it.is_psd()).map(|it| Scheme::Hkm.block_flops(it.order())).sum(),
            newton: cholesky_flops((m - free).max(0.0)) + 2.0 * m * nonzeros + FILL_FLOPS * fill,
        }
    }

    /// The same where the slack is sparse, after presolve has split the blocks.
    pub(super) fn of_sparse_blocks(problem: &Problem) -> Self {
        let scheme =
            if sdp_presolve::bounds_diagonal(problem) { Scheme::SparseDual } else { Scheme::SparseHkm };
        let components = Components::new(problem);
        let orders = components.rows().iter().map(<[_]>::len).filter(|&order| order > 1);
        let newton = cholesky_flops(problem.constraint_count() as f64);
        Self { cones: orders.map(|order| scheme.block_flops(order)).sum(), newton }
    }

    /// For a method that counts all of its work as it goes.
    pub fn counted(flops: f64) -> Self {
        Self { cones: 0.0, newton: flops }
    }

    /// For a whole run of this many `flops`.
    pub(super) fn of_run(flops: f64) -> Self {
        Self::counted(flops / ITERATIONS)
    }

    /// A lower bound for the method on a model's own `cones`.
    pub(super) fn least_conic(cones: impl Iterator<Item = Cone>) -> Self {
        let matrices = cones.filter(|cone| cone.is_matrix());
        Self::counted(ConicAnalysis::least_flops(matrices.map(Cone::dimension).sum()))
    }

    /// The same for a `problem` as a model.
    pub(super) fn least_of_entries(problem: &Problem) -> Self {
        Self::counted(ConicAnalysis::least_flops(problem.blocks().iter().map(unknowns).sum()))
    }

    /// Of a repair, for data with this many `nonzeros`. It may form a Newton system like those of the `attempts`.
    pub fn of_confirmation(nonzeros: usize, attempts: impl Iterator<Item = Self>) -> Self {
        Self::counted(attempts.map(Self::iteration).fold(REPAIR_FLOPS * nonzeros as f64, f64::max))
    }

    /// What an iteration on the blocks of `problem` weighs beside one of the conic method, after a warm start.
    pub(super) fn beside_leaps(self, problem: &Problem) -> f64 {
        LEAPS * (self.iteration() + PRESOLVE_FLOPS[0] + PRESOLVE_FLOPS[1] * problem.nonzeros() as f64)
    }

    pub fn iteration(self) -> f64 {
        self.cones + self.newton
    }

    /// Of a usual run.
    pub fn run(self) -> f64 {
        ITERATIONS * self.iteration()
    }

    pub fn is_small(self) -> bool {
        self.iteration() < SMALL_ITERATION
    }

    pub(super) fn is_large(self) -> bool {
        self.iteration() >= LARGE_ITERATION
    }

    pub fn threads(self, settings: &Settings) -> usize {
        let most = || 4 * sdp_linalg::host::cores();
        if self.is_small() {
            1
        } else {
            settings.threads.map_or_else(parallel::default_threads, |it| it.min(most()))
        }
    }
}

/// Whether a few scalars or small blocks fill a Hessian that would be sparse without them. The method on a model's own
/// cones keeps such columns as unknowns, where they fill nothing.
pub(super) fn has_dense_columns(problem: &Problem) -> bool {
    let sparse = Cost::least_of_entries(problem).iteration();
    if cholesky_flops(problem.constraint_count() as f64) < sparse {
        return false;
    }
    // The constraints that meet each matrix, and each scalar. They are a dense part of the Hessian.
    let mut users: Rows<f64> =
        problem.blocks().iter().map(|it| vec![0.0; if it.is_psd() { 1 } else { it.order() }]).collect();
    for run in problem.constraints().flat_map(|entries| entries.chunk_by(|a, b| a.block() == b.block())) {
        let counts = &mut users[run[0].block()];
        match problem.blocks()[run[0].block()].is_psd() {
            true => counts[0] += 1.0,
            false => run.iter().for_each(|entry| counts[entry.row()] += 1.0),
        }
    }
    let mut flops = [0.0; 2];
    for (block, &count) in users.pairs().map(|(block, count)| (&problem.blocks()[block], count)) {
        let unknowns = if block.is_psd() { unknowns(block) } else { 1 };
        flops[usize::from(count > DENSE_COLUMN * unknowns as f64)] += cholesky_flops(count);
    }
    flops[1] > sparse + DENSE_COLUMN * flops[0]
}
