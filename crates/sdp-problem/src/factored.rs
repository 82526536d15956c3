//! A point whose `X` is a factor and whose `S` is implied, so that neither is ever dense.

use crate::{Block, BlockMatrix, Entry, Errors, Problem, Solution};
use ndarray::{Array2, Axis};
use sdp_linalg::{Eigen, product, symmetric, vector};

/// An eigenvalue below this share of the largest is rounding.
const NOISE: f64 = 1e-15;
/// The share of the unused tolerance that makes a dense `X` positive definite.
const INSIDE: f64 = 1e-3;

/// The point with `X = RR'` in each block, and `S = A'y − C`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FactoredSolution {
    /// `R` for each block, with a row for each of its rows. A diagonal block is the diagonal of `RR'`.
    pub factors: Vec<Array2<f64>>,
    /// The multipliers of the constraints.
    pub y: Vec<f64>,
}

impl FactoredSolution {
    /// The point with these parts.
    pub fn new(factors: Vec<Array2<f64>>, y: Vec<f64>) -> Self {
        let by_rows = |factor: Array2<f64>| match factor.is_standard_layout() {
            true => factor,
            false => factor.as_standard_layout().into_owned(),
        };
        Self { factors: factors.into_iter().map(by_rows).collect(), y }
    }

    /// The factor of the psd part of a dense `X`. `None` if there is a free block, or `X` is not finite.
    pub fn of_dense(solution: &Solution) -> Option<Self> {
        let factors =
            (0..solution.x.layout().blocks().len()).map(|block| Self::factor_of(&solution.x, block));
        Some(Self::new(factors.collect::<Option<_>>()?, solution.y.clone()))
    }

    /// The same for one `block` of `x`.
    pub fn factor_of(x: &BlockMatrix, block: usize) -> Option<Array2<f64>> {
        match x.layout().blocks()[block] {
            Block::Free(_) => None,
            Block::Diagonal(order) => {
                Some(Array2::from_shape_fn((order, 1), |(i, _)| x.block(block)[i].max(0.0).sqrt()))
            }
            Block::Psd(order) => {
                let Eigen { values, vectors, .. } = Eigen::new(x.matrix(block)).ok()?;
                let kept: Vec<usize> =
                    (0..order).rev().filter(|&k| values[k] > NOISE * values[order - 1].abs()).collect();
                Some(vectors.select(Axis(1), &kept) * values.select(Axis(0), &kept).mapv(f64::sqrt))
            }
        }
    }

    /// Whether the point has the rows and the constraint count of `problem`, which has no free block.
    pub fn fits(&self, problem: &Problem) -> bool {
        let rows = problem.blocks().iter().map(|block| (!block.is_free()).then_some(block.order()));
        self.y.len() == problem.constraint_count() && rows.eq(self.factors.iter().map(|r| Some(r.nrows())))
    }

    /// The most columns of any factor.
    pub fn rank(&self) -> usize {
        self.factors.iter().map(Array2::ncols).max().unwrap_or(0)
    }

    /// The same point with `X` and `S` in full. It must [fit](Self::fits) `problem`.
    pub fn to_dense(&self, problem: &Problem) -> Solution {
        assert!(self.fits(problem), "the solution belongs to a problem of another shape");
        let mut x = problem.zeros();
        for ((block, values), factor) in x.blocks_mut().zip(&self.factors).filter(|(_, r)| !r.is_empty()) {
            if block.is_psd() {
                product::gram_into(1.0, factor.view(), 0.0, symmetric::square_mut(block.order(), values));
                symmetric::mirror_upper(block.order(), values);
            } else {
                values.iter_mut().zip(factor.rows()).for_each(|(x, row)| *x = row.dot(&row));
            }
        }
        Solution::new(x, self.y.clone(), problem.slack(&self.y))
    }

    /// As [`Self::to_dense`], with `X` shrunk towards its diagonal by far less than these `errors` leave of the
    /// `tolerance`. Callers who take its Cholesky factor then find it positive definite.
    #[doc(hidden)]
    pub fn to_definite(&self, problem: &Problem, errors: &Errors, tolerance: f64) -> Solution {
        let mut solution = self.to_dense(problem);
        let Solution { x, y, .. } = &mut solution;
        let off_diagonal = |entries: &[Entry]| -> f64 {
            let entries = entries.iter().filter(|e| e.row() != e.column());
            entries.map(|e| e.weighted() * x.get(e.block(), e.row(), e.column())).sum()
        };
        let image: Vec<f64> = problem.constraints().map(off_diagonal).collect();
        let in_gap = off_diagonal(problem.objective()).abs() + vector::dot(y, &image).abs();
        let harm = (vector::norm(&image) / (1.0 + vector::max_abs(problem.rhs())))
            .max(in_gap / (1.0 + errors.primal_objective.abs() + errors.dual_objective.abs()));
        let share = INSIDE * (tolerance - errors.overall()).clamp(0.0, tolerance) / harm.max(1.0);
        for (block, values) in x.blocks_mut().filter(|(block, _)| block.is_psd()) {
            for (i, row) in values.chunks_mut(block.order()).enumerate() {
                let diagonal = row[i];
                vector::scale(1.0 - share, row);
                row[i] = diagonal;
            }
        }
        solution
    }

    /// The entry of `X` at the place of `entry`.
    #[inline(always)]
    pub(crate) fn at(&self, entry: &Entry) -> f64 {
        let factor = &self.factors[entry.block()];
        match factor.as_slice() {
            Some(rows) => {
                let row = |i: usize| &rows[i * factor.ncols()..][..factor.ncols()];
                vector::dot_inline(row(entry.row()), row(entry.column()))
            }
            None => factor.row(entry.row()).dot(&factor.row(entry.column())),
        }
    }
}
