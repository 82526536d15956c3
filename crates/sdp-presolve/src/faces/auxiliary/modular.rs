//! Elimination modulo primes, which gives a rank without any long numbers, and a solution with no longer ones than
//! it has.

use super::budget::Budget;
use super::integers::{Vector, bits, dot, zeros};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use sdp_problem::exact::product_flops;

/// The time of a product of residues, and of the residue of a digit, in GEMM flops.
const PRODUCT_FLOPS: f64 = 40.0;
const DIGIT_FLOPS: f64 = 200.0;
/// A solution that needs more primes than this is too long to be stored.
const MOST_PRIMES: usize = 128;

/// A prime below `2⁶²`.
#[derive(Clone, Copy)]
struct Prime(u64);

impl Prime {
    const FIRST: Self = Self((1 << 62) - 57);

    /// The next one down. Fermat's test is enough, since every solution is verified.
    fn next(self) -> Self {
        let mut candidate = Self(self.0 - 2);
        while [3, 5, 7, 11, 13].iter().any(|&small| candidate.0.is_multiple_of(small))
            || candidate.times(2, candidate.inverse(2)) != 1
        {
            candidate.0 -= 2;
        }
        candidate
    }

    fn times(self, a: u64, b: u64) -> u64 {
        (u128::from(a) * u128::from(b) % u128::from(self.0)) as u64
    }

    fn inverse(self, value: u64) -> u64 {
        (0..62).rev().fold(1, |power, bit| {
            let square = self.times(power, power);
            if ((self.0 - 2) >> bit) & 1 == 1 { self.times(square, value) } else { square }
        })
    }

    fn residue(self, value: &BigInt) -> u64 {
        let shift_in =
            |high: u64, digit| (((u128::from(high) << 64) | u128::from(digit)) % u128::from(self.0)) as u64;
        let residue = value.iter_u64_digits().rev().fold(0, shift_in);
        if value.is_negative() && residue != 0 { self.0 - residue } else { residue }
    }

    /// Takes `multiple` times `other` from `row`, by Shoup's method.
    fn subtract(self, multiple: u64, other: &[u64], row: &mut [u64]) {
        if multiple == 0 {
            return;
        }
        let (p, multiple) = (self.0, self.0 - multiple);
        let ratio = ((u128::from(multiple) << 64) / u128::from(p)) as u64;
        let lower = |value: u64| value.min(value.wrapping_sub(p));
        for (value, &other) in row.iter_mut().zip(other) {
            let quotient = ((u128::from(ratio) * u128::from(other)) >> 64) as u64;
            *value =
                lower(*value + lower(multiple.wrapping_mul(other).wrapping_sub(quotient.wrapping_mul(p))));
        }
    }
}

/// A reduced row echelon form modulo a prime.
pub(super) struct Echelon {
    prime: Prime,
    rows: Vec<Vec<u64>>,
    /// The leading column of each row.
    pub pivots: Vec<usize>,
}

impl Default for Echelon {
    fn default() -> Self {
        Self { prime: Prime::FIRST, rows: Vec::new(), pivots: Vec::new() }
    }
}

impl Echelon {
    /// Adds `row`, and says whether it is independent of those before.
    pub fn add<'a>(&mut self, row: impl IntoIterator<Item = &'a BigInt>, budget: &Budget) -> Option<bool> {
        let (prime, mut digits) = (self.prime, 0);
        let row = row.into_iter().inspect(|value| digits += 1 + value.bits() / 64);
        let mut row: Vec<u64> = row.map(|value| prime.residue(value)).collect();
        let products = 2 * self.rows.len() * row.len() + 500;
        budget.spend(DIGIT_FLOPS * digits as f64 + PRODUCT_FLOPS * products as f64)?;
        self.rows.iter().zip(&self.pivots).for_each(|(other, &p)| prime.subtract(row[p], other, &mut row));
        let Some(pivot) = row.iter().position(|&value| value != 0) else { return Some(false) };
        let inverse = prime.inverse(row[pivot]);
        row.iter_mut().for_each(|value| *value = prime.times(*value, inverse));
        self.rows.iter_mut().for_each(|other| prime.subtract(other[pivot], &row, other));
        self.rows.push(row);
        self.pivots.push(pivot);
        Some(true)
    }

    /// The rows in the order of their pivots, which depends only on their span.
    pub fn into_rows(mut self) -> Vec<Vec<u64>> {
        self.rows.sort_by(|a, b| b.cmp(a));
        self.rows
    }
}

