//! A dual point: centring it, and recovering `X` from it (Lemma B.1).

use super::Breakdown;
use super::blocks::sandwich;
use super::framework::{factor, gradient};
use crate::BlockMatrix;
use barriers::{Barrier, Evaluation};
use sdp_linalg::vector;

/// Below this decrement a step needs no line search, and rounding could defeat one.
const QUADRATIC_REGION: f64 = 0.25;

#[derive(Clone)]
pub(super) struct Point {
    pub y: Vec<f64>,
    pub slack: BlockMatrix,
    pub at: Evaluation,
}

impl Point {
    pub fn new(barrier: &dyn Barrier, y: Vec<f64>) -> Result<Self, Breakdown> {
        let mut slack = barrier.geometry().adjoint(&y);
        slack.add_entries(-1.0, barrier.geometry().problem().objective());
        Ok(Self { at: barrier.evaluate(&slack)?, y, slack })
    }

    pub fn moved(&self, barrier: &dyn Barrier, length: f64, direction: &[f64]) -> Result<Self, Breakdown> {
        let mut y = self.y.clone();
        vector::axpy(length, direction, &mut y);
        Self::new(barrier, y)
    }

    /// Damped Newton steps at a fixed `η`, until the decrement is at most `target`.
    pub fn centred(mut self, barrier: &dyn Barrier, eta: f64, target: f64) -> Result<Self, Breakdown> {
        let b = barrier.geometry().problem().rhs();
        let merit = |point: &Self| eta * vector::dot(b, &point.y) + point.at.value;
        // The exact Hessian is from 1 to 3 times the proxy, so half a step halves the decrement.
        let longest = if barrier.mix().volumetric == 0.0 { 1.0 } else { 0.5 };
        for _ in 0..500 {
            let g = gradient(barrier, &self.at, eta);
            let mut ascent = g.clone();
            factor(barrier.proxy_hessian(&self.at))?.solve(&mut ascent);
            let decrement = vector::dot(&g, &ascent).sqrt();
            if decrement <= target {
                return Ok(self);
            }
            let next = (0..40).map(|halvings| longest * 0.5f64.powi(halvings)).find_map(|length| {
                let next = self.moved(barrier, -length, &ascent).ok()?;
                let descends = merit(&next) <= merit(&self) - 0.1 * length * decrement * decrement;
                (descends || decrement < QUADRATIC_REGION).then_some(next)
            });
            self = next.ok_or(Breakdown::Centring)?;
        }
        Err(Breakdown::Centring)
    }

    /// A positive definite `X` near `V/η`, with `A(X) = b` unless rounding prevents it.
    pub fn primal(&self, barrier: &dyn Barrier, eta: f64) -> BlockMatrix {
        let feasible = |point: &Self| point.projected(barrier, eta);
        (feasible(self).or_else(|| feasible(&self.clone().centred(barrier, eta, 1e-3).ok()?)))
            .unwrap_or_else(|| self.estimate(eta))
    }

    /// `V/η`, which is feasible exactly at the centre.
    pub fn estimate(&self, eta: f64) -> BlockMatrix {
        let mut x = self.at.weight.clone();
        vector::scale(1.0 / eta, x.values_mut());
        x
    }

    /// For the log barrier the first round gives `S⁻¹(S − ΔS)S⁻¹/η`; the others refine it.
    fn projected(&self, barrier: &dyn Barrier, eta: f64) -> Option<BlockMatrix> {
        let (geometry, hessian) = (barrier.geometry(), factor(barrier.proxy_hessian(&self.at)).ok()?);
        let mut x = self.estimate(eta);
        for _ in 0..3 {
            let mut residual = geometry.apply(&x);
            vector::axpy(-1.0, geometry.problem().rhs(), &mut residual);
            hessian.solve(&mut residual);
            let change = sandwich(geometry, &self.at.inverse, &residual, &self.at.weight);
            vector::axpy(-1.0, change.values(), x.values_mut());
        }
        barrier.geometry().inverse(&x).is_ok().then_some(x)
    }
}
