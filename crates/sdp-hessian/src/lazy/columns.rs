//! The columns `Z[i,(a,b)] = f_a'A_i f_b` of the low-rank update, kept as sparse as the constraints.
//!
//! Only `Z₀[i,(a,q)] = (A_i f_a)_q` is stored; the eigenvectors `f_b` are applied separately.

use crate::Gram;
use lowrank::{Bulk, UpdateOperators, narrow_columns};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use sdp_linalg::sparse::Rows;
use sdp_linalg::{Eigen, blas, parallel, product};
use sdp_problem::Problem;

struct Outliers {
    /// The first of this block's `rank · n` columns.
    offset: usize,
    rank: usize,
    /// The eigenvectors as columns, outliers first.
    basis: Array2<f64>,
}

pub(super) struct Columns {
    blocks: Vec<Option<Outliers>>,
    rows: Rows<(u32, f64)>,
    /// The diagonal of `D`; zero for the pairs `b < a`, which repeat others.
    pub weights: Vec<f64>,
    unrotated: Vec<f64>,
}

impl Columns {
    /// `spectra` and `bulks` list the matrix blocks. The base matrix has `bulk.scale / unit` in
    /// place of each block's scaling.
    pub fn new(problem: &Problem, spectra: &[Eigen], bulks: &[Bulk], unit: f64) -> Self {
        let (mut weights, mut truncated) = (Vec::new(), spectra.iter().zip(bulks));
        let mut outliers = |block: &sdp_problem::Block| {
            let (eigen, bulk) = block.is_psd().then(|| truncated.next()).flatten()?;
            let (n, rank, offset) = (block.order(), bulk.outliers.len(), weights.len());
            let order: Vec<usize> =
                bulk.outliers.iter().copied().chain((0..n).filter(|i| !bulk.outliers.contains(i))).collect();
            let ratios: Vec<f64> = bulk.outliers.iter().map(|&i| eigen.values[i] / bulk.scale).collect();
            weights.resize(offset + rank * n, 0.0);
            for column in narrow_columns(n, &ratios) {
                weights[offset + column.a * n + column.b] =
                    column.weight * (column.scale * bulk.scale / unit).powi(2);
            }
            let basis = || Array2::from_shape_fn((n, n), |(i, j)| eigen.vectors[[i, order[j]]]);
            (rank > 0).then(|| Outliers { offset, rank, basis: basis() })
        };
        let blocks: Vec<_> = problem.blocks().iter().map(&mut outliers).collect();

        let (mut rows, mut sums, mut touched) = (Rows::default(), vec![0.0; weights.len()], Vec::new());
        for constraint in problem.constraints() {
            for entry in constraint {
                let Some(Outliers { offset, rank, basis }) = &blocks[entry.block()] else { continue };
                for (p, q) in [(entry.row(), entry.column()), (entry.column(), entry.row())] {
                    for a in 0..*rank {
                        let column = offset + a * basis.nrows() + p;
                        touched.extend((sums[column] == 0.0).then_some(column));
                        sums[column] += 0.5 * entry.weighted() * basis[[q, a]];
                    }
                }
            }
            rows.push(touched.drain(..).map(|column| (column as u32, std::mem::take(&mut sums[column]))));
        }
        Self { blocks, rows, unrotated: sums, weights }
    }

    /// All of `Z'M⁻¹Z`, for the base matrix `M`.
    pub fn gram(&self, base: &mut Gram) -> Array2<f64> {
        let (k, m) = (self.weights.len(), self.rows.count());
        let columns =
            Rows::grouped(k, self.rows.pairs().map(|(i, &(j, value))| (j as usize, (i as u32, value))));
        let add_row = |i: usize, weight: f64, sums: &mut [f64]| {
            self.rows[i].iter().for_each(|&(j, value)| sums[j as usize] += weight * value);
        };
        let (mut gram, mut solved) = (Array2::zeros((k, k)), vec![1.0; m]);
        let sums = gram.as_slice_mut().expect("a new matrix is contiguous").chunks_mut(k).zip(columns.iter());
        if base.is_diagonal() {
            base.solve(&mut solved);
            parallel::for_each((k * k) as f64, sums, |(sums, column)| {
                column.iter().for_each(|&(i, value)| add_row(i as usize, solved[i as usize] * value, sums));
            });
        } else {
            for (sums, column) in sums {
                solved.fill(0.0);
                column.iter().for_each(|&(i, value)| solved[i as usize] += value);
                base.solve(&mut solved);
                solved.iter().enumerate().for_each(|(i, &weight)| add_row(i, weight, sums));
            }
        }
        let mut half = Array2::zeros((k, k));
        self.rotate_rows(gram.view(), half.view_mut());
        self.rotate_rows(half.t(), gram.view_mut());
        gram
    }

    /// Takes each run of `n` rows from matrix rows to eigenvectors.
    fn rotate_rows(&self, from: ArrayView2<f64>, mut to: ArrayViewMut2<f64>) {
        for Outliers { offset, rank, basis } in self.blocks.iter().flatten() {
            let rows = s![*offset..offset + rank * basis.nrows(), ..];
            let (from, mut to) = (from.slice(rows), to.slice_mut(rows));
            for (from, to) in from
                .axis_chunks_iter(Axis(0), basis.nrows())
                .zip(to.axis_chunks_iter_mut(Axis(0), basis.nrows()))
            {
                product::multiply_into(1.0, basis.t(), from, 0.0, to);
            }
        }
    }

    /// The same for a vector, or the reverse.
    fn rotate(blocks: &[Option<Outliers>], to_eigenvectors: bool, from: &[f64], to: &mut [f64]) {
        for Outliers { offset, rank, basis } in blocks.iter().flatten() {
            let (shape, range) = ((*rank, basis.nrows()), *offset..offset + rank * basis.nrows());
            let from = ArrayView2::from_shape(shape, &from[range.clone()]).expect("rank · n numbers");
            let to = ArrayViewMut2::from_shape(shape, &mut to[range]).expect("rank · n numbers");
            blas::gemm(1.0, from, if to_eigenvectors { basis.view() } else { basis.t() }, 0.0, to);
        }
    }
}

/// The columns together with the base matrix.
pub(super) struct Update<'a>(pub &'a mut Columns, pub &'a mut Gram);

impl UpdateOperators for Update<'_> {
    fn solve_base(&mut self, x: &mut [f64]) {
        self.1.solve(x);
    }

    fn expand(&mut self, coefficients: &[f64], out: &mut [f64]) {
        let Columns { blocks, rows, unrotated, .. } = self.0;
        Columns::rotate(blocks, false, coefficients, unrotated);
        for (out, row) in out.iter_mut().zip(rows.iter()) {
            *out = row.iter().map(|&(j, value)| value * unrotated[j as usize]).sum();
        }
    }

    fn contract(&mut self, x: &[f64], coefficients: &mut [f64]) {
        let Columns { blocks, rows, unrotated, .. } = self.0;
        unrotated.fill(0.0);
        for (x, row) in x.iter().zip(rows.iter()) {
            row.iter().for_each(|&(j, value)| unrotated[j as usize] += value * x);
        }
        Columns::rotate(blocks, true, unrotated, coefficients);
    }
}
