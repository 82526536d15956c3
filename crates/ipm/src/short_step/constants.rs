//! The step sizes and error bounds of a run.

use super::Breakdown;
use crate::{BarrierKind, Preset};

/// `α_H` of Condition 1', which also covers the rounding in the audit's own Hessian.
const ALPHA_H: f64 = 1.0 + 1e-4;

/// The step sizes and error bounds of a run. Start from [`Constants::new`] and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Constants {
    /// The barrier.
    pub barrier: BarrierKind,
    /// `ε_N`, the bound on the Newton decrement.
    pub newton: f64,
    /// Each step multiplies `η` by `1 + growth/√θ`.
    pub growth: f64,
    /// `ε_S`, the bound on the approximate slack's relative error.
    pub slack: f64,
    /// Condition 1: the least and the greatest multiple of `∇²φ` between which `H̃` lies.
    pub hessian: (f64, f64),
    /// `ε_g` of Condition 2.
    pub gradient: f64,
    /// `ε_δ` of Condition 3.
    pub step: f64,
    /// Whether `S̃` is multiplied by a common factor before Algorithm 4 corrects it.
    pub rescale: bool,
}

impl Constants {
    /// The constants of a preset.
    pub fn new(preset: Preset, barrier: BarrierKind) -> Self {
        let (newton, growth, slack, (low, high)) = match (preset, barrier) {
            // Lemma 11.10, with c_H = 1/10.
            (Preset::Paper, _) => (0.01, 0.01 / 20.0, 1e-5, (1.0, 10.0)),
            // By Lemmas 11.12 and 11.13 the decrement stays near 0.03, and the step within 1.03 ε_N.
            (Preset::Tuned, BarrierKind::Log) => (0.1, 0.05, 0.1, (1.1f64.powi(-2), 0.9f64.powi(-2))),
            // The factor of 225 keeps even these steps within 3% of the slack, so the decrement contracts
            // by nearly 1 − c_H, to at most 0.47.
            (Preset::Tuned, _) => (0.5, 0.15, 0.05, (1.0, 3.0 * (1.05f64 / 0.95).powi(2))),
        };
        let hessian = (low / ALPHA_H, high * ALPHA_H);
        Self {
            barrier,
            newton,
            growth,
            slack,
            hessian,
            gradient: 1e-4,
            step: 1e-4,
            rescale: preset == Preset::Tuned,
        }
    }

    /// Refuses the step sizes with which no path can be planned.
    pub(super) fn validate(&self) -> Result<(), Breakdown> {
        let sizes = [("newton", self.newton), ("growth", self.growth)];
        let bad = sizes.into_iter().find(|&(_, size)| !(size > 0.0 && size.is_finite()));
        bad.map_or(Ok(()), |(name, _)| Err(Breakdown::Constant(name)))
    }

    /// The factor by which Algorithm 7 keeps `H̃` above the exact Hessian; Algorithm 3 has none.
    pub(super) fn safety(&self) -> f64 {
        if self.barrier == BarrierKind::Log { 1.0 } else { (1.0 + self.slack).powi(2).max(1.001) }
    }

    /// The `m` in Section 12's bounds. The volumetric barrier is the hybrid one's formula at `m = 1`.
    pub(super) fn hybrid_m(&self, m: usize) -> Option<usize> {
        match self.barrier {
            BarrierKind::Log => None,
            BarrierKind::Volumetric => Some(1),
            BarrierKind::Hybrid => Some(m),
        }
    }
}
