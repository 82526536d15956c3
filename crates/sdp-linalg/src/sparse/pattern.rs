//! Products that touch a symmetric matrix only where it may be nonzero.
//!
//! The matrices themselves are dense row-major slices, zero outside the pattern.

use super::Rows;
use crate::symmetric::{self, square, square_mut};
use crate::{blas, parallel, product, vector};
use ndarray::ArrayView2;

/// How many GEMM flops one flop of a sparse loop costs.
const SPARSE_PENALTY: f64 = 4.0;

/// The places where a symmetric matrix may be nonzero; always includes the diagonal.
#[derive(Clone, Debug)]
pub struct Pattern {
    order: usize,
    /// Both triangles, sorted; `None` when so many that the matrix counts as dense.
    rows: Option<Rows<u32>>,
}

impl Pattern {
    /// The pattern with these `(row, column)` places and their mirror images. Repeats are fine.
    pub fn new(order: usize, places: impl Iterator<Item = (usize, usize)>) -> Self {
        let words = order.div_ceil(64);
        let mut bits = vec![0u64; order * words];
        places.chain((0..order).map(|i| (i, i))).for_each(|(i, j)| {
            bits[i * words + j / 64] |= 1 << (j % 64);
            bits[j * words + i / 64] |= 1 << (i % 64);
        });
        let count: usize = bits.iter().map(|word| word.count_ones() as usize).sum();
        let columns_in = |(index, &word): (usize, &u64)| {
            std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)))
                .take_while(|&word| word != 0)
                .map(move |word| index as u32 * 64 + word.trailing_zeros())
        };
        let sparse = SPARSE_PENALTY * (count as f64) < (order as f64).powi(2);
        let rows = || bits.chunks(words).map(|row| row.iter().enumerate().flat_map(columns_in)).collect();
        Self { order, rows: sparse.then(rows) }
    }

    /// The pattern with every place.
    #[inline]
    pub fn dense(order: usize) -> Self {
        Self { order, rows: None }
    }

    /// The order of the matrix.
    pub fn order(&self) -> usize {
        self.order
    }

    /// Whether so few places are used that products skip the others.
    pub fn is_sparse(&self) -> bool {
        self.rows.is_some()
    }

    pub(crate) fn rows(&self) -> Option<&Rows<u32>> {
        self.rows.as_ref()
    }

    /// The cost of [`Self::multiply`] or [`Self::sample`], in GEMM flops.
    pub fn product_flops(&self) -> f64 {
        let n = self.order as f64;
        2.0 * n * self.rows.as_ref().map_or(n * n, |rows| SPARSE_PENALTY * rows.items().len() as f64)
    }

    /// Calls `visit` with each place's index in a row-major slice.
    #[inline]
    pub fn for_each_place(&self, mut visit: impl FnMut(usize)) {
        match &self.rows {
            Some(rows) => rows.pairs().for_each(|(i, &j)| visit(i * self.order + j as usize)),
            None => (0..self.order * self.order).for_each(visit),
        }
    }

    /// Copies the upper triangle of `v` onto the lower.
    pub fn mirror_upper(&self, v: &mut [f64]) {
        let n = self.order;
        let Some(rows) = &self.rows else { return symmetric::mirror_upper(n, v) };
        for (i, row) in rows.iter().enumerate() {
            row.iter().map(|&j| j as usize).take_while(|&j| j < i).for_each(|j| v[i * n + j] = v[j * n + i]);
        }
    }

    /// `y = v x`.
    pub fn apply(&self, v: &[f64], x: &[f64], y: &mut [f64]) {
        let Some(rows) = &self.rows else { return blas::symv(square(self.order, v), x, y) };
        for ((y, row), v) in y.iter_mut().zip(rows.iter()).zip(v.chunks(self.order)) {
            *y = row.iter().map(|&j| v[j as usize] * x[j as usize]).sum();
        }
    }

    /// `out = v m + beta out`, for any square `m`. With `beta = 0`, `out` is not read.
    /// A sparse pattern also takes just the first rows of `out`.
    pub fn multiply(&self, v: &[f64], m: &[f64], beta: f64, out: &mut [f64]) {
        let n = self.order;
        let Some(rows) = &self.rows else {
            return product::multiply_into(1.0, square(n, v), square(n, m), beta, square_mut(n, out));
        };
        self.by_rows(out, |i, out| {
            let terms = rows[i].iter().map(|&j| (v[i * n + j as usize], &m[j as usize * n..]));
            vector::combine(terms, beta, out);
        });
    }

    /// Sets `out` to `(p t + t'p) / 2` at the pattern's upper triangle, and to anything elsewhere.
    /// `p` is symmetric, and `is_symmetric` says that `p t` is too; then `t` is destroyed.
    pub fn sample(&self, p: &[f64], t: &mut [f64], is_symmetric: bool, out: &mut [f64]) {
        let n = self.order;
        if self.rows.is_none() {
            return dense_sample(square(n, p), square(n, t), is_symmetric, out);
        }
        symmetric::transpose(n, t);
        self.sample_transposed(p, t, is_symmetric, out);
        if !is_symmetric {
            symmetric::transpose(n, t);
        }
    }

    /// Like [`Self::sample`], given `t'`.
    pub fn sample_transposed(&self, p: &[f64], t: &[f64], is_symmetric: bool, out: &mut [f64]) {
        let n = self.order;
        let Some(rows) = &self.rows else {
            return dense_sample(square(n, p), square(n, t).t(), is_symmetric, out);
        };
        self.by_rows(out, |i, out| {
            let upper = &rows[i][rows[i].partition_point(|&j| (j as usize) < i)..];
            let products = |columns: &[u32], row: &[f64], other: &[f64]| {
                let others =
                    std::array::from_fn(|k| &other[columns[k.min(columns.len() - 1)] as usize * n..]);
                vector::widest(
                    #[inline(always)]
                    || vector::four_dots(&row[i * n..][..n], others),
                )
            };
            for columns in upper.chunks(4) {
                let entries = products(columns, p, t);
                let mirrored =
                    if is_symmetric || columns == [i as u32] { entries } else { products(columns, t, p) };
                columns
                    .iter()
                    .enumerate()
                    .for_each(|(k, &j)| out[j as usize] = 0.5 * (entries[k] + mirrored[k]));
            }
        });
    }
    fn by_rows(&self, out: &mut [f64], task: impl Fn(usize, &mut [f64]) + Sync) {
        let (n, height) = (self.order, self.order.div_ceil(16));
        parallel::for_each(
            self.product_flops() / 2.0,
            out.chunks_mut(height * n).enumerate(),
            |(strip, out)| {
                out.chunks_mut(n).enumerate().for_each(|(i, row)| task(strip * height + i, row));
            },
        );
    }
}

fn dense_sample(p: ArrayView2<f64>, t: ArrayView2<f64>, is_symmetric: bool, out: &mut [f64]) {
    let n = p.nrows();
    if is_symmetric {
        return product::upper_product_into(1.0, p, t, 0.0, square_mut(n, out));
    }
    product::multiply_into(1.0, p, t, 0.0, square_mut(n, out));
    symmetric::symmetrize(n, out);
}
