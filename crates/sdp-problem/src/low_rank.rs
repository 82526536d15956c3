//! A factor of low rank for an `X` that is given in full, in time that grows only with its order and that rank.

use crate::{Block, BlockMatrix, FactoredSolution};
use ndarray::{Array2, ArrayView2, s};

/// A row is represented once the factor leaves this share of its diagonal entry.
const NEGLIGIBLE: f64 = 1e-5;
/// `X` is not of low rank if the factor leaves more than this share of an average one.
const MOST_LEFT: f64 = 0.05;

impl FactoredSolution {
    /// The factor of `x`, without any `y`. `None` unless each block is near a matrix of at most this `rank`.
    #[doc(hidden)]
    pub fn of_low_rank(x: &BlockMatrix, rank: usize) -> Option<Self> {
        let of_block = |(index, block): (usize, &Block)| match block.is_psd() {
            true => pivoted_cholesky(x.matrix(index), rank),
            false => Self::factor_of(x, index),
        };
        let factors = x.layout().blocks().iter().enumerate().map(of_block).collect::<Option<_>>()?;
        Some(Self::new(factors, Vec::new()))
    }
}

/// The first columns of a Cholesky factor with diagonal pivoting. It reads only that many rows of `x`.
fn pivoted_cholesky(x: ArrayView2<f64>, most_columns: usize) -> Option<Array2<f64>> {
    let (n, mut left) = (x.nrows(), x.diag().to_owned());
    let share = |left: f64, i: usize| if x[[i, i]] > 0.0 { left / x[[i, i]] } else { 0.0 };
    let (mut transposed, mut rank) = (Array2::<f64>::zeros((most_columns.min(n), n)), 0);
    while rank < transposed.nrows() {
        let pivot = (0..n).max_by(|&a, &b| share(left[a], a).total_cmp(&share(left[b], b)))?;
        if left[pivot] <= NEGLIGIBLE * x[[pivot, pivot]].abs() {
            break;
        }
        let mut column = x.row(pivot).to_owned();
        transposed.rows().into_iter().take(rank).for_each(|row| column.scaled_add(-row[pivot], &row));
        column /= left[pivot].sqrt();
        left.zip_mut_with(&column, |left, value| *left -= value * value);
        transposed.row_mut(rank).assign(&column);
        rank += 1;
    }
    let total: f64 = (0..n).map(|i| share(left[i], i).abs()).sum();
    (total <= MOST_LEFT * n as f64).then(|| transposed.slice(s![..rank, ..]).t().to_owned())
}
