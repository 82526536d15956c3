//! The iterate that methods start from, hand over and return.

use crate::monitor::Stop;
use crate::{BlockMatrix, Problem};
use sdp_linalg::{sparse::Rows, vector};

/// A point with slack `S = A'y − C + shift·I`, so that a sparse slack stays sparse.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub x: BlockMatrix,
    pub y: Vec<f64>,
    pub shift: f64,
}

/// What a method returns: its best point or a ray, and why it stopped.
pub(crate) struct Run {
    pub point: Point,
    pub stop: Stop,
}

/// The multiples of the identity that `X` and `S` start from, for an equilibrated problem.
pub(crate) fn starting_sizes(problem: &Problem) -> (f64, f64) {
    let largest_block =
        problem.blocks().iter().filter(|block| block.is_psd()).map(|block| block.order()).max();
    let n = largest_block.unwrap_or(1) as f64;
    let primal = (0.2 * n).max(3.0) * (1.0 + vector::max_abs(problem.rhs()));
    let dual = 20.0 * (2.0 * frobenius(problem.objective())).max(n.sqrt()).max(10.0);
    (primal, dual)
}

pub(crate) fn frobenius(entries: &[sdp_problem::Entry]) -> f64 {
    let largest = entries.iter().map(|entry| entry.value().abs()).fold(f64::MIN_POSITIVE, f64::max);
    largest
        * entries
            .iter()
            .map(|entry| (entry.value() / largest) * (entry.weighted() / largest))
            .sum::<f64>()
            .sqrt()
}

impl Point {
    /// Far inside both cones, where a solution is likely to be dominated.
    pub fn cold(problem: &Problem) -> Self {
        let (primal, dual) = starting_sizes(problem);
        let mut x = problem.zeros();
        x.add_identity(primal);
        Self { x, y: vec![0.0; problem.constraint_count()], shift: dual }
    }

    /// A dual point that is just clear of the boundary, for problems where any slack is easily made feasible.
    pub fn near(problem: &Problem) -> Self {
        let mut row_sums: Rows<f64> = problem.blocks().iter().map(|block| vec![0.0; block.order()]).collect();
        for entry in problem.objective() {
            [entry.row(), entry.column()]
                .into_iter()
                .for_each(|row| row_sums[entry.block()][row] += entry.value().abs());
        }
        let shift = 2.0 * vector::max_abs(row_sums.items()).max(1.0);
        Self { x: problem.zeros(), y: vec![0.0; problem.constraint_count()], shift }
    }

    pub fn slack(&self, problem: &Problem) -> BlockMatrix {
        let mut slack = problem.slack(&self.y);
        slack.add_identity(self.shift);
        slack
    }
}
