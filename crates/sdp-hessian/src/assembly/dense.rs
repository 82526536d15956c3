//! A block of dense constraints: its whole share of `K` is one triangular matrix product.

use super::block::BlockData;
use crate::{Scaling, Tiles};
use ndarray::{Array2, Axis, s};
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{blas, parallel, product};

pub(super) struct DenseBlock {
    /// Each member's weights at the block's places.
    weights: Array2<f64>,
    /// The rows of `K` that are formed here, and the members among them.
    pub tiles: Tiles,
    own: Vec<usize>,
    /// Each such member's `P A Q`, made symmetric, at those places.
    scaled: Array2<f64>,
    share: Array2<f64>,
    scratch: Vec<[Vec<f64>; 2]>,
}

impl DenseBlock {
    pub fn new(block: &BlockData, tiles: Tiles) -> Self {
        let shape = (block.ranks.len(), block.places.len());
        let mut weights = Array2::zeros(shape);
        block.terms.pairs().for_each(|(member, term)| weights[[member, term.place as usize]] = term.weight);
        let member = |rank: usize| block.ranks.partition_point(|&other| (other as usize) < rank);
        let own: Vec<usize> =
            tiles.ranges().flat_map(|ranks| member(ranks.start)..member(ranks.end)).collect();
        Self {
            weights,
            tiles,
            scaled: Array2::zeros((own.len(), shape.1)),
            share: Array2::zeros((own.len(), shape.0)),
            own,
            scratch: Vec::new(),
        }
    }

    pub fn update(&mut self, block: &BlockData, scaling: Scaling) {
        let (n, p, q) = (block.kind.order(), scaling.p.block(block.index), scaling.q.block(block.index));
        let size = if block.kind.is_psd() { n * n } else { 0 };
        self.scratch.resize_with(parallel::threads(), || [vec![0.0; size], vec![0.0; size]]);
        let flops = (4 * size * n + block.places.len()) as f64 * self.own.len() as f64;
        let rows =
            self.scaled.axis_iter_mut(Axis(0)).zip(self.own.iter().map(|&member| self.weights.row(member)));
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
        if self.own.len() == block.ranks.len() {
            return product::upper_product_into(
                1.0,
                self.scaled.view(),
                self.weights.t(),
                0.0,
                self.share.view_mut(),
            );
        }
        let mut first = 0;
        for run in self.own.chunk_by(|a, b| a + 1 == *b) {
            let (rows, later) = (first..first + run.len(), self.weights.slice(s![run[0].., ..]));
            first = rows.end;
            product::multiply_into(
                1.0,
                self.scaled.slice(s![rows.clone(), ..]),
                later.t(),
                0.0,
                self.share.slice_mut(s![rows, run[0]..]),
            );
        }
    }

    pub fn row_from_diagonal(&self, member: usize) -> &[f64] {
        &self
            .share
            .row(self.own.partition_point(|&other| other < member))
            .to_slice()
            .expect("rows are contiguous")[member..]
    }
}
