//! Short vectors of a lattice, by the method of Lenstra, Lenstra and Lovász in floating point.

use super::budget::Budget;
use super::integers::{Vector, bits};
use num_traits::ToPrimitive;
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{SCALAR_FLOPS, sum_of_products};
use sdp_linalg::vector::{axpy, dot, max_abs};

/// Integers of this many bits stay exact in an `f64` while they are reduced.
const MOST_BITS: u64 = 36;
const LOVASZ: f64 = 0.99;

/// Makes independent `rows` short by integer row operations. `None` if rounding defeats that.
fn reduce(rows: &mut [Vec<f64>], budget: &Budget) -> Option<()> {
    let n = rows.len();
    let (mut orthogonal, mut squares, mut mu) = (rows.to_vec(), vec![0.0; n], vec![vec![0.0; n]; n]);
    let mut k = 0;
    for _ in 0..=200 * n * n {
        if k == n {
            return Some(());
        }
        budget.spend(((k + 1) * (600 + 20 * rows[k].len())) as f64)?;
        let ((before, [own, ..]), (earlier, [row, ..])) = (orthogonal.split_at_mut(k), rows.split_at_mut(k))
        else {
            return None;
        };
        let mut shares = std::mem::take(&mut mu[k]);
        own.copy_from_slice(row);
        for (j, other) in before.iter().enumerate() {
            shares[j] = dot(own, other) / squares[j];
            axpy(-shares[j], other, own);
        }
        squares[k] = Some(dot(own, own)).filter(|square| square.is_normal())?;
        for j in (0..k).rev() {
            if shares[j].abs() > 0.51 {
                let multiple = shares[j].round();
                axpy(-multiple, &earlier[j], row);
                axpy(-multiple, &mu[j][..j], &mut shares[..j]);
                shares[j] -= multiple;
            }
        }
        mu[k] = shares;
        if k > 0 && squares[k] < (LOVASZ - mu[k][k - 1].powi(2)) * squares[k - 1] {
            rows.swap(k - 1, k);
            k -= 1;
        } else {
            k += 1;
        }
    }
    None
}

fn whole(row: &[f64]) -> Vector {
    row.iter().map(|&value| (value as i64).into()).collect()
}

/// A shorter basis of the same lattice, or the same one if its numbers are too long.
pub(super) fn shortened(basis: Vec<Vector>, budget: &Budget) -> Vec<Vector> {
    let float = |row: &Vector| row.iter().map(|value| value.to_f64().unwrap_or(0.0)).collect();
    let mut rows: Vec<Vec<f64>> = basis.iter().map(float).collect();
    match basis.iter().all(|row| bits(row) <= MOST_BITS) && reduce(&mut rows, budget).is_some() {
        true => rows.iter().map(|row| whole(row)).collect(),
        false => basis,
    }
}

/// Guesses at the integer vectors that are orthogonal to a subspace, of which only an approximate basis is known.
pub(super) struct Relations {
    range: Vec<Vec<DoubleDouble>>,
    /// A basis of all integer vectors, the most nearly orthogonal first.
    basis: Vec<Vec<f64>>,
}

impl Relations {
    pub fn new(range: Vec<Vec<DoubleDouble>>, order: usize) -> Self {
        Self { range, basis: (0..order).map(|i| (0..order).map(|j| f64::from(i == j)).collect()).collect() }
    }

    /// The guess when an inner product counts `weight` times as much as a length. From one call to the next the
    /// weight must grow by little, so that the basis is never far from reduced.
    pub fn guess(&mut self, weight: f64, budget: &Budget) -> Option<Vec<Vector>> {
        let (order, rank) = (self.basis.len(), self.range.len());
        if 0 < rank && rank < order {
            budget.spend(2.0 * SCALAR_FLOPS * (order * order * rank) as f64)?;
            for row in &mut self.basis {
                let product = |other: &Vec<DoubleDouble>| {
                    let terms = other.iter().copied().zip(row.iter().map(|&value| value.into()));
                    weight * sum_of_products(DoubleDouble::ZERO, terms).high()
                };
                let products: Vec<f64> = self.range.iter().map(product).collect();
                row.extend(products);
            }
            reduce(&mut self.basis, budget)?;
            self.basis.iter_mut().for_each(|row| row.truncate(order));
            self.basis.iter().all(|row| max_abs(row) < (1u64 << MOST_BITS) as f64).then_some(())?;
        }
        Some(self.basis[..order - rank].iter().map(|row| whole(row)).collect())
    }
}