/// Vectors of fractions over one positive denominator.
pub(super) struct Fractions {
    pub numerators: Vec<Vector>,
    pub denominator: BigInt,
}

/// The columns of `B⁻¹R`, for the rows of `[B R]` with a regular `B`.
pub(super) fn solve(rows: &[Vector], count: usize, budget: &Budget) -> Option<Fractions> {
    let (order, mut prime) = (rows.len(), Prime::FIRST);
    let (mut residues, mut modulus, mut next_try) = (vec![zeros(order); count], BigInt::one(), 1);
    for primes in 1..=MOST_PRIMES {
        let mut echelon = Echelon { prime, ..Echelon::default() };
        rows.iter().try_for_each(|row| echelon.add(row, budget).map(drop))?;
        if echelon.pivots.iter().filter(|&&pivot| pivot < order).count() == order {
            budget.spend(3.0 * product_flops(modulus.bits(), 64) * (order * count) as f64)?;
            let inverse = prime.inverse(prime.residue(&modulus));
            for (row, &pivot) in echelon.rows.iter().zip(&echelon.pivots) {
                for (column, &value) in residues.iter_mut().zip(&row[order..]) {
                    let change = prime.times(value + prime.0 - prime.residue(&column[pivot]), inverse);
                    column[pivot] += &modulus * change;
                }
            }
            modulus *= prime.0;
        }
        if primes == next_try {
            next_try = (primes + primes.div_ceil(2)).min(MOST_PRIMES);
            if let Some(found) =
                reconstruct(&residues, &modulus, budget).filter(|it| solves(it, rows, budget))
            {
                return Some(found);
            }
        }
        prime = prime.next();
    }
    None
}

fn solves(Fractions { numerators, denominator }: &Fractions, rows: &[Vector], budget: &Budget) -> bool {
    let holds = |row: &Vector| {
        let mut sides = numerators.iter().zip(&row[rows.len()..]);
        sides.all(|(column, side)| dot(column, row, budget).is_some_and(|sum| sum == side * denominator))
    };
    rows.iter().all(holds)
}

/// The fractions with these residues whose numbers are below the root of the modulus, by Wang's method.
fn reconstruct(residues: &[Vector], modulus: &BigInt, budget: &Budget) -> Option<Fractions> {
    let (most, mut denominator) = (modulus.bits().saturating_sub(2) / 2, BigInt::one());
    let times = |residue: &BigInt, denominator: &BigInt| {
        let product = residue * denominator % modulus;
        if (&product << 1u8) > *modulus { product - modulus } else { product }
    };
    for residue in residues.iter().flatten().filter(|residue| !residue.is_zero()) {
        budget.spend(4.0 * product_flops(modulus.bits(), modulus.bits()))?;
        let (mut remainders, mut factors) = ([modulus.clone(), times(residue, &denominator).abs()], zeros(2));
        factors[1] = BigInt::one();
        while remainders[1].bits() > most {
            budget.spend(4.0 * product_flops(modulus.bits(), 64))?;
            let quotient = &remainders[0] / &remainders[1];
            for pair in [&mut remainders[..], &mut factors[..]] {
                let taken = &quotient * &pair[1];
                pair[0] -= taken;
                pair.swap(0, 1);
            }
        }
        denominator *= factors[1].abs();
        (denominator.bits() <= most).then_some(())?;
    }
    let column = |column: &Vector| column.iter().map(|residue| times(residue, &denominator)).collect();
    let numerators: Vec<Vector> = residues.iter().map(column).collect();
    numerators.iter().all(|column| bits(column) <= most).then_some(Fractions { numerators, denominator })
}
