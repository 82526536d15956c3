//! Judging a solution: the DIMACS errors, and the errors of infeasibility rays.

use crate::{Block, BlockMatrix, Problem, Solution};
use ndarray::Array2;
use sdp_linalg::{cholesky, eigenvalues, parallel, vector};

/// How far a solution is from optimal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// `<C,X>`.
    pub primal_objective: f64,
    /// `b'y`.
    pub dual_objective: f64,
    /// The relative primal residual, negativity of `X`, dual residual, negativity of `S`, objective
    /// gap and `<X,S>`, as defined for the 7th DIMACS challenge. The last two keep their signs.
    pub dimacs: [f64; 6],
    /// About how much rounding could move any of the six in another program's evaluation.
    pub rounding: f64,
}

impl Errors {
    /// The largest of the six in magnitude; infinite if one is not a number.
    pub fn worst(&self) -> f64 {
        self.dimacs
            .iter()
            .map(|error| if error.is_nan() { f64::INFINITY } else { error.abs() })
            .fold(0.0, f64::max)
    }
}

impl Solution {
    /// The objectives and DIMACS errors on `problem`, which the solution must [fit](Self::fits).
    pub fn errors(&self, problem: &Problem) -> Errors {
        assert!(self.fits(problem), "the solution belongs to a problem of another shape");
        let (b, c) = (problem.rhs(), problem.objective());
        let (primal_objective, dual_objective) = (self.x.dot_entries(c), vector::dot(b, &self.y));
        let b_scale = 1.0 + vector::max_abs(b);
        let c_scale = 1.0 + c.iter().map(|entry| entry.value().abs()).fold(0.0, f64::max);
        let gap_scale = 1.0 + primal_objective.abs() + dual_objective.abs();

        let primal_side = || {
            let mut residual = problem.apply(&self.x);
            vector::axpy(-1.0, b, &mut residual);
            (vector::norm(&residual), negativity(&self.x, Side::Primal))
        };
        let dual_side = || {
            let mut residual = problem.slack(&self.y);
            vector::axpy(-1.0, self.s.values(), residual.values_mut());
            let norm = vector::norm(residual.values());
            drop(residual);
            (norm, negativity(&self.s, Side::Dual))
        };
        let (primal, dual) = parallel::join(20.0 * self.x.values().len() as f64, primal_side, dual_side);
        let dimacs = [
            primal.0 / b_scale,
            primal.1 / b_scale,
            dual.0 / c_scale,
            dual.1 / c_scale,
            (dual_objective - primal_objective) / gap_scale,
            self.x.dot(&self.s) / gap_scale,
        ];
        let [primal_terms, dual_terms, gap_terms] = self.term_sizes(problem);
        let rounding =
            f64::EPSILON * (primal_terms / b_scale).max(dual_terms / c_scale).max(gap_terms / gap_scale);
        Errors { primal_objective, dual_objective, dimacs, rounding }
    }

    /// The sizes of the terms that cancel in the primal errors, the dual errors and the gaps.
    fn term_sizes(&self, problem: &Problem) -> [f64; 3] {
        let (mut primal, mut dual, mut gap) = (0.0, 0.0, 0.0);
        for ((constraint, y), b) in problem.constraints().zip(&self.y).zip(problem.rhs()) {
            for entry in constraint {
                primal += (entry.weighted() * self.x.get(entry.block(), entry.row(), entry.column())).powi(2);
                dual += (entry.value() * y).powi(2);
            }
            gap += (b * y).powi(2);
        }
        let (x, s) = (self.x.values(), self.s.values());
        gap += x.iter().zip(s).map(|(x, s)| (x * s).powi(2)).sum::<f64>();
        [primal.sqrt().max(vector::norm(x)), dual.sqrt().max(vector::norm(s)), gap.sqrt()]
    }

    /// How nearly `y` proves the primal infeasible: the negativity of `A'y` per unit of `−b'y`.
    /// `None` unless `b'y` is negative and finite.
    pub fn primal_infeasibility_error(&self, problem: &Problem) -> Option<f64> {
        let descent = -vector::dot(problem.rhs(), &self.y);
        (descent > 0.0 && descent.is_finite())
            .then(|| negativity(&problem.adjoint(&self.y), Side::Dual) / descent)
    }

    /// How nearly `X` proves the dual infeasible: the larger of `‖A(X)‖` and the negativity of `X`,
    /// per unit of `<C,X>`. `None` unless `<C,X>` is positive and finite.
    pub fn dual_infeasibility_error(&self, problem: &Problem) -> Option<f64> {
        let ascent = self.x.dot_entries(problem.objective());
        (ascent > 0.0 && ascent.is_finite())
            .then(|| vector::norm(&problem.apply(&self.x)).max(negativity(&self.x, Side::Primal)) / ascent)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Primal,
    Dual,
}

/// How far `matrix` is outside its cone, as an eigenvalue.
fn negativity(matrix: &BlockMatrix, side: Side) -> f64 {
    let of_block = |(block, values): (Block, &[f64])| match block {
        _ if values.iter().any(|value| !value.is_finite()) => f64::INFINITY,
        Block::Free(_) if side == Side::Primal => 0.0,
        Block::Free(_) => vector::max_abs(values),
        Block::Diagonal(_) => values.iter().map(|value| -value).fold(0.0, f64::max),
        Block::Psd(order) => matrix_negativity(order, values),
    };
    // Adding zero turns −0 into 0.
    matrix.blocks().map(of_block).fold(0.0, f64::max) + 0.0
}

fn matrix_negativity(n: usize, values: &[f64]) -> f64 {
    let is_coupled =
        |&i: &usize| values[i * n..][..n].iter().enumerate().any(|(j, &value)| j != i && value != 0.0);
    let (coupled, alone): (Vec<usize>, Vec<usize>) = (0..n).partition(is_coupled);
    let of_lone_rows = alone.iter().map(|i| -values[i * n + i]).fold(0.0, f64::max);
    let core = || {
        Array2::from_shape_fn((coupled.len(), coupled.len()), |(i, j)| values[coupled[i] * n + coupled[j]])
    };
    if cholesky::factor_in_place(core().view_mut()).is_ok() {
        return of_lone_rows;
    }
    eigenvalues(core().view()).map_or(f64::INFINITY, |spectrum| of_lone_rows.max(-spectrum[0]))
}
