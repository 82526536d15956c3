//! `H̃` under low-rank changes, held as `G = H̃⁻¹` or as a factor, and how it drifts.

use super::blocks::sandwich;
use super::change::Change;
use super::framework::factor;
use super::{Breakdown, Hessian, Maintenance};
use crate::BlockMatrix;
use barriers::Geometry;
use ndarray::Array2;
use sdp_linalg::vector;
use std::sync::Arc;

/// The relative error in `G` at which it is computed afresh; well inside Condition 1'.
const LARGEST_DRIFT: f64 = 1e-6;
/// The updates between two looks at that error. Each can multiply it by about `(1 + 2ε_S)²`.
const DRIFT_PERIOD: usize = 4;

/// `H̃ = safety · K(P,Q)`.
pub(super) struct Arguments {
    pub p: BlockMatrix,
    /// `Q`, unless it is `P`.
    pub q: Option<BlockMatrix>,
}

impl Arguments {
    pub fn assemble(&self, geometry: &Geometry) -> Array2<f64> {
        geometry.hessian(&self.p, self.q.as_ref().unwrap_or(&self.p))
    }

    fn times(&self, geometry: &Geometry, v: &[f64]) -> Vec<f64> {
        geometry.apply(&sandwich(geometry, &self.p, v, self.q.as_ref().unwrap_or(&self.p)))
    }
}

/// The means to solve with `K(P,Q)`.
pub(super) struct Inverse {
    pub hessian: Hessian,
    how: Maintenance,
    /// `K` times the Hessian's unit, for the ways that update it rather than `G`.
    h: Option<Array2<f64>>,
    /// The direction in which `G` was last found to be most wrong.
    probe: Vec<f64>,
    updates: usize,
}

impl Inverse {
    pub fn new(h: Array2<f64>, how: Maintenance) -> Result<Self, Breakdown> {
        let mut rng = fastrand::Rng::with_seed(0);
        let probe = h.diag().iter().map(|square| (rng.f64() - 0.5) / square.sqrt()).collect();
        let kept = matches!(how, Maintenance::InvertAfresh | Maintenance::FactorAfresh).then(|| h.clone());
        Ok(Self { hessian: hold(h, how)?, how, h: kept, probe, updates: 0 })
    }

    pub fn update(&mut self, change: &Change) -> Result<(), Breakdown> {
        self.hessian.unit *= change.growth();
        if change.rank() == 0 {
            return Ok(());
        }
        self.updates += 1;
        let unit = self.hessian.unit;
        if let Some(h) = &mut self.h {
            change.narrow(unit)?.update_hessian(h)?;
            self.hessian = hold(h.clone(), self.how)?;
            self.hessian.unit = unit;
            return Ok(());
        }
        let g = self.hessian.inverse_mut().ok_or(Breakdown::Hessian)?;
        match (self.how == Maintenance::Printed).then(|| change.printed(unit)).flatten() {
            Some(parts) => parts?.iter().try_for_each(|part| part.update_inverse(g))?,
            None => change.narrow(unit)?.update_inverse(g)?,
        }
        Ok(())
    }

    /// Whether `‖I − GK‖` is still small in `K`'s norm, by one more step of a power iteration on the unformed `K`.
    pub fn is_accurate(&mut self, geometry: &Geometry, arguments: &Arguments) -> bool {
        if !self.updates.is_multiple_of(DRIFT_PERIOD) {
            return true;
        }
        let image = arguments.times(geometry, &self.probe);
        let mut error = self.hessian.solve(&image);
        vector::axpy(-1.0, &self.probe, &mut error);
        let length = vector::dot(&error, &arguments.times(geometry, &error)).abs().sqrt();
        let drift = length / vector::dot(&self.probe, &image).abs().sqrt();
        if length.is_normal() {
            vector::scale(1.0 / length, &mut error);
            self.probe = error;
        }
        drift <= LARGEST_DRIFT
    }

    /// `‖K^½ G K^½ − I‖_F`.
    pub fn error(&self, k: Array2<f64>) -> Result<f64, Breakdown> {
        let (identity, factor) = (Array2::<f64>::eye(k.nrows()), factor(k)?);
        let error = factor.upper().dot(&self.hessian.solve_columns(factor.upper().t().to_owned())) - identity;
        Ok(error.iter().map(|value| value * value).sum::<f64>().sqrt())
    }
}

fn hold(h: Array2<f64>, how: Maintenance) -> Result<Hessian, Breakdown> {
    if how.holds_factor() {
        Hessian::new(h)
    } else {
        Ok(Hessian::from_inverse(Arc::new(factor(h)?.inverse())))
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
