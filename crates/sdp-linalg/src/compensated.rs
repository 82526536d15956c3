//! Sums of products that are as accurate as if they were formed in twice the precision.
//!
//! This is `Dot2` of Ogita, Rump and Oishi. Call it inside [`crate::vector::widest`], where a fused
//! multiply-add is one instruction.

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
        self.dropped += (self.rounded - (sum - taken)) + (product - taken) + a.mul_add(b, -product);
        self.rounded = sum;
    }

    /// The sum, rounded once.
    #[inline(always)]
    pub fn value(self) -> f64 {
        if self.rounded.is_finite() { self.rounded + self.dropped } else { self.rounded }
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
