//! A block of dense constraints: its whole share of `K` is one triangular matrix product.

use super::block::BlockData;
use crate::Scaling;
use ndarray::{Array2, Axis};
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{blas, parallel, product};

pub(super) struct DenseBlock {
    /// Each member's weights at the block's places.
    weights: Array2<f64>,
    /// Each member's `P A Q`, made symmetric, at those places.
    scaled: Array2<f64>,
    share: Array2<f64>,
    scratch: Vec<[Vec<f64>; 2]>,
}

impl DenseBlock {
    pub fn new(block: &BlockData) -> Self {
        let shape = (block.ranks.len(), block.places.len());
        let mut weights = Array2::zeros(shape);
        block.terms.pairs().for_each(|(member, term)| weights[[member, term.place as usize]] = term.weight);
        Self {
            weights,
            scaled: Array2::zeros(shape),
            share: Array2::zeros((shape.0, shape.0)),
            scratch: Vec::new(),
        }
    }

    pub fn update(&mut self, block: &BlockData, scaling: Scaling) {
        let (n, p, q) = (block.kind.order(), scaling.p.block(block.index), scaling.q.block(block.index));
        let size = if block.kind.is_psd() { n * n } else { 0 };
        self.scratch.resize_with(parallel::threads(), || [vec![0.0; size], vec![0.0; size]]);
        let flops = (4 * size * n + block.places.len()) as f64 * block.ranks.len() as f64;
        let rows = self.scaled.axis_iter_mut(Axis(0)).zip(self.weights.axis_iter(Axis(0)));
        parallel::for_each_with(flops, rows, &mut self.scratch, |[a, half], (mut scaled, weights)| {
            let places = block.places.iter().map(|&(r, s)| (r as usize, s as usize));
            if !block.kind.is_psd() {
                return scaled
                    .iter_mut()
                    .zip(weights)
                    .zip(places)
                    .for_each(|((out, a), (i, _))| *out = p[i] * a * q[i]);
            }
            a.fill(0.0);
            for ((r, s), weight) in places.clone().zip(weights) {
                a[r * n + s] += 0.5 * weight;
                a[s * n + r] += 0.5 * weight;
            }
            blas::gemm(1.0, square(n, a), square(n, q), 0.0, square_mut(n, half));
            blas::gemm(1.0, square(n, p), square(n, half), 0.0, square_mut(n, a));
            scaled
                .iter_mut()
                .zip(places)
                .for_each(|(out, (r, s))| *out = 0.5 * (a[r * n + s] + a[s * n + r]));
        });
        product::upper_product_into(1.0, self.scaled.view(), self.weights.t(), 0.0, self.share.view_mut());
    }

    pub fn row_from_diagonal(&self, member: usize) -> &[f64] {
        &self.share.row(member).to_slice().expect("rows are contiguous")[member..]
    }
}
