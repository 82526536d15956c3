//! Numbers with a bound on their error.

use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{rounding, sum_of_products};

/// More than all that can underflow in a sum, for data within [`DATA_RANGE`].
pub(super) const UNDERFLOW: f64 = 1e-150;
pub(super) const DATA_RANGE: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// More than the true value of a non-negative `bound` that took up to 2³⁰ roundings.
pub(super) fn above(bound: f64) -> f64 {
    bound * (1.0 + 1e-6)
}

/// A real number that lies within `radius` of `centre`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Enclosure {
    pub centre: DoubleDouble,
    pub radius: f64,
}

impl Enclosure {
    /// `start` plus the products of all `pairs`. Any of them may be data, whose decimals are then enclosed.
    pub fn sum(start: DoubleDouble, pairs: impl Iterator<Item = (DoubleDouble, DoubleDouble)>) -> Self {
        let (mut count, mut terms) = (usize::from(start.high() != 0.0), start.high().abs());
        let pairs = pairs.filter(|(a, b)| a.high() != 0.0 && b.high() != 0.0);
        let centre = sum_of_products(
            start,
            pairs.inspect(|(a, b)| (count, terms) = (count + 1, terms + (a.high() * b.high()).abs())),
        );
        Self { centre, radius: if count == 0 { 0.0 } else { above(rounding(count) * terms + UNDERFLOW) } }
    }

    pub fn widened(self, more: f64) -> Self {
        Self { radius: above(self.radius + more), ..self }
    }

    /// At least its magnitude.
    pub fn magnitude(self) -> f64 {
        above(self.centre.high().abs() + self.radius)
    }

    /// A number below it for a `sign` of −1, and above it for 1, even when printed to 29 digits.
    pub fn end(self, sign: f64) -> DoubleDouble {
        self.centre + (sign * above(self.radius + rounding(32) * self.centre.high().abs())).into()
    }
}
