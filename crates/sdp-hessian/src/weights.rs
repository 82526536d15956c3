//! The matrix of `A`, from the upper triangles in flat storage to the constraints.

use ndarray::{Array2, Axis};
use sdp_linalg::sparse::Rows;
use sdp_linalg::{blas, parallel, vector};
use sdp_problem::{Entry, Problem};

/// Below this many entries in a constraint, on average, a dense row saves nothing.
const SHORTEST_DENSE_ROW: usize = 64;

/// Each constraint's weights in an inner product.
#[derive(Debug)]
pub(crate) enum Weights {
    /// Each beside its position.
    Sparse(Rows<(usize, f64)>),
    /// In a column for each position that any constraint has. Half full, that is no more to read.
    Dense { positions: Vec<usize>, rows: Array2<f64> },
}

impl Weights {
    pub fn new(problem: &Problem) -> Self {
        let (m, layout) = (problem.constraint_count(), problem.layout());
        let position = |e: &Entry| layout.position(e.block(), e.row(), e.column());
        if problem.nonzeros() > SHORTEST_DENSE_ROW * m && layout.stored() <= problem.nonzeros() {
            let mut column = vec![0; layout.stored()];
            problem.constraints().flatten().for_each(|entry| column[position(entry)] = 1);
            let positions: Vec<usize> = (0..column.len()).filter(|&place| column[place] == 1).collect();
            if m * positions.len() <= 2 * problem.nonzeros() {
                positions.iter().enumerate().for_each(|(index, &place)| column[place] = index);
                let mut rows = Array2::zeros((m, positions.len()));
                for (entries, mut row) in problem.constraints().zip(rows.rows_mut()) {
                    entries.iter().for_each(|entry| row[column[position(entry)]] = entry.weighted());
                }
                return Self::Dense { positions, rows };
            }
        }
        Self::Sparse(
            problem.constraints().map(|row| row.iter().map(|e| (position(e), e.weighted()))).collect(),
        )
    }

    /// `out = A x`.
    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        let height = out.len().div_ceil(16).max(1);
        match self {
            Self::Sparse(rows) => {
                let strips = out.chunks_mut(height).enumerate();
                parallel::for_each(8.0 * rows.items().len() as f64, strips, |(strip, out)| {
                    for (i, out) in (strip * height..).zip(out) {
                        *out = rows[i].iter().map(|&(position, weight)| weight * x[position]).sum();
                    }
                });
            }
            Self::Dense { positions, rows } => {
                let x: Vec<f64> = positions.iter().map(|&position| x[position]).collect();
                let strips = out.chunks_mut(height).zip(rows.axis_chunks_iter(Axis(0), height));
                parallel::for_each(8.0 * rows.len() as f64, strips, |(out, rows)| {
                    blas::gemv(1.0, rows, &x, 0.0, out)
                });
            }
        }
    }

    /// `out += A'y / 2`.
    pub fn add_half_adjoint(&self, y: &[f64], out: &mut [f64]) {
        match self {
            Self::Sparse(rows) => {
                for (row, y) in rows.iter().zip(y) {
                    let half = 0.5 * y;
                    row.iter().for_each(|&(position, weight)| out[position] += half * weight);
                }
            }
            Self::Dense { positions, rows } => {
                let flops = 8.0 * rows.len() as f64;
                let (shares, mut total) = (parallel::shares(flops), vec![0.0; positions.len()]);
                let (mut sums, height) = (vec![total.clone(); shares], y.len().div_ceil(shares));
                let strips =
                    sums.iter_mut().zip(y.chunks(height)).zip(rows.axis_chunks_iter(Axis(0), height));
                parallel::for_each(flops, strips, |((sum, y), rows)| blas::gemv(0.5, rows.t(), y, 0.0, sum));
                sums.iter().for_each(|sum| vector::axpy(1.0, sum, &mut total));
                positions.iter().zip(total).for_each(|(&position, sum)| out[position] += sum);
            }
        }
    }
}
