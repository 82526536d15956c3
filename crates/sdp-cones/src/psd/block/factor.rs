//! The Cholesky factor of a matrix block, and the distance to the boundary.

use crate::block::{Factor, SMALL_BLOCK, StepSearch};
use sdp_linalg::blas::Transpose;
use sdp_linalg::sparse::{Pattern, SplitCholesky};
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{Lanczos, cholesky, product, vector};

#[derive(Clone)]
pub(super) struct PsdFactor {
    cholesky: SplitCholesky,
    lanczos: Lanczos,
    vector: Vec<f64>,
}

impl PsdFactor {
    pub fn new(order: usize, cholesky: SplitCholesky) -> Self {
        Self { cholesky, lanczos: Lanczos::new(order), vector: vec![0.0; order] }
    }

    fn order(&self) -> usize {
        self.vector.len()
    }

    /// The reciprocal of the largest eigenvalue of `−U⁻ᵀ · direction · U⁻¹`, and at most `limit`.
    fn largest_step(&mut self, direction: &[f64], pattern: &Pattern, limit: f64, accuracy: f64) -> f64 {
        let Self { cholesky, lanczos, vector } = self;
        let shrinkage = lanczos.largest(accuracy, limit.recip(), |x, y| {
            vector.copy_from_slice(x);
            cholesky.solve_half(Transpose::No, vector);
            pattern.apply(direction, vector, y);
            cholesky.solve_half(Transpose::Yes, y);
            vector::scale(-1.0, y);
        });
        if shrinkage.is_nan() { 0.0 } else { shrinkage.max(limit.recip()).recip() }
    }
}

impl Factor for PsdFactor {
    fn flops(&self) -> f64 {
        self.cholesky.factor_flops() + 8e3
    }

    fn factor_sum(&mut self, matrix: &[f64], step: f64, direction: &[f64]) -> bool {
        self.cholesky.factor_sum(matrix, step, direction).is_ok()
    }

    fn log_det(&self, _: &[f64], _: f64, _: &[f64]) -> f64 {
        self.cholesky.log_det()
    }

    fn invert(&self, _: &[f64], whole: bool, inverse: &mut [f64]) {
        if whole { self.cholesky.invert(inverse) } else { self.cholesky.invert_within_pattern(inverse) }
    }

    fn write_root(&self, _: &[f64], root: &mut [f64]) {
        self.cholesky.write_factor(root);
    }

    fn subtract_solution(&mut self, inverse: &[f64], rhs: &mut [f64], out: &mut [f64]) {
        let n = self.order();
        if self.cholesky.solve_matrix_flops() < 2.0 * (n as f64).powi(3) {
            self.cholesky.solve_matrix(rhs);
            vector::axpy(-1.0, rhs, out);
        } else {
            product::multiply_into(-1.0, square(n, inverse), square(n, rhs), 1.0, square_mut(n, out));
        }
    }

    fn limit_step(
        &mut self,
        matrix: &[f64],
        direction: &[f64],
        pattern: Option<&Pattern>,
        search: &mut StepSearch,
    ) {
        let (n, step, mut accuracy) = (self.order(), search.step, search.accuracy);
        if n <= SMALL_BLOCK {
            let trial = &mut search.trial;
            trial.iter_mut().zip(matrix.iter().zip(direction)).for_each(|(t, (v, d))| *t = v + step * d);
            if cholesky::factor_in_place(square_mut(n, trial)).is_ok() {
                return;
            }
            accuracy *= 0.1;
        }
        search.step = self.largest_step(direction, pattern.unwrap_or(&Pattern::dense(n)), step, accuracy);
    }

    fn duplicate(&self) -> Box<dyn Factor> {
        Box::new(self.clone())
    }
}
