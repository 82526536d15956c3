//! `a b + c`, rounded once. Double-double and the proofs rest on that, and some C libraries round twice.

use crate::DoubleDouble;
use std::hint::black_box;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Set to 0, it has the system's operation left alone, whatever the check says.
const VARIABLE: &str = "KRONSDP_FMA";

/// The way to a fused multiply-add. A loop that should be vectorised gets it once, before it starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fused {
    System = 1,
    Emulated = 2,
}

static CHOICE: AtomicU8 = AtomicU8::new(0);

impl Fused {
    #[inline(always)]
    pub fn here() -> Self {
        match CHOICE.load(Relaxed) {
            1 => Self::System,
            _ => Self::choose(),
        }
    }

    #[cold]
    fn choose() -> Self {
        if CHOICE.load(Relaxed) == 0 {
            // Outside `widest` it may be the C library's function, and inside it is the processor's instruction.
            let instruction = |a: f64, b, c| {
                crate::vector::widest(
                    #[inline(always)]
                    || a.mul_add(b, c),
                )
            };
            let is_allowed = std::env::var_os(VARIABLE).is_none_or(|value| value != "0");
            let is_sound = is_allowed && is_exact(f64::mul_add) && is_exact(instruction);
            CHOICE.store(if is_sound { Self::System } else { Self::Emulated } as u8, Relaxed);
        }
        if CHOICE.load(Relaxed) == Self::System as u8 { Self::System } else { Self::Emulated }
    }

    #[inline(always)]
    pub fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        match self {
            Self::System => a.mul_add(b, c),
            Self::Emulated => emulated(a, b, c),
        }
    }
}

/// Tries the errors of products, and sums that lie just beside a tie.
fn is_exact(mul_add: impl Fn(f64, f64, f64) -> f64) -> bool {
    let mut random = fastrand::Rng::with_seed(1);
    let beside_a_tie = (1.0 + f64::EPSILON, 0.5 * f64::EPSILON * (1.0 - f64::EPSILON), 1.0 + f64::EPSILON);
    let others = (0..64).flat_map(|_| {
        let [a, b, c] = [(); 3].map(|()| random.f64() - 0.5);
        [(a, b, -a * b), (a, b, c), (1e100 * a, 1e-130 * b, 1e-30 * c)]
    });
    let mut cases = others.chain([beside_a_tie]).map(black_box);
    cases.all(|(a, b, c)| mul_add(a, b, c) == emulated(a, b, c))
}

/// Boldo and Melquiond's emulation by rounding to odd. It is exact unless the product's error underflows.
#[cold]
fn emulated(a: f64, b: f64, c: f64) -> f64 {
    let product = a * b;
    let (error, sum) = (product_error(a, b), DoubleDouble::new(c, product));
    let rest = DoubleDouble::new(sum.low(), error);
    if !rest.high().is_finite() {
        return sum.high();
    }
    let odd = match rest.low() {
        low if low == 0.0 || rest.high().to_bits() & 1 == 1 => rest.high(),
        low if low > 0.0 => rest.high().next_up(),
        _ => rest.high().next_down(),
    };
    sum.high() + odd
}

/// What rounding leaves out of `a b`, by Dekker's product.
fn product_error(a: f64, b: f64) -> f64 {
    const SPLITTER: f64 = ((1 << 27) + 1) as f64;
    let halves = |x: f64| {
        // The product with the splitter must not overflow.
        let unit = if x.abs() > 1e290 { f64::from(1 << 30) } else { 1.0 };
        let spread = SPLITTER * (x / unit);
        let high = unit * (spread - (spread - x / unit));
        (high, x - high)
    };
    let ((a_high, a_low), (b_high, b_low)) = (halves(a), halves(b));
    (((a_high * b_high - a * b) + a_high * b_low) + a_low * b_high) + a_low * b_low
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_rational::BigRational;
    use num_traits::ToPrimitive;

    #[test]
    fn the_emulation_rounds_as_rational_arithmetic_does() {
        let mut random = fastrand::Rng::with_seed(2);
        let exact = |x: f64| BigRational::from_float(x).unwrap();
        for case in 0..3000 {
            // Few bits make ties likely.
            let bits = random.u32(1..=53);
            let mut draw = |power: i32| (random.i64(-(1 << bits)..1 << bits) | 1) as f64 * 2f64.powi(power);
            let (a, b) = if case % 5 == 0 { (draw(940), draw(-900)) } else { (draw(-20), draw(3)) };
            let c = if case % 3 == 0 { -a * b } else { draw(case % 130 - 70) };
            assert_eq!(
                Some(emulated(a, b, c)),
                (exact(a) * exact(b) + exact(c)).to_f64(),
                "{a:e} {b:e} {c:e}"
            );
        }
        assert_eq!(emulated(1e200, 1e200, 1.0), f64::INFINITY);
    }

    #[test]
    fn the_check_catches_each_way_of_rounding_twice() {
        assert!(is_exact(emulated));
        assert!(!is_exact(|a, b, c| a * b + c));
        let in_double_double = |a: f64, b: f64, c: f64| {
            let sum = DoubleDouble::new(c, a * b);
            sum.high() + (sum.low() + product_error(a, b))
        };
        assert!(!is_exact(in_double_double));
    }
}
