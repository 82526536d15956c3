//! The Nesterov-Todd direction in one matrix block.
//!
//! With `W = GG'`, both `G'SG` and `G⁻¹XG⁻ᵀ` are the diagonal `Λ`. Directions are formed in that
//! frame, where rounding is small beside every eigenvalue.

use super::direction::{BlockViews, Stage};
use sdp_linalg::blas::Transpose;
use sdp_linalg::sparse::{Pattern, SplitCholesky};
use sdp_linalg::symmetric::{self, square, square_mut};
use sdp_linalg::{EigenWorkspace, NoConvergence, product, vector};

pub(super) struct Frame {
    lambda: Vec<f64>,
    /// `ΔX + ΔS` in the frame.
    target: Vec<f64>,
    /// `ΔS` in the frame.
    ds: Vec<f64>,
    eigen: EigenWorkspace,
}

impl Frame {
    pub fn new(n: usize) -> Self {
        let matrix = || vec![0.0; n * n];
        Self { lambda: vec![0.0; n], target: matrix(), ds: matrix(), eigen: EigenWorkspace::default() }
    }

    /// Finds the frame from the factors of `X` and `S`, and sets `g` and `w`.
    pub fn rescale(
        &mut self,
        primal: &SplitCholesky,
        dual: &SplitCholesky,
        g: &mut [f64],
        w: &mut [f64],
    ) -> Result<(), NoConvergence> {
        let n = self.lambda.len();
        let (upper, mixed) = (&mut self.target, &mut self.ds);
        primal.write_factor(upper);
        dual.write_factor(mixed);
        product::multiply_triangular(
            1.0,
            square(n, upper),
            Transpose::No,
            square_mut(n, mixed).reversed_axes(),
        );
        product::gram_into(1.0, square(n, mixed).t(), 0.0, square_mut(n, g));
        self.eigen.decompose(g, &mut self.lambda)?;
        let floor = f64::EPSILON * self.lambda[n - 1];
        for (lambda, row) in self.lambda.iter_mut().zip(g.chunks_mut(n)) {
            *lambda = lambda.max(floor).sqrt();
            vector::scale(lambda.sqrt().recip(), row);
        }
        symmetric::transpose(n, g);
        product::multiply_triangular(1.0, square(n, upper), Transpose::Yes, square_mut(n, g));
        product::gram_into(1.0, square(n, g), 0.0, square_mut(n, w));
        symmetric::mirror_upper(n, w);
        Ok(())
    }

    /// Aims at `mu` with the second-order term of the direction so far, and puts the corrector's
    /// right-hand side in `dx`.
    pub fn aim(&mut self, block: BlockViews, mu: f64) {
        let (n, lambda) = (self.lambda.len(), &self.lambda);
        vector::axpy(-1.0, &self.ds, &mut self.target);
        product::multiply_into(
            1.0,
            square(n, &self.target),
            square(n, &self.ds),
            0.0,
            square_mut(n, block.half),
        );
        symmetric::symmetrize(n, block.half);
        for (i, (target, second)) in self.target.chunks_mut(n).zip(block.half.chunks(n)).enumerate() {
            (0..n).for_each(|j| target[j] = -2.0 * second[j] / (lambda[i] + lambda[j]));
            target[i] += mu / lambda[i] - lambda[i];
        }
        block.dx.copy_from_slice(&self.target);
        self.leave(block.g, block.dx, block.half);
    }

    /// Sets `dx` from `ds`.
    pub fn respond(&mut self, block: BlockViews, pattern: &Pattern, stage: Stage) {
        let BlockViews { g, ds, dx, half, .. } = block;
        let n = self.lambda.len();
        pattern.multiply(ds, g, 0.0, half);
        if stage == Stage::Predictor {
            self.target.fill(0.0);
            self.lambda.iter().enumerate().for_each(|(i, lambda)| self.target[i * (n + 1)] = -lambda);
        }
        let mut scaled = std::mem::take(&mut self.ds);
        product::upper_product_into(1.0, square(n, g).t(), square(n, half), 0.0, square_mut(n, &mut scaled));
        symmetric::mirror_upper(n, &mut scaled);
        if stage == Stage::Refinement {
            self.leave(g, &mut scaled, half);
            vector::axpy(-1.0, &scaled, dx);
        } else {
            dx.iter_mut()
                .zip(self.target.iter().zip(&scaled))
                .for_each(|(dx, (target, ds))| *dx = target - ds);
            self.leave(g, dx, half);
        }
        self.ds = scaled;
    }

    /// `z = G z G'`.
    fn leave(&self, g: &[f64], z: &mut [f64], half: &mut [f64]) {
        let (n, g) = (self.lambda.len(), square(self.lambda.len(), g));
        product::multiply_into(1.0, g, square(n, z), 0.0, square_mut(n, half));
        product::upper_product_into(1.0, square(n, half), g.t(), 0.0, square_mut(n, z));
        symmetric::mirror_upper(n, z);
    }
}
