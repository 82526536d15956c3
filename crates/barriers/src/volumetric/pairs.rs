//! The sparse route: `Σ_kl H⁻¹_kl A_k S⁻¹ A_l`, over pairs of nonzeros.

use crate::{BlockConstraints, Geometry};
use ndarray::Array2;
use sdp_linalg::parallel;
use sdp_problem::BlockMatrix;

/// The time of one pair, in the flops that GEMM does meanwhile.
const PAIR: f64 = 40.0;

pub(super) fn flops(geometry: &Geometry) -> f64 {
    let m = geometry.problem().constraint_count() as f64;
    let of_block = |(block, constraints): (&sdp_problem::Block, &BlockConstraints)| {
        let (nonzeros, n) = (constraints.upper_nonzeros() as f64, block.order() as f64);
        if block.is_psd() {
            PAIR * (2.0 * nonzeros).powi(2) + 2.0 * n.powi(3)
        } else {
            PAIR * nonzeros.powi(2) / n
        }
    };
    m.powi(3) + geometry.problem().blocks().iter().zip(geometry.blocks()).map(of_block).sum::<f64>()
}

pub(super) fn sum(geometry: &Geometry, inverse: &BlockMatrix, g: &Array2<f64>) -> BlockMatrix {
    let mut sum = geometry.problem().zeros();
    let g_row = |k: usize| g.row(k).to_slice().expect("an inverse is row-major");
    for (((block, out), (_, w)), constraints) in sum.blocks_mut().zip(inverse.blocks()).zip(geometry.blocks())
    {
        let n = block.order();
        let mut entries: Vec<_> = constraints.entries().collect();
        entries.sort_by_key(|&(_, row, ..)| row);
        let in_row =
            |row| &entries[entries.partition_point(|e| e.1 < row)..entries.partition_point(|e| e.1 <= row)];
        if !block.is_psd() {
            for (row, out) in out.iter_mut().enumerate() {
                let own = in_row(row);
                let image = |k: usize| own.iter().map(|&(l, .., value)| g[[k, l]] * value).sum::<f64>();
                *out = w[row] * own.iter().map(|&(k, .., value)| value * image(k)).sum::<f64>();
            }
            continue;
        }
        parallel::for_each(
            PAIR * (entries.len() as f64).powi(2),
            out.chunks_mut(n).enumerate(),
            |(row, out)| {
                for &(k, _, middle, left) in in_row(row) {
                    let (g, w) = (g_row(k), &w[middle * n..][..n]);
                    for &(l, column, other, right) in &entries {
                        out[column] += left * right * g[l] * w[other];
                    }
                }
            },
        );
    }
    sum
}
