//! Numbers of about 32 digits, each the sum of two `f64`, and their dense linear algebra.
//!
//! Call the scalar operations inside [`crate::vector::widest`], where a fused multiply-add is one instruction. Only the sums
//! are the `qd` crate's: its products trust the system's multiply-add unchecked.

pub mod cholesky;
mod decimal;
mod product;

pub use decimal::Remainder;
pub use product::{Part, add_product};

use crate::compensated::Sum;
use crate::fused::Fused;
use crate::vector::widest;
use pulp::Scalar;
use qd::Quad;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// What a multiplication and an addition cost in a matrix product, in GEMM flops.
pub const PRODUCT_FLOPS: f64 = 16.0;
/// And anywhere else.
pub const SCALAR_FLOPS: f64 = 80.0;

/// An `f64`, and what rounding to it has left out. `Display` writes the shortest decimal that reads back as both.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct DoubleDouble {
    high: f64,
    low: f64,
}

impl DoubleDouble {
    /// 0.
    pub const ZERO: Self = Self { high: 0.0, low: 0.0 };
    /// 1.
    pub const ONE: Self = Self { high: 1.0, low: 0.0 };

    /// The exact sum of two numbers.
    #[inline(always)]
    pub fn new(a: f64, b: f64) -> Self {
        let high = a + b;
        let taken = high - a;
        Self { high, low: (a - (high - taken)) + (b - taken) }
    }

    /// The sum of `high` and a `low` that is within its rounding. `high` stays as it is.
    #[inline(always)]
    pub fn from_parts(high: f64, low: f64) -> Self {
        Self { high, low }
    }

    /// The nearest `f64`.
    #[inline(always)]
    pub fn high(self) -> f64 {
        self.high
    }

    /// The rest.
    #[inline(always)]
    pub fn low(self) -> f64 {
        self.low
    }

    /// The product with a power of two, which is exact.
    #[inline(always)]
    pub fn scaled(self, power_of_two: f64) -> Self {
        Self { high: self.high * power_of_two, low: self.low * power_of_two }
    }

    /// The square root.
    pub fn sqrt(self) -> Self {
        let root = Self::from(self.high.sqrt());
        if root.high == 0.0 {
            return Self::ZERO;
        }
        let newton = |root: Self| root + Self::from((self - root * root).high / (2.0 * root.high));
        newton(newton(root))
    }

    #[inline(always)]
    fn quad(self) -> Quad {
        Quad(self.high, self.low)
    }

    #[inline(always)]
    fn of(Quad(high, low): Quad) -> Self {
        Self { high, low }
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Neg for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.scaled(-1.0)
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::of(qd::simd::add_accurate(Scalar::new(), self.quad(), other.quad()))
    }
}

impl AddAssign for DoubleDouble {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::of(qd::simd::sub_accurate(Scalar::new(), self.quad(), other.quad()))
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (fused, product) = (Fused::here(), self.high * other.high);
        let rest = fused.mul_add(self.high, other.high, -product);
        let rest = fused.mul_add(self.low, other.high, fused.mul_add(self.high, other.low, rest));
        let high = product + rest;
        Self { high, low: rest - (high - product) }
    }
}

impl Div for DoubleDouble {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        // Long division, to three digits that are each an `f64`.
        let first = self.high / other.high;
        let rest = self - other * first.into();
        let second = rest.high / other.high;
        let third = (rest - other * second.into()).high / other.high;
        Self::new(first, second) + third.into()
    }
}

/// A bound on the error of a sum of this many products, as a share of their magnitudes, in any order and by any
/// function here. It leaves room for factors that are each off by `2⁻¹⁰⁰`, and for a root or a division.
pub fn rounding(terms: usize) -> f64 {
    (terms as f64 + 8.0).powi(2) * 4.0 * f64::EPSILON * f64::EPSILON
}

/// `start` plus the products of all pairs.
#[inline(always)]
pub fn sum_of_products(
    start: DoubleDouble,
    pairs: impl IntoIterator<Item = (DoubleDouble, DoubleDouble)>,
) -> DoubleDouble {
    widest(
        #[inline(always)]
        || {
            let (fused, mut sum) = (Fused::here(), Sum::from(start));
            for (a, b) in pairs {
                sum.add_wide_by(fused, a, b);
            }
            sum.wide()
        },
    )
}

/// The inner product over the shorter length.
pub fn dot(x: &[DoubleDouble], y: &[DoubleDouble]) -> DoubleDouble {
    sum_of_products(DoubleDouble::ZERO, x.iter().copied().zip(y.iter().copied()))
}

/// `y += alpha x`.
pub fn axpy(alpha: DoubleDouble, x: &[DoubleDouble], y: &mut [DoubleDouble]) {
    #[inline(always)]
    fn by(fused: Fused, alpha: DoubleDouble, x: &[DoubleDouble], y: &mut [DoubleDouble]) {
        for (y, &x) in y.iter_mut().zip(x) {
            let mut sum = Sum::from(*y);
            sum.add_wide_by(fused, alpha, x);
            *y = sum.wide();
        }
    }

    widest(
        #[inline(always)]
        || match Fused::here() {
            Fused::System => by(Fused::System, alpha, x, y),
            Fused::Emulated => by(Fused::Emulated, alpha, x, y),
        },
    );
}
