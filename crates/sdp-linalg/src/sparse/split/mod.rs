//! A Cholesky factor split into sparse leading rows and a dense trailing triangle.
//!
//! Under a fill-reducing order, nearly all of a factor's work lies in its last rows, which are
//! full. A dense matrix is the case with no leading rows, so callers need only this one type.

mod factor;
mod invert;
mod solve;

use super::{Pattern, Rows, cholesky::analyse};
use faer::Side;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{SymbolicCholeskyRaw, SymmetricOrdering};

/// How many GEMM flops one flop of the scalar sparse factorisation costs.
const SCALAR_PENALTY: f64 = 12.0;
/// A row joins the dense tail once its scalar flops are within this factor of a full row's.
const FULL_ROW_RATIO: f64 = 30.0;
/// Below this order the dense kernels win whatever the pattern.
const SMALLEST_SPARSE: usize = 48;

/// The factor `U` of `A = U'U` for matrices of one pattern, held as dense row-major slices.
#[derive(Clone, Debug)]
pub struct SplitCholesky {
    order: usize,
    /// The columns of the leading rows, each starting with its diagonal.
    head: Rows<u32>,
    values: Vec<f64>,
    /// For each column, the leading rows above its diagonal, with their places in `values`.
    above: Rows<(u32, u32)>,
    /// For each leading row, the columns where the matrix itself has entries.
    sources: Rows<u32>,
    tail: Vec<f64>,
    row: Vec<f64>,
    panels: Vec<Vec<solve::PanelRow>>,
}

fn upper_rows(pattern: &Pattern) -> Option<Rows<usize>> {
    let rows = pattern.rows().filter(|_| pattern.order() >= SMALLEST_SPARSE)?;
    let from_diagonal = |i: usize| rows[i].iter().map(|&j| j as usize).filter(move |&j| j >= i);
    Some((0..rows.count()).map(from_diagonal).collect())
}

impl SplitCholesky {
    /// An order of the rows that keeps the factor sparse: the old index of each new row.
    /// `None` when the factor will be dense anyway.
    pub fn fill_reducing_order(pattern: &Pattern) -> Option<Vec<usize>> {
        let symbolic = analyse(
            (&upper_rows(pattern)?, Side::Lower),
            SymmetricOrdering::Amd,
            SupernodalThreshold::FORCE_SUPERNODAL,
        )?;
        Some(symbolic.perm()?.arrays().0.to_vec())
    }

    /// Room for the factor of any matrix of this order.
    pub fn dense(order: usize) -> Self {
        Self::with_head(order, Rows::default(), Rows::default())
    }

    /// Room for the factor of matrices with this pattern, in the order given.
    pub fn new(pattern: &Pattern) -> Self {
        let n = pattern.order();
        let Some(upper) = upper_rows(pattern) else { return Self::dense(n) };
        // Without an ordering to apply, faer reads only this side.
        let lower = Rows::grouped(n, upper.pairs().map(|(i, &j)| (j, i)));
        let symbolic = analyse(
            (&lower, Side::Upper),
            SymmetricOrdering::Identity,
            SupernodalThreshold::FORCE_SIMPLICIAL,
        );
        let Some(SymbolicCholeskyRaw::Simplicial(fill)) = symbolic.as_ref().map(|symbolic| symbolic.raw())
        else {
            return Self::dense(n);
        };
        let row = |i: usize| &fill.row_idx()[fill.col_ptr()[i]..fill.col_ptr()[i + 1]];
        let is_sparse =
            |&i: &usize| FULL_ROW_RATIO * (row(i).len() as f64).powi(2) < ((n - i) as f64).powi(2);
        let leading =
            (0..n).take_while(|&i| fill.col_ptr()[i + 1] < u32::MAX as usize).filter(is_sparse).count();
        let narrow = |columns: &[usize]| columns.iter().map(|&j| j as u32).collect::<Vec<_>>();
        Self::with_head(
            n,
            (0..leading).map(row).map(narrow).collect(),
            upper.iter().take(leading).map(narrow).collect(),
        )
    }

    fn with_head(order: usize, head: Rows<u32>, sources: Rows<u32>) -> Self {
        let off_diagonal = head.pairs().enumerate().filter(|(_, (i, j))| *i != **j as usize);
        let sparse_order = if head.count() > 0 { order } else { 0 };
        let above = Rows::grouped(
            sparse_order,
            off_diagonal.map(|(at, (i, &j))| (j as usize, (i as u32, at as u32))),
        );
        let (values, tail) = (vec![0.0; head.items().len()], vec![0.0; (order - head.count()).pow(2)]);
        Self { order, head, values, above, sources, tail, row: vec![0.0; sparse_order], panels: Vec::new() }
    }

    fn tail_order(&self) -> usize {
        self.order - self.head.count()
    }

    /// A leading row's pivot, and the columns and values to its right.
    #[inline(always)]
    fn leading_row(&self, i: usize) -> (f64, impl Iterator<Item = (usize, f64)> + Clone) {
        let values = &self.values[self.head.range(i)];
        (values[0], self.head[i][1..].iter().zip(&values[1..]).map(|(&j, &value)| (j as usize, value)))
    }

    /// The cost of one factorisation, in GEMM flops.
    pub fn factor_flops(&self) -> f64 {
        let head: f64 = self.head.iter().map(|row| (row.len() as f64).powi(2)).sum();
        SCALAR_PENALTY * head + (self.tail_order() as f64).powi(3) / 3.0
    }

    /// The cost of [`Self::solve_matrix`], in GEMM flops.
    pub fn solve_matrix_flops(&self) -> f64 {
        let per_column =
            16.0 * self.values.len() as f64 + 3.0 * self.tail.len() as f64 + 60.0 * self.order as f64;
        per_column * self.order as f64
    }

    /// `ln det A`.
    pub fn log_det(&self) -> f64 {
        let head = (0..self.head.count()).map(|i| self.leading_row(i).0);
        2.0 * head.chain(self.tail.iter().copied().step_by(self.tail_order() + 1)).map(f64::ln).sum::<f64>()
    }
}
