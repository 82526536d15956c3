//! The matrix `B` with `K(GG',GG') = BB'`: row `i` is `svec(G'A_iG)`.
//!
//! `B` has the square root of `K`'s condition number, so it still tells apart directions that
//! rounding has merged in `K`.

use ndarray::{Array2, ArrayView2, Axis};
use sdp_linalg::symmetric::square_mut;
use sdp_linalg::{blas, parallel, vector};
use sdp_problem::{Block, BlockMatrix, Entry, Problem};
use std::f64::consts::SQRT_2;

fn width(block: Block) -> usize {
    if block.is_psd() { block.order() * (block.order() + 1) / 2 } else { block.order() }
}

/// The number of columns of `B`.
pub(crate) fn columns(problem: &Problem) -> usize {
    problem.blocks().iter().copied().map(width).sum()
}

/// `B`, for the constraints in `order`.
pub(crate) fn form(problem: &Problem, order: &[usize], root: &BlockMatrix) -> Array2<f64> {
    let starts: Vec<usize> = problem
        .blocks()
        .iter()
        .scan(0, |end, &block| Some(std::mem::replace(end, *end + width(block))))
        .collect();
    let mut rows = Array2::zeros((order.len(), columns(problem)));
    let mut scratch = vec![Scratch::default(); parallel::threads()];
    let flops = 50.0 * rows.len() as f64;
    parallel::for_each_with(
        flops,
        rows.axis_iter_mut(Axis(0)).zip(order),
        &mut scratch,
        |scratch, (row, &i)| {
            let row = row.into_slice().expect("rows are contiguous");
            for entries in problem.constraint(i).chunk_by(|a, b| a.block() == b.block()) {
                let index = entries[0].block();
                let (block, g, row) = (problem.blocks()[index], root.block(index), &mut row[starts[index]..]);
                if block.is_psd() {
                    scratch.congruence(block.order(), g, entries, row);
                } else {
                    entries
                        .iter()
                        .for_each(|entry| row[entry.row()] = entry.value() * g[entry.row()].powi(2));
                }
            }
        },
    );
    rows
}

#[derive(Clone, Default)]
struct Scratch {
    left: Vec<f64>,
    right: Vec<f64>,
    product: Vec<f64>,
}

impl Scratch {
    fn congruence(&mut self, n: usize, g: &[f64], entries: &[Entry], out: &mut [f64]) {
        self.left.clear();
        self.right.clear();
        for row in entries.chunk_by(|a, b| a.row() == b.row()) {
            self.left.extend_from_slice(&g[row[0].row() * n..][..n]);
            let start = self.right.len();
            self.right.resize(start + n, 0.0);
            vector::combine(
                row.iter().map(|entry| (entry.weighted(), &g[entry.column() * n..])),
                0.0,
                &mut self.right[start..],
            );
        }
        self.product.resize(n * n, 0.0);
        let [left, right] = [&self.left, &self.right]
            .map(|rows| ArrayView2::from_shape((rows.len() / n, n), rows).expect("whole rows"));
        blas::gemm(1.0, left.t(), right, 0.0, square_mut(n, &mut self.product));
        let upper = (0..n).flat_map(|i| (i..n).map(move |j| (i, j)));
        for (out, (i, j)) in out.iter_mut().zip(upper) {
            *out =
                (self.product[i * n + j] + self.product[j * n + i]) * if i == j { 0.5 } else { 0.5 * SQRT_2 };
        }
    }
}
