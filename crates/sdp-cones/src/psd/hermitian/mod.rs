//! A block that spells out a Hermitian matrix `R + iI` as `[[R, −I], [I, R]]`.
//!
//! Its storage is that of the real block, so the Hessian and its rungs serve it unchanged. Its factors
//! and its products are complex, which takes under half the work.

mod factor;
mod halves;

use crate::block::{BlockCone, BlockViews, Factor, Frame, PsdBlock, Stage, Steps};
use factor::HermitianFactor;
use sdp_linalg::sparse::Pattern;
use sdp_linalg::{NoConvergence, vector};

/// The Hermitian positive semidefinite matrices of one order. Every matrix given to it must have their form.
#[derive(Clone, Copy, Debug)]
pub struct HermitianBlock {
    order: usize,
    real: PsdBlock,
}

impl HermitianBlock {
    /// The cone of complex matrices with `order` rows, in real ones with twice as many.
    pub fn new(order: usize) -> Self {
        Self { order, real: PsdBlock::new(2 * order) }
    }

    /// The top half of `half = ds · other`.
    fn multiply(&self, (ds, pattern): (&[f64], Option<&Pattern>), other: &[f64], half: &mut [f64]) {
        let (top, room) = half.split_at_mut(half.len() / 2);
        match pattern.filter(|pattern| pattern.is_sparse()) {
            Some(pattern) => pattern.multiply(ds, other, 0.0, top),
            None => halves::multiply(self.order, ds, other, top, room),
        }
    }
}

impl BlockCone for HermitianBlock {
    fn matrix_order(&self) -> usize {
        self.real.matrix_order()
    }

    fn dense_factor_flops(&self) -> f64 {
        0.5 * self.real.dense_factor_flops()
    }

    fn direction_flops(&self) -> f64 {
        0.5 * self.real.direction_flops()
    }

    fn dense_factor(&self) -> Box<dyn Factor> {
        Box::new(HermitianFactor::new(self.order))
    }

    fn sparse_factor(&self, _: &[(u32, u32)]) -> Box<dyn Factor> {
        self.dense_factor()
    }

    fn frame(&self) -> Box<dyn Frame> {
        Box::new(HermitianFrame { order: self.order, real: self.real.frame() })
    }

    fn advance(&self, matrix: &mut [f64], step: f64, direction: &[f64], pattern: Option<&Pattern>) {
        self.real.advance(matrix, step, direction, pattern);
    }

    fn difference(&self, matrix: &[f64], direction: &[f64], pattern: Option<&Pattern>, out: &mut [f64]) {
        self.real.difference(matrix, direction, pattern, out);
    }

    fn add_dot(&self, sum: f64, matrix: &[f64], direction: &[f64], pattern: Option<&Pattern>) -> f64 {
        self.real.add_dot(sum, matrix, direction, pattern)
    }

    fn subtract_product(
        &self,
        sides: (&[f64], Option<&[f64]>),
        direction: &[f64],
        pattern: Option<&Pattern>,
        out: &mut [f64],
    ) {
        self.real.subtract_product(sides, direction, pattern, out);
        halves::project(self.order, out);
    }

    fn aim_hkm(&self, block: BlockViews, mu: f64) {
        self.real.aim_hkm(block, mu);
    }

    fn respond_hkm(&self, block: BlockViews, slack: &mut dyn Factor, stage: Stage) {
        let (BlockViews { x, w, ds, pattern, dx, half, .. }, top) = (block, ..2 * self.order * self.order);
        if let Stage::Corrector { .. } = stage {
            self.multiply((ds, pattern), x, dx);
            vector::axpy(1.0, &dx[top], half);
        } else {
            self.multiply((ds, pattern), x, half);
        }
        match stage {
            Stage::Predictor { weight } => dx[top].iter_mut().zip(x).for_each(|(dx, x)| *dx = -weight * x),
            Stage::Corrector { mu } => {
                dx[top].iter_mut().zip(w.iter().zip(x)).for_each(|(dx, (w, x))| *dx = mu * w - x)
            }
            Stage::Refinement => {}
        }
        slack.subtract_solution(w, half, dx);
    }
}

/// The real frame, with the rounding that breaks the form taken out of each direction.
struct HermitianFrame {
    order: usize,
    real: Box<dyn Frame>,
}

impl Frame for HermitianFrame {
    fn rescale(
        &mut self,
        x: (&[f64], &dyn Factor),
        s: (&[f64], &dyn Factor),
        g: &mut [f64],
        w: &mut [f64],
    ) -> Result<(), NoConvergence> {
        self.real.rescale(x, s, g, w)
    }

    fn aim(&mut self, block: BlockViews, mu: f64) {
        self.real.aim(block, mu);
    }

    fn recentre(&mut self, block: BlockViews, steps: Steps, mu: f64) {
        self.real.recentre(block, steps, mu);
    }

    fn respond(&mut self, block: BlockViews, stage: Stage) {
        let dx = block.dx;
        self.real.respond(BlockViews { dx: &mut *dx, ..block }, stage);
        halves::project(self.order, dx);
    }
}
