//! A point or a ray on its way through the reductions.

use sdp_linalg::vector;
use sdp_problem::{Block, BlockMatrix, Face, Problem, Solution};

/// What a solution stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A primal-dual point.
    Point,
    /// `y` proves the primal infeasible, so `C` counts as zero.
    PrimalRay,
    /// `X` proves the dual infeasible, so `b` counts as zero.
    DualRay,
}

impl Role {
    /// What it stands for once the primal and the dual have changed places.
    pub fn on_other_side(self) -> Self {
        match self {
            Self::Point => Self::Point,
            Self::PrimalRay => Self::DualRay,
            Self::DualRay => Self::PrimalRay,
        }
    }
}

/// A point of some stage of presolve, with `S = A'y − C + diag(shifts)`.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub x: BlockMatrix,
    pub y: Vec<f64>,
    /// For each block, a number for each row.
    pub shifts: Vec<Vec<f64>>,
}

impl Candidate {
    pub fn new(x: BlockMatrix, y: Vec<f64>, shift: f64) -> Self {
        let shifts = x.layout().blocks().iter().map(|block| vec![shift; block.order()]).collect();
        Self { x, y, shifts }
    }

    pub fn zeros(problem: &Problem) -> Self {
        Self::new(problem.zeros(), vec![0.0; problem.constraint_count()], 0.0)
    }

    /// Keeps of `S` its diagonal distance from `A'y − C`.
    pub fn of_solution(problem: &Problem, solution: &Solution) -> Self {
        let exact = problem.slack(&solution.y);
        let shifts = |(block, kind): (usize, &Block)| {
            (0..kind.order()).map(|i| solution.s.get(block, i, i) - exact.get(block, i, i)).collect()
        };
        Self {
            x: solution.x.clone(),
            y: solution.y.clone(),
            shifts: problem.blocks().iter().enumerate().map(shifts).collect(),
        }
    }

    pub fn slack(&self, problem: &Problem, role: Role) -> BlockMatrix {
        let mut s = if role == Role::Point { problem.slack(&self.y) } else { problem.adjoint(&self.y) };
        for ((block, values), shifts) in s.blocks_mut().zip(&self.shifts) {
            let diagonal = values.iter_mut().step_by(if block.is_psd() { block.order() + 1 } else { 1 });
            diagonal
                .zip(shifts)
                .for_each(|(value, shift)| *value = if block.is_free() { 0.0 } else { *value + shift });
        }
        s
    }

    /// Zeroes the side that a ray does not use, and scales it to `b'y = −1` or `<C,X> = 1`.
    pub fn normalise(&mut self, problem: &Problem, role: Role) {
        let (x_scale, y_scale) = match role {
            Role::Point => return,
            Role::PrimalRay => (0.0, vector::dot(problem.rhs(), &self.y).abs().recip()),
            Role::DualRay => (self.x.dot_entries(problem.objective()).abs().recip(), 0.0),
        };
        vector::scale(x_scale, self.x.values_mut());
        vector::scale(y_scale, &mut self.y);
        self.shifts.iter_mut().for_each(|shifts| shifts.fill(0.0));
    }

    /// The solution of the face's problem. A ray of the face's own side needs no reduction.
    pub fn into_solution(self, face: &Face, role: Role) -> Solution {
        let s = self.slack(face.original(), role);
        let mut solution = Solution::new(self.x, self.y, s);
        if role == Role::Point || role == crate::faces::ray_against(face.side()) {
            solution.reductions = face.proof().to_vec();
        }
        solution
    }
}
