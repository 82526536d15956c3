//! Decimals, read and written to the last bit of both parts.

use super::DoubleDouble;
use std::{fmt, ops::RangeInclusive, sync::LazyLock};

/// The magnitudes whose low part keeps all its bits, with room to spare.
const RANGE: RangeInclusive<f64> = 1e-250..=1e250;
const LARGEST_POWER: i32 = 300;
/// The most digits that fit in a `u128`.
const MOST_DIGITS: usize = 38;
/// Decimals of up to this many digits all read as different numbers.
const DISTINCT_DIGITS: usize = 29;
const WRITTEN_DIGITS: usize = 34;

/// `mantissa · 2^exponent`, with the mantissa's top bit set.
#[derive(Clone, Copy)]
struct Long(u128, i32);

impl Long {
    #[inline]
    fn new(mantissa: u128, exponent: i32) -> Self {
        Self(mantissa << mantissa.leading_zeros(), exponent - mantissa.leading_zeros() as i32)
    }

    /// Within `2⁻¹¹⁴` of the product with this power of ten.
    #[inline]
    fn times_ten_to(self, power: i32) -> Self {
        static POWERS: LazyLock<Vec<Long>> = LazyLock::new(|| {
            let run = |next: fn(Long) -> Long| {
                std::iter::successors(Some(Long::new(1, 0)), move |&last| Some(next(last)))
                    .take(LARGEST_POWER as usize + 1)
            };
            let mut powers: Vec<_> =
                run(|Long(mantissa, exponent)| Long::new(mantissa / 5, exponent - 1)).skip(1).collect();
            powers.reverse();
            powers.extend(run(|Long(mantissa, exponent)| Long::new(mantissa / 8 * 5, exponent + 4)));
            powers
        });
        let (Self(a, first), Self(b, second)) = (self, POWERS[(power + LARGEST_POWER) as usize]);
        let [(a_top, a_end), (b_top, b_end)] =
            [a, b].map(|mantissa| (mantissa >> 64, u128::from(mantissa as u64)));
        Self::new(a_top * b_top + ((a_top * b_end) >> 64) + ((a_end * b_top) >> 64), first + second + 128)
    }

    /// Of the magnitude of a normal number.
    #[inline]
    fn of(value: f64) -> Self {
        let bits = value.abs().to_bits();
        Self(u128::from((bits << 11) | (1 << 63)) << 64, (bits >> 52) as i32 - 1023 - 127)
    }
}

#[inline]
fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// What a decimal holds beyond the nearest `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remainder {
    /// The difference. With it, the decimal is known to within `2⁻¹⁰⁴` of itself.
    pub low: f64,
    /// Whether it is so short that no other such decimal has the same two parts.
    pub is_distinct: bool,
    /// Whether it is zero, or from 1e-250 to 1e250 in magnitude. Otherwise `low` is 0, and says nothing.
    pub is_in_range: bool,
}

impl Remainder {
    /// Of the decimal `text` whose nearest `f64` is `high`. Anything may stand before its exponent, as in Fortran.
    #[inline]
    pub fn new(text: &[u8], high: f64) -> Self {
        let is_figure = |byte: &u8| byte.is_ascii_digit() || *byte == b'.';
        let text = &text[text.iter().position(is_figure).unwrap_or(text.len())..];
        let (figures, suffix) =
            text.split_at(text.iter().position(|byte| !is_figure(byte)).unwrap_or(text.len()));
        let is_significant = |byte: &u8| *byte > b'0';
        let Some((first, last)) =
            figures.iter().position(is_significant).zip(figures.iter().rposition(is_significant))
        else {
            return Self { low: 0.0, is_distinct: true, is_in_range: true };
        };
        let point = figures.iter().position(|&byte| byte == b'.').unwrap_or(figures.len());
        let (mut mantissa, mut count) = (0u128, 0);
        for &digit in figures[first..=last].iter().filter(|&&byte| byte != b'.').take(MOST_DIGITS) {
            mantissa = 10 * mantissa + u128::from(digit - b'0');
            count += 1;
        }
        let written = suffix.iter().filter(|byte| byte.is_ascii_digit());
        let written = written.fold(0i64, |sum, digit| (10 * sum + i64::from(digit - b'0')).min(1 << 50));
        let is_negative = suffix.iter().any(|&byte| byte == b'-' || !byte.is_ascii());
        let leading = point as i64 - first as i64 + i64::from(first > point);
        let power = if is_negative { -written } else { written } + leading - count as i64;
        let is_distinct = last - first + usize::from(!(first..last).contains(&point)) <= DISTINCT_DIGITS;
        if !RANGE.contains(&high.abs()) || power.abs() > i64::from(LARGEST_POWER) {
            return Self { low: 0.0, is_distinct, is_in_range: false };
        }
        let (exact, rounded) = (Long::new(mantissa, 0).times_ten_to(power as i32), Long::of(high));
        // Both in units that leave the difference under 63 bits, and the error of the power under one.
        let unit = exact.1.max(rounded.1) + 14;
        let [exact, rounded] =
            [exact, rounded].map(|Long(mantissa, exponent)| mantissa.unbounded_shr((unit - exponent) as u32));
        let difference = exact.wrapping_sub(rounded) as i64;
        let low = if difference.unsigned_abs() <= 4 {
            0.0
        } else {
            difference as f64 * two_to(unit) * high.signum()
        };
        Self { low, is_distinct, is_in_range: true }
    }
}

impl DoubleDouble {
    /// Whether this is what `text`, a decimal that rounds to its high part, reads as.
    pub fn is_spelt(self, text: &[u8]) -> bool {
        (Remainder::new(text, self.high).low - self.low).abs()
            <= 0.5 * f64::EPSILON * f64::EPSILON * self.high.abs()
    }

    /// Rounded to about this many digits, without trailing zeros.
    fn scientific(self, digits: usize) -> String {
        let Long(mantissa, exponent) = Long::of(self.high);
        let low = (self.low * self.high.signum() * two_to(-exponent - 1)) as i128;
        let power = digits as i32 - 1 - self.high.abs().log10().floor() as i32;
        let Long(scaled, shift) =
            Long::new((mantissa >> 1).wrapping_add_signed(low), exponent + 1).times_ten_to(power);
        let figures = (scaled >> (-shift - 1)).div_ceil(2).to_string();
        let (sign, rest) = (if self.high < 0.0 { "-" } else { "" }, figures[1..].trim_end_matches('0'));
        let exponent = figures.len() as i32 - 1 - power;
        format!("{sign}{}.{rest:0<1}e{exponent}", &figures[..1])
    }
}

impl fmt::Display for DoubleDouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !RANGE.contains(&self.high.abs()) {
            return f.pad(&format!("{:.16e}", self.high));
        }
        let short = self.scientific(DISTINCT_DIGITS);
        f.pad(&if self.is_spelt(short.as_bytes()) { short } else { self.scientific(WRITTEN_DIGITS) })
    }
}

impl std::str::FromStr for DoubleDouble {
    type Err = std::num::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let high = text.parse()?;
        Ok(Self { high, low: Remainder::new(text.as_bytes(), high).low })
    }
}
