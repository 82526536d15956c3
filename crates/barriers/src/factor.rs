//! The slack as `U'U`, block by block. `F = U⁻¹` stands in for `S^-½`.

use crate::Error;
use sdp_linalg::blas::Transpose;
use sdp_linalg::symmetric::{clear_lower, mirror_upper, square, square_mut, symmetrize};
use sdp_linalg::{cholesky, product};
use sdp_problem::BlockMatrix;

/// `U` for each matrix block, and the square roots of each diagonal one.
#[derive(Clone, Debug)]
pub(crate) struct SlackFactor(BlockMatrix);

impl SlackFactor {
    pub fn new(slack: &BlockMatrix) -> Result<Self, Error> {
        let mut factor = slack.clone();
        for (index, (block, values)) in factor.blocks_mut().enumerate() {
            let (n, outside) = (block.order(), Error::OutsideCone { block: index });
            if !values.iter().all(|&value| value.is_finite() && (block.is_psd() || value > 0.0)) {
                return Err(outside);
            }
            if block.is_psd() {
                cholesky::factor_in_place(square_mut(n, values)).map_err(|_| outside)?;
                clear_lower(n, values);
            } else {
                values.iter_mut().for_each(|value| *value = value.sqrt());
            }
        }
        Ok(Self(factor))
    }

    pub fn block(&self, block: usize) -> &[f64] {
        self.0.block(block)
    }

    pub fn log_det(&self) -> f64 {
        let pivots = self.0.blocks().flat_map(|(block, values)| {
            values.iter().step_by(if block.is_psd() { block.order() + 1 } else { 1 })
        });
        2.0 * pivots.map(|pivot| pivot.ln()).sum::<f64>()
    }

    pub fn inverse(&self) -> BlockMatrix {
        let mut inverse = self.0.clone();
        for (block, values) in inverse.blocks_mut() {
            if block.is_psd() {
                cholesky::invert_in_place(square_mut(block.order(), values));
                mirror_upper(block.order(), values);
            } else {
                values.iter_mut().for_each(|value| *value = value.powi(-2));
            }
        }
        inverse
    }

    /// Replaces `x` by `F x F'`, or by `F' x F` when transposed.
    pub fn congruence(&self, transpose: Transpose, x: &mut BlockMatrix) {
        for ((block, x), (_, u)) in x.blocks_mut().zip(self.0.blocks()) {
            let n = block.order();
            if block.is_psd() {
                product::solve_triangular(square(n, u), transpose, square_mut(n, x));
                product::solve_triangular(square(n, u), transpose, square_mut(n, x).reversed_axes());
                symmetrize(n, x);
            } else {
                x.iter_mut().zip(u).for_each(|(x, u)| *x /= u * u);
            }
        }
    }
}
