//! Sums of products that are as accurate as if they were formed in twice the precision.
//!
//! This is `Dot2` of Ogita, Rump and Oishi. Call it inside [`crate::vector::widest`], where a fused
//! multiply-add is one instruction.

use crate::DoubleDouble;
use crate::fused::Fused;

/// A running sum, and the rounding that it has dropped.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    rounded: f64,
    dropped: f64,
}

impl Sum {
    /// A sum that starts at `value`.
    #[inline(always)]
    pub fn new(value: f64) -> Self {
        Self { rounded: value, dropped: 0.0 }
    }

    /// Adds `a · b`.
    #[inline(always)]
    pub fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        let sum = self.rounded + product;
        let taken = sum - self.rounded;
        self.dropped +=
            (self.rounded - (sum - taken)) + (product - taken) + Fused::here().mul_add(a, b, -product);
        self.rounded = sum;
    }

    /// Adds `a · b`, with their low parts.
    #[inline(always)]
    pub fn add_wide(&mut self, a: DoubleDouble, b: DoubleDouble) {
        self.add_wide_by(Fused::here(), a, b);
    }

    #[inline(always)]
    pub(crate) fn add_wide_by(&mut self, fused: Fused, a: DoubleDouble, b: DoubleDouble) {
        let sum = self.rounded + a.high() * b.high();
        let taken = sum - self.rounded;
        let rest = fused.mul_add(a.high(), b.high(), -taken);
        let rest = fused.mul_add(a.low(), b.high(), fused.mul_add(a.high(), b.low(), rest));
        self.dropped += (self.rounded - (sum - taken)) + rest;
        self.rounded = sum;
    }

    /// The sum in double-double.
    #[inline(always)]
    pub fn wide(self) -> DoubleDouble {
        DoubleDouble::new(self.rounded, self.dropped)
    }

    /// The sum, rounded once.
    #[inline(always)]
    pub fn value(self) -> f64 {
        if self.rounded.is_finite() { self.rounded + self.dropped } else { self.rounded }
    }
}

impl From<DoubleDouble> for Sum {
    #[inline(always)]
    fn from(start: DoubleDouble) -> Self {
        Self { rounded: start.high(), dropped: start.low() }
    }
}

/// The inner product over the shorter length.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    crate::vector::widest(
        #[inline(always)]
        || {
            let mut sum = Sum::default();
            for (&x, &y) in x.iter().zip(y) {
                sum.add_product(x, y);
            }
            sum.value()
        },
    )
}
