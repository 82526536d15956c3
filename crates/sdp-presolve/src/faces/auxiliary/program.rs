//! The auxiliary program: `min s` with `Z + sI` psd, for `Z` of unit trace in a span.
//!
//! Both its sides have an interior. Where the optimum is zero, `Z + sI` tends to a psd matrix of the greatest rank
//! in the span, and the other side's matrix to one that is orthogonal to the span.

use super::shape::Shape;
use super::span::triangle;
use super::wide::{Orthonormal, Wide, norm};
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{axpy, dot};
use sdp_precise::Path;
use sdp_problem::{Block, MatrixBuilder, Problem, Solution};

/// A generator this far from those before it is taken as it is, since it may be sparse.
const INDEPENDENT: f64 = 0.3;

pub(super) struct Program {
    pub problem: Problem,
    /// An `s` that is well inside, with the other variables at zero.
    start: f64,
    objective: Wide,
    identity: Wide,
}

/// One side of an iterate.
pub(super) struct Approach {
    pub definite: Wide,
    /// That, moved along the identity into its subspace.
    pub shifted: Wide,
}

impl Program {
    /// `None` if every trace is zero.
    pub fn new(shape: &Shape, span: &Orthonormal) -> Option<Self> {
        let pick =
            |i: usize| if span.independence(i) > INDEPENDENT { &span.given[i] } else { &span.basis[i] };
        let (identity, matrices) = (shape.identity(), (0..span.basis.len()).map(pick).collect::<Vec<_>>());
        let share = |i: usize| dot(matrices[i], &identity).high().abs() / norm(matrices[i]);
        let pivot = (0..matrices.len()).max_by(|&a, &b| share(a).total_cmp(&share(b)))?;
        let inverse = -DoubleDouble::ONE / dot(matrices[pivot], &identity);
        let objective: Wide = matrices[pivot].iter().map(|&value| value * inverse).collect();

        let mut builder = Problem::builder();
        let orders: Vec<usize> = shape.0.iter().copied().filter(|&order| order > 0).collect();
        let mut corners = Vec::new();
        for run in orders.chunk_by(|&a, &b| a == 1 && b == 1) {
            let block =
                builder.block(if run[0] == 1 { Block::Diagonal(run.len()) } else { Block::Psd(run[0]) });
            corners.extend((0..run.len()).map(|row| (block, row)));
        }
        let cones = Shape(orders);
        let fill = |mut matrix: MatrixBuilder, point: &[DoubleDouble]| {
            for ((square, &n), &(block, row)) in cones.squares(point).zip(&cones.0).zip(&corners) {
                for (i, j) in triangle(n).filter(|(i, j)| square[i * n + j].high() != 0.0) {
                    matrix.wide_entry(block, row + i, row + j, square[i * n + j]);
                }
            }
        };
        fill(builder.objective(), &objective);
        fill(builder.constraint(1.0), &identity);
        for (_, &matrix) in matrices.iter().enumerate().filter(|&(i, _)| i != pivot) {
            let mut traceless = matrix.clone();
            axpy(dot(matrix, &identity), &objective, &mut traceless);
            fill(builder.constraint(0.0), &traceless);
        }
        Some(Self { problem: builder.build().ok()?, start: 2.0 * norm(&objective), objective, identity })
    }

    /// The side that approaches the span, and the one that approaches its orthogonal complement.
    pub fn sides(&self, iterate: &Solution) -> [Approach; 2] {
        let [x, y, s] = iterate.wide().map(|part| part.to_vec());
        [(-y[0], s), (dot(&self.objective, &x), x)].map(|(shift, definite)| {
            let mut shifted = definite.clone();
            axpy(shift, &self.identity, &mut shifted);
            Approach { definite, shifted }
        })
    }

    /// From a point that is feasible, and central enough.
    pub fn path(&self) -> Option<Path<'_>> {
        let mut start = Solution::zeros(&self.problem);
        start.x.add_identity(1.0 / self.problem.order() as f64);
        start.y[0] = self.start;
        Path::warm(&self.problem, &start, 1e-9)
    }
}
