//! Between floating point and integers.

use num_bigint::BigInt;
use num_traits::{Float, FromPrimitive, One, Signed, ToPrimitive, Zero};
use sdp_linalg::DoubleDouble;

/// A decimal of this many digits can be told from its double-double, which agrees with it to these bits.
const DECIMAL_DIGITS: i32 = 22;
const AGREEING_BITS: usize = 97;

/// A fraction with a positive denominator.
pub(super) struct Fraction {
    pub numerator: BigInt,
    pub denominator: BigInt,
}

impl Fraction {
    /// Exactly the finite `value`.
    pub fn dyadic(value: f64) -> Self {
        let (mantissa, exponent, sign) = value.integer_decode();
        if mantissa == 0 {
            return Self { numerator: BigInt::ZERO, denominator: BigInt::one() };
        }
        let exponent = i32::from(exponent) + mantissa.trailing_zeros() as i32;
        let numerator = (BigInt::from(mantissa >> mantissa.trailing_zeros()) * sign) << exponent.max(0);
        Self { numerator, denominator: BigInt::one() << (-exponent).max(0) }
    }

    /// The decimal that `value` was read from, if it is short enough to tell; or else `value` itself.
    pub fn decimal(value: DoubleDouble) -> Self {
        if value.low() == 0.0 && value.high().fract() == 0.0 {
            return Self::dyadic(value.high());
        }
        let (parts, denominator) = over_one_denominator([value.high(), value.low()].map(Self::dyadic));
        let numerator: BigInt = parts.into_iter().sum();
        let places = DECIMAL_DIGITS - 1 - value.high().abs().log10().floor() as i32;
        let [up, down] = [places, -places].map(|power| BigInt::from(10).pow(power.max(0) as u32));
        let (scaled, unit) = (numerator.abs() * &up, &denominator * &down);
        let digits: BigInt = (&scaled + (&unit >> 1)) / &unit;
        if (&digits * &unit - &scaled).abs() << AGREEING_BITS > scaled {
            return Self { numerator, denominator };
        }
        let (digits, common) = (&digits * down * numerator.signum(), gcd(&digits, &up));
        Self { numerator: digits / &common, denominator: up / common }
    }
}

/// The numerators of `fractions` over their least common denominator, and that.
pub(super) fn over_one_denominator(fractions: impl IntoIterator<Item = Fraction>) -> (Vec<BigInt>, BigInt) {
    let fractions: Vec<Fraction> = fractions.into_iter().collect();
    let common = fractions.iter().fold(BigInt::one(), |common, fraction| lcm(common, &fraction.denominator));
    (fractions.into_iter().map(|it| it.numerator * (&common / it.denominator)).collect(), common)
}

/// By Euclid's method, which ends at once where one divides the other, as is usual here.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    while !b.is_zero() {
        a %= &b;
        std::mem::swap(&mut a, &mut b);
    }
    a
}

/// The least common multiple of two positive numbers.
pub fn lcm(a: BigInt, b: &BigInt) -> BigInt {
    if b.is_one() { a } else { b / gcd(&a, b) * a }
}

/// Divides `values` by their greatest common divisor.
pub fn make_primitive<'a>(values: impl IntoIterator<Item = &'a mut BigInt>) {
    let values: Vec<&mut BigInt> = values.into_iter().filter(|value| !value.is_zero()).collect();
    let mut common = BigInt::ZERO;
    for value in &values {
        common = gcd(value, &common);
        if common.is_one() {
            return;
        }
    }
    values.into_iter().for_each(|value| *value /= &common);
}

/// `value·2^exponent`, rounded.
pub fn scaled(value: &BigInt, exponent: i64) -> DoubleDouble {
    if value.is_zero() {
        return DoubleDouble::ZERO;
    }
    let dropped = value.bits().saturating_sub(120);
    let head = if dropped == 0 { value.to_i128() } else { (value >> dropped).to_i128() }.unwrap_or(0);
    let high = head as f64;
    // In two factors, since the power alone may be out of range.
    let exponent = (exponent + dropped as i64).clamp(-2000, 2000) as i32;
    let value = DoubleDouble::from_parts(high, (head - high as i128) as f64);
    value.scaled(2f64.powi(exponent / 2)).scaled(2f64.powi(exponent - exponent / 2))
}

/// `numerator / denominator`, rounded. The denominator is not zero.
pub fn quotient(numerator: &BigInt, denominator: &BigInt) -> f64 {
    let shift = (120 + denominator.bits()).saturating_sub(numerator.bits());
    scaled(&((numerator << shift) / denominator), -(shift as i64)).high()
}

/// An integer within 1 of `value`, or zero if that is not finite.
pub fn rounded(value: DoubleDouble) -> BigInt {
    let whole = |part: f64| BigInt::from_f64(part.round()).unwrap_or_default();
    whole(value.high()) + whole(value.low())
}

/// About the time of a product or a division of numbers with so many bits, in GEMM flops.
pub fn product_flops(left: u64, right: u64) -> f64 {
    1000.0 + 30.0 * (left.div_ceil(64) * right.div_ceil(64)) as f64
}
