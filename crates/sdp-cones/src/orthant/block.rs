//! A diagonal block. Everything commutes, so the HKM and Nesterov-Todd directions agree.

use crate::block::{BlockCone, BlockViews, Factor, Frame, Stage, StepSearch, Steps, centrality_correction};
use sdp_linalg::sparse::Pattern;
use sdp_linalg::{NoConvergence, vector};

/// A diagonal of non-negative numbers. Its cost is too small to count, and it needs no pattern.
#[derive(Clone, Copy, Debug)]
pub struct DiagonalBlock;

impl BlockCone for DiagonalBlock {
    fn matrix_order(&self) -> usize {
        1
    }

    fn dense_factor_flops(&self) -> f64 {
        0.0
    }

    fn direction_flops(&self) -> f64 {
        0.0
    }

    fn dense_factor(&self) -> Box<dyn Factor> {
        Box::new(DiagonalFactor)
    }

    fn sparse_factor(&self, _: &[(u32, u32)]) -> Box<dyn Factor> {
        Box::new(DiagonalFactor)
    }

    fn frame(&self) -> Box<dyn Frame> {
        Box::new(DiagonalFrame)
    }

    fn advance(&self, matrix: &mut [f64], step: f64, direction: &[f64], _: Option<&Pattern>) {
        vector::axpy(step, direction, matrix);
    }

    fn difference(&self, matrix: &[f64], direction: &[f64], _: Option<&Pattern>, out: &mut [f64]) {
        (0..out.len()).for_each(|i| out[i] = matrix[i] - direction[i]);
    }

    fn add_dot(&self, sum: f64, matrix: &[f64], direction: &[f64], _: Option<&Pattern>) -> f64 {
        sum + vector::dot(matrix, direction)
    }

    fn subtract_product(
        &self,
        (p, q): (&[f64], Option<&[f64]>),
        direction: &[f64],
        _: Option<&Pattern>,
        out: &mut [f64],
    ) {
        let q = q.unwrap_or(p);
        (0..out.len()).for_each(|i| out[i] -= p[i] * direction[i] * q[i]);
    }

    fn aim_hkm(&self, block: BlockViews, mu: f64) {
        DiagonalFrame.aim(block, mu);
    }

    fn respond_hkm(&self, block: BlockViews, _: &mut dyn Factor, stage: Stage) {
        DiagonalFrame.respond(block, stage);
    }
}

/// A diagonal serves as its own factor.
struct DiagonalFactor;

impl Factor for DiagonalFactor {
    fn flops(&self) -> f64 {
        0.0
    }

    fn factor_sum(&mut self, matrix: &[f64], step: f64, direction: &[f64]) -> bool {
        matrix.iter().zip(direction).map(|(v, d)| v + step * d).all(|v| v > 0.0 && v.is_finite())
    }

    fn log_det(&self, matrix: &[f64], step: f64, direction: &[f64]) -> f64 {
        matrix.iter().zip(direction).map(|(v, d)| (v + step * d).ln()).sum()
    }

    fn invert(&self, matrix: &[f64], _: bool, inverse: &mut [f64]) {
        inverse.iter_mut().zip(matrix).for_each(|(inverse, value)| *inverse = value.recip());
    }

    fn write_root(&self, matrix: &[f64], root: &mut [f64]) {
        root.iter_mut().zip(matrix).for_each(|(root, value)| *root = value.sqrt());
    }

    fn subtract_solution(&mut self, inverse: &[f64], rhs: &mut [f64], out: &mut [f64]) {
        (0..out.len()).for_each(|i| out[i] -= inverse[i] * rhs[i]);
    }

    fn limit_step(
        &mut self,
        matrix: &[f64],
        direction: &[f64],
        _: Option<&Pattern>,
        search: &mut StepSearch,
    ) {
        let blocking = matrix.iter().zip(direction).filter(|(_, d)| **d < 0.0);
        search.step = blocking.map(|(v, d)| -v / d).fold(search.step, f64::min);
    }

    fn duplicate(&self) -> Box<dyn Factor> {
        Box::new(Self)
    }
}

/// Scaling loses no accuracy here, so directions are formed from `X` and `S`, and `target` is `R` itself.
struct DiagonalFrame;

impl Frame for DiagonalFrame {
    fn rescale(
        &mut self,
        (x, _): (&[f64], &dyn Factor),
        (s, _): (&[f64], &dyn Factor),
        g: &mut [f64],
        w: &mut [f64],
    ) -> Result<(), NoConvergence> {
        for i in 0..w.len() {
            w[i] = (x[i] / s[i]).sqrt();
            g[i] = w[i].sqrt();
        }
        Ok(())
    }

    fn aim(&mut self, block: BlockViews, mu: f64) {
        let BlockViews { x, s, ds, dx, target, .. } = block;
        (0..x.len()).for_each(|i| target[i] = (mu - dx[i] * ds[i]) / s[i] - x[i]);
        dx.copy_from_slice(target);
    }

    fn recentre(&mut self, block: BlockViews, steps: Steps, mu: f64) {
        let BlockViews { x, s, ds, dx, target, .. } = block;
        for i in 0..x.len() {
            let product = (x[i] + steps.primal * dx[i]) * (s[i] + steps.dual * ds[i]);
            target[i] += centrality_correction(product, mu) / s[i];
        }
        dx.copy_from_slice(target);
    }

    fn respond(&mut self, block: BlockViews, stage: Stage) {
        let BlockViews { x, s, ds, dx, target, .. } = block;
        for i in 0..x.len() {
            let base = match stage {
                Stage::Predictor { weight } => -weight * x[i],
                Stage::Corrector { .. } => target[i],
                Stage::Refinement => dx[i],
            };
            dx[i] = base - x[i] / s[i] * ds[i];
        }
    }
}
