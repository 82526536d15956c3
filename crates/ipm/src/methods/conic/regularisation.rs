//! What is added to the pivots of the variables and of the multipliers.
//!
//! Too much leaves an error in that side's equations. Too little lets a tiny pivot swamp the other side
//! with rounding. Both errors show in each direction, so each amount moves to where they balance.

use sdp_linalg::vector;
use sdp_presolve::conic::Values;

/// The amount starts at the largest, and changes by at most a factor of `FASTEST` in an iteration.
const LARGEST: f64 = 1e-10;
const LEAST: f64 = 1e-17;
const FASTEST: f64 = 10.0;
/// Refinement removes rounding in fewer steps than regularisation, so it may be this much larger.
const BIAS: f64 = 10.0;

/// The amounts for an iterate whose two sides are of one size.
pub struct Regularisation([f64; 2]);

impl Default for Regularisation {
    fn default() -> Self {
        Self([LARGEST; 2])
    }
}

impl Regularisation {
    pub fn at(&self, point: &Values) -> [f64; 2] {
        let ratio = (1.0 + vector::max_abs(&point.z)) / (1.0 + vector::max_abs(&point.x));
        [self.0[0] * ratio, self.0[1] / ratio]
    }

    /// From the dual and primal `defects` of a direction, and the parts of them that it `caused`.
    pub fn balance(&mut self, defects: [f64; 2], caused: [f64; 2]) {
        for (own, other) in [(0, 1), (1, 0)] {
            let rounding = (defects[other] - caused[other]).abs();
            let factor = (rounding / (BIAS * caused[own])).sqrt();
            if !factor.is_nan() {
                self.0[own] = (self.0[own] * factor.clamp(FASTEST.recip(), FASTEST)).clamp(LEAST, LARGEST);
            }
        }
    }
}
