//! The Nesterov-Todd direction in one matrix block.
//!
//! With `W = GG'`, both `G'SG` and `G⁻¹XG⁻ᵀ` are the diagonal `Λ`. Directions are formed in that
//! frame, where rounding is small beside every eigenvalue.

use crate::block::{BlockViews, Factor, Frame, Stage, Steps, centrality_correction};
use sdp_linalg::blas::Transpose;
use sdp_linalg::sparse::Pattern;
use sdp_linalg::symmetric::{self, square, square_mut};
use sdp_linalg::{EigenWorkspace, NoConvergence, product, vector};

/// The views' `target` is `ΔX + ΔS` in the frame.
pub(super) struct PsdFrame {
    lambda: Vec<f64>,
    /// `ΔS` in the frame.
    ds: Vec<f64>,
    spare: Vec<f64>,
    spectrum: Vec<f64>,
    eigen: EigenWorkspace,
}

impl PsdFrame {
    pub fn new(n: usize) -> Self {
        let matrix = || vec![0.0; n * n];
        Self {
            lambda: vec![0.0; n],
            ds: matrix(),
            spare: matrix(),
            spectrum: vec![0.0; n],
            eigen: EigenWorkspace::default(),
        }
    }

    /// Adds to `target` what changes `sym(XS)` by `change`, and takes it out of the frame into `rhs`.
    fn retarget(&self, g: &[f64], change: &mut [f64], target: &mut [f64], rhs: &mut [f64]) {
        let n = self.lambda.len();
        for ((target, change), row_lambda) in target.chunks_mut(n).zip(change.chunks(n)).zip(&self.lambda) {
            for ((target, change), lambda) in target.iter_mut().zip(change).zip(&self.lambda) {
                *target += 2.0 * change / (row_lambda + lambda);
            }
        }
        rhs.copy_from_slice(target);
        self.leave(g, rhs, change);
    }

    /// `z = G z G'`.
    fn leave(&self, g: &[f64], z: &mut [f64], half: &mut [f64]) {
        let (n, g) = (self.lambda.len(), square(self.lambda.len(), g));
        product::multiply_into(1.0, g, square(n, z), 0.0, square_mut(n, half));
        product::upper_product_into(1.0, square(n, half), g.t(), 0.0, square_mut(n, z));
        symmetric::mirror_upper(n, z);
    }
}

impl Frame for PsdFrame {
    fn rescale(
        &mut self,
        (x, primal): (&[f64], &dyn Factor),
        (s, dual): (&[f64], &dyn Factor),
        g: &mut [f64],
        w: &mut [f64],
    ) -> Result<(), NoConvergence> {
        let n = self.lambda.len();
        let (upper, mixed) = (&mut *w, &mut self.ds);
        primal.write_root(x, upper);
        dual.write_root(s, mixed);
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

    fn aim(&mut self, block: BlockViews, mu: f64) {
        let (n, BlockViews { g, dx, half, target, .. }) = (self.lambda.len(), block);
        vector::axpy(-1.0, &self.ds, target);
        product::multiply_into(-1.0, square(n, target), square(n, &self.ds), 0.0, square_mut(n, half));
        symmetric::symmetrize(n, half);
        self.lambda.iter().enumerate().for_each(|(i, lambda)| half[i * (n + 1)] += mu - lambda * lambda);
        target.fill(0.0);
        self.retarget(g, half, target, dx);
    }

    fn recentre(&mut self, block: BlockViews, steps: Steps, mu: f64) {
        let (n, BlockViews { g, dx, half, target, .. }) = (self.lambda.len(), block);
        dx.iter_mut()
            .zip(target.iter().zip(&self.ds))
            .for_each(|(x, (target, ds))| *x = steps.primal * (target - ds));
        vector::scale(steps.dual, &mut self.ds);
        for (i, lambda) in self.lambda.iter().enumerate() {
            dx[i * (n + 1)] += lambda;
            self.ds[i * (n + 1)] += lambda;
        }
        product::multiply_into(1.0, square(n, dx), square(n, &self.ds), 0.0, square_mut(n, &mut self.spare));
        symmetric::symmetrize(n, &mut self.spare);
        half.fill(0.0);
        if self.eigen.decompose(&mut self.spare, &mut self.spectrum).is_ok() {
            for ((scaled, vector), &value) in dx.chunks_mut(n).zip(self.spare.chunks(n)).zip(&self.spectrum) {
                scaled
                    .iter_mut()
                    .zip(vector)
                    .for_each(|(scaled, entry)| *scaled = centrality_correction(value, mu) * entry);
            }
            product::upper_product_into(
                1.0,
                square(n, dx).t(),
                square(n, &self.spare),
                0.0,
                square_mut(n, half),
            );
            symmetric::mirror_upper(n, half);
        }
        self.retarget(g, half, target, dx);
    }

    fn respond(&mut self, block: BlockViews, stage: Stage) {
        let BlockViews { g, ds, pattern, dx, half, target, .. } = block;
        let n = self.lambda.len();
        pattern.unwrap_or(&Pattern::dense(n)).multiply(ds, g, 0.0, half);
        if let Stage::Predictor { weight } = stage {
            target.fill(0.0);
            self.lambda.iter().enumerate().for_each(|(i, lambda)| target[i * (n + 1)] = -weight * lambda);
        }
        let mut scaled = std::mem::take(&mut self.ds);
        product::upper_product_into(1.0, square(n, g).t(), square(n, half), 0.0, square_mut(n, &mut scaled));
        symmetric::mirror_upper(n, &mut scaled);
        if stage == Stage::Refinement {
            self.leave(g, &mut scaled, half);
            vector::axpy(-1.0, &scaled, dx);
        } else {
            dx.iter_mut().zip(target.iter().zip(&scaled)).for_each(|(dx, (target, ds))| *dx = target - ds);
            self.leave(g, dx, half);
        }
        self.ds = scaled;
    }
}
