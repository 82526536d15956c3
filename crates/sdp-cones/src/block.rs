//! The cone of one block of `X` and `S`, as the primal-dual and long-step methods see it.
//!
//! A block is a slice: `n²` row-major numbers for a matrix, `n` for a diagonal. A `pattern` says where
//! a direction may be nonzero, and `None` means anywhere. Factors and frames are to be used only with
//! others from the same cone.

pub use crate::orthant::block::DiagonalBlock;
pub use crate::psd::block::PsdBlock;
pub use crate::psd::hermitian::HermitianBlock;

use sdp_linalg::NoConvergence;
use sdp_linalg::sparse::Pattern;

/// A cone of a given order, and the algebra in it that keeps no state.
pub trait BlockCone: Send + Sync {
    /// The order of the largest full matrix in the block.
    fn matrix_order(&self) -> usize;

    /// The arithmetic in factoring a dense block, in GEMM flops.
    fn dense_factor_flops(&self) -> f64;

    /// The cost of forming `ΔX` from `ΔS`, in GEMM flops.
    fn direction_flops(&self) -> f64;

    /// Room to factor any block.
    fn dense_factor(&self) -> Box<dyn Factor>;

    /// Room to factor a block whose entries off the diagonal lie at these `(row, column)` places.
    fn sparse_factor(&self, places: &[(u32, u32)]) -> Box<dyn Factor>;

    /// Room for a Nesterov-Todd scaling.
    fn frame(&self) -> Box<dyn Frame>;

    /// `matrix += step · direction`.
    fn advance(&self, matrix: &mut [f64], step: f64, direction: &[f64], pattern: Option<&Pattern>);

    /// `out = matrix − direction`, within the pattern.
    fn difference(&self, matrix: &[f64], direction: &[f64], pattern: Option<&Pattern>, out: &mut [f64]);

    /// `sum + <matrix, direction>`.
    fn add_dot(&self, sum: f64, matrix: &[f64], direction: &[f64], pattern: Option<&Pattern>) -> f64;

    /// `out −= sym(P · direction · Q)`. Without a `q` it is `P`, which halves the work.
    fn subtract_product(
        &self,
        p_and_q: (&[f64], Option<&[f64]>),
        direction: &[f64],
        pattern: Option<&Pattern>,
        out: &mut [f64],
    );

    /// As [`Frame::aim`] for the HKM direction, but `dx` is set only in the pattern's upper triangle.
    fn aim_hkm(&self, block: BlockViews, mu: f64);

    /// Sets `dx` to the HKM direction `R − sym(S⁻¹ ΔS X)`, given the factor of `S`.
    fn respond_hkm(&self, block: BlockViews, slack: &mut dyn Factor, stage: Stage);
}

/// The factor of a block. Where a method takes the block, it must be the one last factored.
pub trait Factor: Send + Sync {
    /// The cost of one factorisation, in GEMM flops.
    fn flops(&self) -> f64;

    /// Factors `matrix + step · direction`, and says whether it is inside the cone.
    fn factor_sum(&mut self, matrix: &[f64], step: f64, direction: &[f64]) -> bool;

    /// `ln det (matrix + step · direction)`.
    fn log_det(&self, matrix: &[f64], step: f64, direction: &[f64]) -> f64;

    /// Sets `inverse`: the `whole` of it, or at least where `matrix` may be nonzero.
    fn invert(&self, matrix: &[f64], whole: bool, inverse: &mut [f64]);

    /// Sets `root` to the upper triangular `U` with `matrix = U'U`.
    fn write_root(&self, matrix: &[f64], root: &mut [f64]);

    /// `out −= inverse · rhs`, by the factor if that is cheaper. `rhs` is destroyed.
    fn subtract_solution(&mut self, inverse: &[f64], rhs: &mut [f64], out: &mut [f64]);

    /// Shortens the step of `search` to about the largest that keeps `matrix` inside the cone.
    fn limit_step(
        &mut self,
        matrix: &[f64],
        direction: &[f64],
        pattern: Option<&Pattern>,
        search: &mut StepSearch,
    );

    /// A copy, which spares analysing the pattern again.
    fn duplicate(&self) -> Box<dyn Factor>;
}

/// The Nesterov-Todd scaling of a block, and the directions formed in it.
pub trait Frame: Send + Sync {
    /// Sets `w` and `g` from `X` and `S` with their factors, so that `W S W = X` and `W = GG'`.
    fn rescale(
        &mut self,
        x: (&[f64], &dyn Factor),
        s: (&[f64], &dyn Factor),
        g: &mut [f64],
        w: &mut [f64],
    ) -> Result<(), NoConvergence>;

