//! The penalty `ρ`, which trades the primal residual against the dual one.

use crate::iteration::squared_distance;
use sdp_linalg::vector;

/// The steps before the first review. Each later wait is as long, or half of all steps so far.
const WAIT: usize = 10;
/// `ρ` stays within these multiples of `‖y‖/‖s‖`, and within this factor of its last value.
const NEAR_SIZES: [f64; 2] = [0.05, 10.0];
const LARGEST_CHANGE: f64 = 30.0;
/// A smaller change is not worth the loss of the acceleration's history.
const LEAST_CHANGE: f64 = 1.5;

pub struct Penalty {
    pub value: f64,
    review: usize,
    /// `s` and `y` at the last review.
    earlier: Option<[Vec<f64>; 2]>,
}

impl Penalty {
    pub fn new(value: f64) -> Self {
        Self { value, review: WAIT, earlier: None }
    }

    pub fn is_due(&self, steps: usize) -> bool {
        steps >= self.review
    }

    /// Moves half way to the ratio of the two sides' movements, `‖Δy‖/‖Δs‖`. Says whether it has changed.
    pub fn review(&mut self, steps: usize, s: Vec<f64>, y: Vec<f64>) -> bool {
        let sizes = vector::norm(&y) / vector::norm(&s).max(f64::MIN_POSITIVE);
        let movements = |[old_s, old_y]: &[Vec<f64>; 2]| {
            let ratio = squared_distance(&y, old_y) / squared_distance(&s, old_s).max(f64::MIN_POSITIVE);
            (self.value * ratio.sqrt()).sqrt()
        };
        let wanted = self.earlier.as_ref().map_or(sizes, movements);
        let wanted = wanted.max(NEAR_SIZES[0] * sizes).min(NEAR_SIZES[1] * sizes);
        let factor = (wanted / self.value).clamp(LARGEST_CHANGE.recip(), LARGEST_CHANGE);
        self.earlier = Some([s, y]);
        self.review = steps + WAIT.max(steps / 2);
        // Where a side is zero, as `y` is for a feasibility problem, the sizes say nothing.
        let has_changed = factor.max(factor.recip()) >= LEAST_CHANGE && sizes > 0.0 && sizes.is_finite();
        self.value *= if has_changed { factor } else { 1.0 };
        has_changed
    }
}
