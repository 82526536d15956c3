//! A point that is strictly feasible on both sides, at a slightly worse value.
//!
//! The quadratic half of a step meets the equations of both sides exactly, with the rows `s + r` and the multipliers
//! `y − ρ r`. So the steps go on with both cones moved inwards, until the residual `r` is within those margins.

use super::Splitting;
use sdp_linalg::{NoConvergence, parallel, vector};
use sdp_presolve::conic::Values;

/// The widest margin, as a share of a typical eigenvalue.
const WIDEST: f64 = 1e-3;
/// The residual's spectral norm is far less than its length. So the cones are first tested once that is a margin for
/// each this many steps so far, within these limits, and again whenever it has fallen to this share.
const STEPS_FOR_MARGIN: f64 = 10.0;
const FIRST_TEST: [f64; 2] = [3.0, 50.0];
const NEXT_TEST: f64 = 0.6;
/// It may take this many steps, and as many as came before.
const LEAST_STEPS: usize = 150;
/// It ends sooner if the residual keeps this share of itself over this many steps, at first and on a detour, or over a
/// tenth of those before.
const STAGNANT: f64 = 0.9;
const PATIENCE: [usize; 2] = [25, 100];
/// If it fails, it goes by way of these multiples of the margins.
const DETOUR: [f64; 2] = [1e4, 1e2];

/// The cones are `K + primal · e` and `K* + ρ · dual · e`, for their centre `e`.
pub(super) struct Margins {
    centre: Vec<(usize, f64)>,
    primal: f64,
    dual: f64,
}

impl Margins {
    fn add(&self, multiple: f64, values: &mut [f64]) {
        self.centre.iter().for_each(|&(row, value)| values[row] += multiple * value);
    }

    /// To the argument of the maps of the plain cones.
    pub fn enter(&self, z: &mut [f64]) {
        self.add(self.dual - self.primal, z);
    }

    pub fn leave(&self, z: &mut [f64], s: &mut [f64]) {
        self.add(self.primal - self.dual, z);
        self.add(self.primal, s);
    }
}

impl Splitting<'_> {
    /// From an iterate near the optimum, such a point whose objectives are worse by about this `share` of their value.
    /// `None` if none is found soon, as where a side has no interior.
    pub fn interior_point(&mut self, share: f64) -> Result<Option<Values>, NoConvergence> {
        let (centre, y, penalty) =
            (self.terms.centre(), Vec::from_iter(self.multipliers()), self.penalty.value);
        let trace = |values: &[f64]| centre.iter().map(|&(row, it)| it * values[row]).sum::<f64>().max(0.0);
        let sizes = self.composite.intervals().iter().zip(&self.s).filter(|it| it.0[1].is_finite());
        let kinks: f64 = sizes.map(|(_, s)| s.abs()).sum();
        // A value near zero is judged beside the terms that cancel in it.
        let loss =
            share * self.value().abs().max((1e-3 * vector::norm(&self.s) * vector::norm(&y)).min(0.25));
        let widest = WIDEST * vector::norm(&self.z) / (centre.len().max(1) as f64);
        let [primal, dual] =
            [trace(&y), penalty * (trace(&self.s) + kinks)].map(|price| (loss / price).min(widest));
        let (has_objective, steps) = (y.iter().any(|&y| y != 0.0), self.steps);
        let mut seek = |factor: f64| {
            let [primal, dual] = [primal, dual].map(|margin| (factor * margin).min(widest));
            self.seek(Margins { centre: centre.clone(), primal, dual }, has_objective, steps)
        };
        if let Some(values) = seek(1.0)? {
            return Ok(Some(values));
        }
        // Where the margins change which rows bind, the multipliers have far to go, and move only by a margin at each step.
        for factor in DETOUR {
            seek(factor)?;
        }
        seek(1.0)
    }

    /// Steps until the iterate is inside the cones, or gains no more. The optimum took this many `steps`.
    fn seek(
        &mut self,
        margins: Margins,
        has_objective: bool,
        steps: usize,
    ) -> Result<Option<Values>, NoConvergence> {
        let margin = if has_objective { margins.primal.min(margins.dual) } else { margins.primal };
        let mut due = margin * (steps as f64 / STEPS_FOR_MARGIN).clamp(FIRST_TEST[0], FIRST_TEST[1]);
        self.terms.narrow(self.penalty.value * margins.dual);
        let is_detour = self.margins.replace(margins).is_some();
        self.anderson.interrupt();
        let (mut earlier, patience) = (f64::INFINITY, PATIENCE[usize::from(is_detour)].max(steps / 10));
        for step in 1..LEAST_STEPS + steps {
            self.step(0.0)?;
            if step % patience == 0 && self.size > STAGNANT * std::mem::replace(&mut earlier, self.size) {
                break;
            } else if self.size > due {
                continue;
            }
            due = NEXT_TEST * self.size;
            let (y, terms, image) = (self.meet_equations(), &self.terms, &self.at.image);
            let of_dual = || !has_objective || terms.contains(&y, true);
            if parallel::join(self.flops, || terms.contains(image, false), of_dual) == (true, true) {
                return Ok(Some(self.unscaled(image, y.into_iter())));
            }
        }
        Ok(None)
    }

    /// Refines the last minimiser to rounding, and returns the multipliers with which it is stationary.
    fn meet_equations(&mut self) -> Vec<f64> {
        let mut v = Vec::from_iter(self.s.iter().zip(&self.z).map(|(s, z)| 2.0 * s - z));
        self.flops += self.quadratic.minimise(&self.rows, &v, 0.0, &mut self.at);
        v.iter_mut().zip(&self.at.image).for_each(|(v, image)| *v = self.penalty.value * (*v - image));
        v
    }
}
