//! The iterate that methods start from, hand over and return.

use super::cones::Cones;
use crate::{BlockMatrix, Problem};
use sdp_linalg::{sparse::Rows, vector};
use sdp_presolve::frobenius;

/// A point with slack `S = A'y − C + shift·I`, so that a sparse slack stays sparse.
#[derive(Clone, Debug)]
pub struct Point {
    pub x: BlockMatrix,
    pub y: Vec<f64>,
    pub shift: f64,
}

/// The multiples of the identity that `X` and `S` start from, for an equilibrated problem.
pub fn starting_sizes(problem: &Problem) -> (f64, f64) {
    let n = Cones::new(problem).iter().map(|cone| cone.matrix_order()).max().unwrap_or(1) as f64;
    let primal = (0.2 * n).max(3.0) * (1.0 + vector::max_abs(problem.rhs()));
    let dual = 20.0 * (2.0 * frobenius(problem.objective())).max(n.sqrt()).max(10.0);
    (primal, dual)
}

impl From<(BlockMatrix, Vec<f64>, f64)> for Point {
    fn from((x, y, shift): (BlockMatrix, Vec<f64>, f64)) -> Self {
        Self { x, y, shift }
    }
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

    /// A point of the data's own size that is nearly central. The embedding needs it to dominate nothing.
    pub fn central(problem: &Problem) -> Self {
        let mut point = Self::near(problem);
        point.x.add_identity(1.0);
        point.shift *= 2.0;
        point
    }

    pub fn slack(&self, problem: &Problem) -> BlockMatrix {
        let mut slack = problem.slack(&self.y);
        slack.add_identity(self.shift);
        slack
    }
}