    /// Aims at `mu` with the second-order term of the direction so far, and puts the corrector's `R` in `dx`.
    fn aim(&mut self, block: BlockViews, mu: f64);

    /// Aims to bring near `mu` the eigenvalues that `XS` would have after `steps` along the corrector,
    /// and puts the new `R` in `dx`.
    fn recentre(&mut self, block: BlockViews, steps: Steps, mu: f64);

    /// Sets `dx` to `R − W ΔS W`.
    fn respond(&mut self, block: BlockViews, stage: Stage);
}

/// One block of each matrix that a direction is formed from.
pub struct BlockViews<'a> {
    /// `X`.
    pub x: &'a [f64],
    /// `S`.
    pub s: &'a [f64],
    /// `S⁻¹`, or the Nesterov-Todd `W`.
    pub w: &'a [f64],
    /// The Nesterov-Todd root of `W`.
    pub g: &'a [f64],
    /// `ΔS`.
    pub ds: &'a [f64],
    /// Where `ΔS` may be nonzero.
    pub pattern: Option<&'a Pattern>,
    /// `ΔX`.
    pub dx: &'a mut [f64],
    /// Room for half of a product, to be left alone between aiming and responding.
    pub half: &'a mut [f64],
    /// `R`, in the cone's own form. In a [`Frame`], putting back an earlier one returns to that aim.
    pub target: &'a mut [f64],
}

/// Which `R` a direction starts from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// `R = −weight · X`.
    Predictor {
        /// With 1, the direction goes to the linearised optimum.
        weight: f64,
    },
    /// The `R` last aimed at.
    Corrector {
        /// The `mu` of that aim.
        mu: f64,
    },
    /// `R` is the present `ΔX`, which so changes by the response to `ΔS`.
    Refinement,
}

/// The lengths of a step on both sides.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    /// Along `ΔX`.
    pub primal: f64,
    /// Along `ΔS`.
    pub dual: f64,
}

impl Steps {
    /// The lesser of the two.
    pub fn shorter(self) -> f64 {
        self.primal.min(self.dual)
    }

    /// The share of the way to the boundary that a corrector goes after a predictor of these lengths.
    pub fn fraction(self) -> f64 {
        0.9 + 0.095 * self.shorter()
    }

    /// Mehrotra's rule: the share of the gap to aim for, if a predictor of these lengths leaves a `predicted` share.
    /// It is that share to at least the power `least`.
    pub fn centring(self, predicted: f64, least: f64) -> f64 {
        predicted.clamp(0.0, 1.0).powf((3.0 * self.shorter().powi(2)).max(least))
    }

    /// That `fraction` of these distances to the boundary, and at most a full step.
    pub fn short_of_boundary(self, fraction: f64) -> Self {
        let scaled = |step: f64| if step >= fraction.recip() * (1.0 - 1e-12) { 1.0 } else { fraction * step };
        Self { primal: scaled(self.primal), dual: scaled(self.dual) }
    }

    /// The lengths to try in turn, until a factorisation confirms one.
    pub fn retreats(step: f64) -> [f64; 7] {
        [1.0, 0.9, 0.75, 0.5, 0.25, 0.1, 0.0].map(|share| share * step)
    }
}

/// Up to this order, a trial factorisation is the cheapest way to see that a block limits no step.
pub(crate) const SMALL_BLOCK: usize = 40;

/// The longest step that the blocks seen so far allow.
pub struct StepSearch {
    pub(crate) step: f64,
    pub(crate) accuracy: f64,
    /// Shared by all small blocks, so that it stays in the cache.
    pub(crate) trial: [f64; SMALL_BLOCK * SMALL_BLOCK],
}

impl StepSearch {
    /// A search for a step of up to `limit`, to a relative `accuracy`.
    #[inline]
    pub fn new(limit: f64, accuracy: f64) -> Self {
        Self { step: limit, accuracy, trial: [0.0; _] }
    }

    /// The step so far. It is an estimate: confirm it with [`Factor::factor_sum`].
    pub fn step(&self) -> f64 {
        self.step
    }
}

/// The change that brings an eigenvalue of `XS` into the band that counts as central for `mu`.
/// Large values are only nudged.
pub(crate) fn centrality_correction(value: f64, mu: f64) -> f64 {
    let (low, high) = (0.5 * mu, 4.0 * mu);
    (value.max(low).min(high) - value).max(-high)
}
