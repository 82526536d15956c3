//! A positive semidefinite block, with both triangles stored.

mod factor;
mod hkm;
mod nesterov_todd;

use crate::block::{BlockCone, BlockViews, Factor, Frame, Stage};
use factor::PsdFactor;
use nesterov_todd::PsdFrame;
use sdp_linalg::sparse::{Pattern, SplitCholesky};
use sdp_linalg::symmetric::{self, square, square_mut};
use sdp_linalg::{product, vector};

/// The positive semidefinite matrices of one order.
#[derive(Clone, Copy, Debug)]
pub struct PsdBlock {
    order: usize,
}

impl PsdBlock {
    /// The cone of matrices with `order` rows.
    pub fn new(order: usize) -> Self {
        Self { order }
    }
}

impl BlockCone for PsdBlock {
    fn matrix_order(&self) -> usize {
        self.order
    }

    fn dense_factor_flops(&self) -> f64 {
        (self.order as f64).powi(3) / 3.0
    }

    fn direction_flops(&self) -> f64 {
        let n = self.order as f64;
        3.0 * n.powi(3) + 100.0 * n * n + 5e3
    }

    fn dense_factor(&self) -> Box<dyn Factor> {
        Box::new(PsdFactor::new(self.order, SplitCholesky::dense(self.order)))
    }

    fn sparse_factor(&self, places: &[(u32, u32)]) -> Box<dyn Factor> {
        let pattern = Pattern::new(self.order, places.iter().map(|&(i, j)| (i as usize, j as usize)));
        Box::new(PsdFactor::new(self.order, SplitCholesky::new(&pattern)))
    }

    fn frame(&self) -> Box<dyn Frame> {
        Box::new(PsdFrame::new(self.order))
    }

    fn advance(&self, matrix: &mut [f64], step: f64, direction: &[f64], pattern: Option<&Pattern>) {
        pattern
            .unwrap_or(&Pattern::dense(self.order))
            .for_each_place(|place| matrix[place] += step * direction[place]);
    }

    fn difference(&self, matrix: &[f64], direction: &[f64], pattern: Option<&Pattern>, out: &mut [f64]) {
        pattern
            .unwrap_or(&Pattern::dense(self.order))
            .for_each_place(|place| out[place] = matrix[place] - direction[place]);
    }

    fn add_dot(&self, mut sum: f64, matrix: &[f64], direction: &[f64], pattern: Option<&Pattern>) -> f64 {
        match pattern.filter(|pattern| pattern.is_sparse()) {
            Some(pattern) => pattern.for_each_place(|place| sum += matrix[place] * direction[place]),
            None => sum += vector::dot(matrix, direction),
        }
        sum
    }

    fn subtract_product(
        &self,
        (p, q): (&[f64], Option<&[f64]>),
        direction: &[f64],
        pattern: Option<&Pattern>,
        out: &mut [f64],
    ) {
        let n = self.order;
        let mut half = vec![0.0; n * n];
        pattern.unwrap_or(&Pattern::dense(n)).multiply(direction, q.unwrap_or(p), 0.0, &mut half);
        if q.is_none() {
            product::upper_product_into(-1.0, square(n, p), square(n, &half), 1.0, square_mut(n, out));
            symmetric::mirror_upper(n, out);
        } else {
            product::multiply_into(-1.0, square(n, p), square(n, &half), 1.0, square_mut(n, out));
            symmetric::symmetrize(n, out);
        }
    }

    fn aim_hkm(&self, block: BlockViews, mu: f64) {
        hkm::aim(self.order, block, mu);
    }

    fn respond_hkm(&self, block: BlockViews, slack: &mut dyn Factor, stage: Stage) {
        hkm::respond(self.order, block, slack, stage);
    }
}
