//! Solves with a vector, and with a square matrix a panel of columns at a time.

use super::SplitCholesky;
use crate::blas::Transpose;
use crate::symmetric::{square, square_mut};
use crate::{cholesky, parallel, product, vector};
use ndarray::{ArrayViewMut2, Axis};

/// As many columns as fit in the vector registers.
const WIDTH: usize = 32;
pub(super) type PanelRow = [f64; WIDTH];

impl SplitCholesky {
    /// Replaces `x` by `U⁻¹ x` or `U⁻ᵀ x`.
    pub fn solve_half(&self, transpose: Transpose, x: &mut [f64]) {
        let leading = self.head.count();
        if transpose == Transpose::Yes {
            for i in 0..leading {
                let (pivot, right) = self.leading_row(i);
                let solved = x[i] / pivot;
                x[i] = solved;
                right.for_each(|(j, value)| x[j] -= value * solved);
            }
        }
        cholesky::solve_half(square(self.tail_order(), &self.tail), transpose, &mut x[leading..]);
        if transpose == Transpose::No {
            for i in (0..leading).rev() {
                let (pivot, right) = self.leading_row(i);
                x[i] = (x[i] - right.map(|(j, value)| value * x[j]).sum::<f64>()) / pivot;
            }
        }
    }

    /// Replaces the square matrix `b` by `A⁻¹ b`.
    pub fn solve_matrix(&mut self, b: &mut [f64]) {
        let n = self.order;
        let mut panels = std::mem::take(&mut self.panels);
        panels.resize_with(parallel::threads(), || vec![[0.0; WIDTH]; n]);
        let mut b = square_mut(n, b);
        let pieces = b.axis_chunks_iter_mut(Axis(1), WIDTH);
        parallel::for_each_with(self.solve_matrix_flops(), pieces, &mut panels, |panel, mut piece| {
            let width = piece.ncols();
            for (to, from) in panel.iter_mut().zip(piece.rows()) {
                to[..width].copy_from_slice(from.as_slice().expect("rows are contiguous"));
                to[width..].fill(0.0);
            }
            vector::widest(
                #[inline(always)]
                || self.solve_panel(panel),
            );
            for (from, to) in panel.iter().zip(piece.rows_mut()) {
                to.into_slice().expect("rows are contiguous").copy_from_slice(&from[..width]);
            }
        });
        self.panels = panels;
    }

    #[inline(always)]
    fn solve_panel(&self, panel: &mut [PanelRow]) {
        let (leading, t) = (self.head.count(), self.tail_order());
        for j in 0..self.above.count() {
            let pivot = if j < leading { self.leading_row(j).0 } else { 1.0 };
            let terms = self.above[j].iter().map(|&(i, at)| (i as usize, self.values[at as usize]));
            substitute(panel, j, pivot, terms);
        }
        for transpose in [Transpose::Yes, Transpose::No] {
            let rows = ArrayViewMut2::from_shape((t, WIDTH), panel[leading..].as_flattened_mut());
            product::solve_by_halves(square(t, &self.tail), transpose, rows.expect("the panel has n rows"));
        }
        for i in (0..leading).rev() {
            let (pivot, right) = self.leading_row(i);
            substitute(panel, i, pivot, right);
        }
    }
}

#[inline(always)]
fn substitute(panel: &mut [PanelRow], row: usize, pivot: f64, terms: impl Iterator<Item = (usize, f64)>) {
    let mut sum = panel[row];
    for (other, value) in terms {
        let other = &panel[other];
        for lane in 0..WIDTH {
            sum[lane] -= value * other[lane];
        }
    }
    vector::scale(pivot.recip(), &mut sum);
    panel[row] = sum;
}
