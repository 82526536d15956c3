//! The log barrier's `G = H̃⁻¹` under low-rank changes: what keeping it costs, and how it drifts.

use super::blocks::{Piece, sandwich};
use super::framework::factor;
use super::{Breakdown, Maintenance};
use crate::BlockMatrix;
use barriers::Geometry;
use lowrank::SlackUpdate;
use lowrank::hessian::{Narrow, Printed};
use ndarray::{Array2, aview1};
use sdp_linalg::vector;
use std::sync::Arc;

pub(super) struct Inverse {
    pub g: Arc<Array2<f64>>,
    /// `H̃` itself, which only [`Maintenance::InvertAfresh`] keeps.
    h: Option<Array2<f64>>,
    /// The direction in which `G` was last found to be most wrong.
    probe: Vec<f64>,
}

impl Inverse {
    pub fn new(h: Array2<f64>, maintenance: Maintenance) -> Result<Self, Breakdown> {
        let mut rng = fastrand::Rng::with_seed(0);
        let probe = h.diag().iter().map(|square| (rng.f64() - 0.5) / square.sqrt()).collect();
        let kept = (maintenance == Maintenance::InvertAfresh).then(|| h.clone());
        Ok(Self { g: Arc::new(factor(h)?.inverse()), h: kept, probe })
    }

    pub fn update(
        &mut self,
        geometry: &Geometry,
        update: &SlackUpdate,
        how: Maintenance,
    ) -> Result<(), Breakdown> {
        let (pieces, g) = (Piece::all(geometry), Arc::make_mut(&mut self.g));
        for change in &update.blocks {
            let piece = &pieces[change.block];
            match &mut self.h {
                Some(h) => Narrow::new(piece, change).update_hessian(h)?,
                None if how == Maintenance::Printed => Printed::new(piece, change)?.update_inverse(g)?,
                None => Narrow::new(piece, change).update_inverse(g)?,
            }
        }
        if let Some(h) = &self.h {
            *g = factor(h.clone())?.inverse();
        }
        Ok(())
    }

    /// About `‖I − G H̃‖` in `H̃`'s norm: one more step of a power iteration, on the unformed `H̃`.
    pub fn drift(&mut self, geometry: &Geometry, w: &BlockMatrix) -> f64 {
        let problem = geometry.problem();
        let times_h = |v: &[f64]| problem.apply(&sandwich(problem, w, v, w));
        let image = times_h(&self.probe);
        let mut error = (&aview1(&self.probe) - &self.g.dot(&aview1(&image))).to_vec();
        let length = vector::dot(&error, &times_h(&error)).abs().sqrt();
        let drift = length / vector::dot(&self.probe, &image).abs().sqrt();
        if length.is_normal() {
            vector::scale(1.0 / length, &mut error);
            self.probe = error;
        }
        drift
    }

    /// `‖H̃^½ G H̃^½ − I‖_F`.
    pub fn error(&self, h: Array2<f64>) -> Result<f64, Breakdown> {
        let (identity, factor) = (Array2::<f64>::eye(h.nrows()), factor(h)?);
        let error = factor.upper().dot(self.g.as_ref()).dot(&factor.upper().t()) - identity;
        Ok(error.iter().map(|value| value * value).sum::<f64>().sqrt())
    }
}

/// The flops to assemble `K` by the dense formula or entry by entry, whichever is less.
pub(super) fn assembly_flops(geometry: &Geometry) -> f64 {
    let (problem, m) = (geometry.problem(), geometry.problem().constraint_count() as f64);
    let blocks = problem.blocks().iter().zip(geometry.blocks()).map(|(block, constraints)| {
        let (n, nonzeros) = (block.order(), constraints.entries().count() as f64);
        if !block.is_psd() {
            return nonzeros * nonzeros / n as f64;
        }
        (constraints.projection_flops(n, n) + m * m * (n * (n + 1) / 2) as f64).min(1.5 * nonzeros * nonzeros)
    });
    blocks.sum()
}

/// The flops of [`Inverse::update`].
pub(super) fn update_flops(geometry: &Geometry, update: &SlackUpdate, how: Maintenance) -> f64 {
    let (pieces, count) = (Piece::all(geometry), geometry.problem().constraint_count());
    let m = count as f64;
    let blocks = update.blocks.iter().map(|change| {
        let (piece, n, r) = (&pieces[change.block], change.frame.nrows(), change.weights.len());
        let (narrow, wide) = (n * r - r * (r - 1) / 2, (2 * n * r + r * r) as f64);
        match how {
            Maintenance::InvertAfresh => piece.projection_flops(r, n) + 2.0 * m * m * narrow as f64,
            Maintenance::Printed => {
                let sides = [(n, r), (r, n), (r, r)].map(|(left, right)| piece.projection_flops(left, right));
                2.0 * sides.iter().sum::<f64>() + wide * (6.0 * m * m + 4.0 * m * wide + 2.0 * wide * wide)
            }
            _ => piece.projection_flops(r, n) + Narrow::flops(count, narrow),
        }
    });
    blocks.sum::<f64>() + if how == Maintenance::InvertAfresh { m.powi(3) } else { 0.0 }
}
