//! Vectors and matrices of integers. A matrix is a list of its rows, or a square one its rows end to end.

use super::budget::Budget;
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use sdp_linalg::DoubleDouble;
use sdp_problem::exact::{product_flops, scaled};

pub(super) type Vector = Vec<BigInt>;

/// The time of a product that fits in a machine's integers, in GEMM flops.
const SMALL_FLOPS: f64 = 100.0;

pub(super) fn zeros(length: usize) -> Vector {
    vec![BigInt::ZERO; length]
}

pub(super) fn identity(order: usize) -> Vec<Vector> {
    (0..order).map(|i| (0..order).map(|j| u8::from(i == j).into()).collect()).collect()
}

pub(super) fn bits(values: &[BigInt]) -> u64 {
    values.iter().map(BigInt::bits).max().unwrap_or(0)
}

/// `values` times the power of two that brings the largest near 1.
pub(super) fn normalised(values: &[BigInt]) -> Vec<DoubleDouble> {
    let exponent = -(bits(values) as i64);
    values.iter().map(|value| scaled(value, exponent)).collect()
}

pub(super) fn transposed(rows: &[Vector], width: usize) -> Vec<Vector> {
    (0..width).map(|j| rows.iter().map(|row| row[j].clone()).collect()).collect()
}

/// A sum of products, which stays clear of the heap while they are small.
#[derive(Clone, Default)]
struct Sum {
    small: i128,
    large: BigInt,
}

impl Sum {
    /// Returns the flops that it took.
    #[inline]
    fn add(&mut self, a: &BigInt, b: &BigInt) -> f64 {
        let product = a.to_i64().zip(b.to_i64()).map(|(a, b)| i128::from(a) * i128::from(b));
        if let Some(sum) = product.and_then(|product| self.small.checked_add(product)) {
            self.small = sum;
            return SMALL_FLOPS;
        }
        self.large += a * b;
        product_flops(a.bits(), b.bits())
    }

    fn total(self) -> BigInt {
        if self.large.is_zero() { self.small.into() } else { self.large + self.small }
    }
}

pub(super) fn dot(a: &[BigInt], b: &[BigInt], budget: &Budget) -> Option<BigInt> {
    let mut sum = Sum::default();
    budget.spend(product_flops(0, 0) + a.iter().zip(b).map(|(a, b)| sum.add(a, b)).sum::<f64>())?;
    Some(sum.total())
}

/// The sum of `rows` times `weights`.
pub(super) fn combine<Row: AsRef<[BigInt]>>(
    weights: &[BigInt],
    rows: impl IntoIterator<Item = Row>,
    budget: &Budget,
) -> Option<Vector> {
    let mut rows = rows.into_iter().peekable();
    let mut sums = vec![Sum::default(); rows.peek().map_or(0, |row| row.as_ref().len())];
    let mut flops = 5.0 * SMALL_FLOPS * sums.len() as f64;
    for (weight, row) in weights.iter().zip(rows).filter(|(weight, _)| !weight.is_zero()) {
        flops += sums.iter_mut().zip(row.as_ref()).map(|(sum, value)| sum.add(weight, value)).sum::<f64>();
    }
    budget.spend(flops)?;
    Some(sums.into_iter().map(Sum::total).collect())
}

/// `B M B'`, for the rows of `B` and a symmetric `M`.
pub(super) fn congruent(basis: &[Vector], square: &[BigInt], budget: &Budget) -> Option<Vector> {
    let Some(order) = basis.first().map(Vec::len) else { return Some(Vec::new()) };
    if square.iter().all(Zero::is_zero) {
        return Some(zeros(basis.len().pow(2)));
    }
    let half: Vec<_> =
        basis.iter().map(|row| combine(row, square.chunks(order), budget)).collect::<Option<_>>()?;
    let half = transposed(&half, order);
    let rows: Vec<_> = basis.iter().map(|row| combine(row, &half, budget)).collect::<Option<_>>()?;
    Some(rows.into_iter().flatten().collect())
}
