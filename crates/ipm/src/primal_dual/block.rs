//! What a direction is formed from in one block, and the direction in a diagonal block.

use super::length::Steps;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stage {
    /// Aims at `−weight · X`.
    Predictor {
        weight: f64,
    },
    Corrector {
        mu: f64,
    },
    /// `ΔX` changes by the response to `ΔS`.
    Refinement,
}

/// The eigenvalues of `XS` that count as central for `mu`.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub mu: f64,
}

impl Band {
    /// The change that brings `value` into the band; large values are only nudged.
    pub fn correction(self, value: f64) -> f64 {
        let (low, high) = (0.5 * self.mu, 4.0 * self.mu);
        (value.max(low).min(high) - value).max(-high)
    }
}

/// One block of each matrix.
pub(super) struct BlockViews<'a> {
    pub x: &'a [f64],
    pub s: &'a [f64],
    /// `S⁻¹`, or the Nesterov-Todd `W`.
    pub w: &'a [f64],
    /// The Nesterov-Todd root of `W`.
    pub g: &'a [f64],
    pub ds: &'a [f64],
    pub dx: &'a mut [f64],
    pub half: &'a mut [f64],
    /// `ΔX + ΔS` in the Nesterov-Todd frame; in a diagonal block, `R`.
    pub target: &'a mut [f64],
}

/// In a diagonal block both scalings agree. Each step mirrors one of [`super::nesterov_todd::Frame`].
impl BlockViews<'_> {
    pub fn aim_diagonal(self, mu: f64) {
        let Self { x, s, ds, dx, target, .. } = self;
        (0..x.len()).for_each(|i| target[i] = (mu - dx[i] * ds[i]) / s[i] - x[i]);
        dx.copy_from_slice(target);
    }

    pub fn recentre_diagonal(self, steps: Steps, band: Band) {
        let Self { x, s, ds, dx, target, .. } = self;
        for i in 0..x.len() {
            target[i] += band.correction((x[i] + steps.primal * dx[i]) * (s[i] + steps.dual * ds[i])) / s[i];
        }
        dx.copy_from_slice(target);
    }

    pub fn respond_diagonal(self, stage: Stage) {
        let Self { x, s, ds, dx, target, .. } = self;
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
