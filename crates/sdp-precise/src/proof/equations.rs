//! Linear equations: moving a point onto them, and proving that an exact solution lies near it.
//!
//! For independent rows `A` with `G = AA'`, the point `v + A'G⁻¹r` removes a residual `r`, and is at most
//! `‖r‖/√λmin(G)` away. A Cholesky factor of `G − λI` proves `λ` to be below that eigenvalue.

use super::Unproven;
use super::definite::share;
use super::enclosure::{Enclosure, above};
use crate::data::{Term, Terms, combine, twins};
use sdp_hessian::Gram;
use sdp_linalg::sparse::{Definite, Rows};
use sdp_linalg::{DoubleDouble, vector};

/// The most flops for a factor of `G`, and the bytes that each of its entries takes on the way.
const MOST_FLOPS: f64 = 2e13;
const BYTES_PER_ENTRY: u64 = 80;
/// Each round of refinement wins the digits that `f64` has beyond the condition of `G`.
const ROUNDS: usize = 8;
const INVERSE_ITERATIONS: usize = 4;

/// `Σ weight_k · a_k · v_k = constant` for each row. Distances are in the norm with these weights.
pub(super) struct Equations {
    rows: Terms,
    /// Where each row was among those given, and how many were.
    origins: (Vec<usize>, usize),
    constants: Vec<DoubleDouble>,
    weights: Vec<f64>,
    /// A power of two for each row, which brings its norm near 1.
    scales: Vec<f64>,
    factor: Definite,
    /// A proven lower bound on the least eigenvalue of the scaled `G`.
    least: Option<f64>,
}

impl Equations {
    /// If `is_distinct`, equal numbers are equal as written, so that a row which repeats another can go.
    pub fn new(
        rows: &Terms,
        constants: &[DoubleDouble],
        weights: Vec<f64>,
        (is_distinct, memory): (bool, u64),
    ) -> Result<Self, Unproven> {
        let twins = twins(rows.iter().zip(constants.iter().copied()));
        let is_needed = |&i: &usize| {
            !((is_distinct && twins[i].is_some()) || (rows[i].is_empty() && constants[i].high() == 0.0))
        };
        let kept: Vec<usize> = (0..rows.count()).filter(is_needed).collect();
        let (mut scaled, mut scales) = (Rows::default(), Vec::new());
        for &i in &kept {
            let values: Vec<f64> =
                rows[i].iter().map(|&(k, value)| weights[k as usize].sqrt() * value.high()).collect();
            let scale = if values.is_empty() { 1.0 } else { (-vector::norm(&values).log2()).round().exp2() };
            scaled.push(rows[i].iter().zip(values).map(|(term, value)| (term.0, scale * value)));
            scales.push(scale);
        }
        let error = gram_error(&scaled, weights.len());
        let limit = usize::try_from(memory / BYTES_PER_ENTRY).unwrap_or(usize::MAX);
        let gram = Gram::upper(scaled, weights.len(), limit).ok_or(Unproven::TooLarge)?;
        let mut factor = Definite::new(&gram, MOST_FLOPS).ok_or(Unproven::TooLarge)?;
        let least = least_eigenvalue(&gram, &mut factor, error);
        let mut shifts = std::iter::successors(Some(f64::EPSILON), |shift| Some(100.0 * shift)).take(10);
        shifts
            .find(|shift| factor.factor(&gram, |_, diagonal| diagonal + shift))
            .ok_or(Unproven::Dependent)?;
        let weighted = |&(k, value): &(u32, DoubleDouble)| (k, value.scaled(weights[k as usize]));
        let count = rows.count();
        let rows = kept.iter().map(|&i| rows[i].iter().map(weighted)).collect();
        Ok(Self {
            rows,
            constants: kept.iter().map(|&i| constants[i]).collect(),
            origins: (kept, count),
            weights,
            scales,
            factor,
            least,
        })
    }

    /// Moves `point` to the nearest solution, as far as rounding lets it.
    pub fn project(&mut self, point: &mut [DoubleDouble]) {
        let mut last = f64::INFINITY;
        for _ in 0..ROUNDS {
            let excess = |((row, &constant), scale): ((_, &DoubleDouble), &f64)| {
                scale * combine(-constant, row, point).high()
            };
            let mut values: Vec<f64> =
                self.rows.iter().zip(&self.constants).zip(&self.scales).map(excess).collect();
            let size = vector::norm(&values);
            if !(0.0 < size && size < 0.1 * last) {
                return;
            }
            last = size;
            self.factor.solve(&mut values);
            let mut change = vec![0.0; point.len()];
            self.rows
                .pairs()
                .for_each(|(i, &(k, value))| change[k as usize] -= values[i] * self.scales[i] * value.high());
            point
                .iter_mut()
                .zip(change)
                .zip(&self.weights)
                .for_each(|((v, change), weight)| *v += (change / weight).into());
        }
    }

    /// The combination of the given rows that is nearest to `point`.
    pub fn fit(&mut self, point: &[f64]) -> Vec<f64> {
        let image = |(row, scale): (&[Term], &f64)| {
            scale * row.iter().map(|&(k, value)| value.high() * point[k as usize]).sum::<f64>()
        };
        let mut values: Vec<f64> = self.rows.iter().zip(&self.scales).map(image).collect();
        self.factor.solve(&mut values);
        let mut combination = vec![0.0; self.origins.1];
        self.origins
            .0
            .iter()
            .zip(values)
            .zip(&self.scales)
            .for_each(|((&i, value), scale)| combination[i] = value * scale);
        combination
    }

    /// A bound on the distance from `point` to an exact solution.
    pub fn distance(&self, point: &[DoubleDouble]) -> Result<f64, Unproven> {
        let excess = |((row, &constant), scale): ((&[Term], &DoubleDouble), &f64)| {
            scale
                * Enclosure::sum(-constant, row.iter().map(|&(k, value)| (value, point[k as usize])))
                    .magnitude()
        };
        let residuals: Vec<f64> =
            self.rows.iter().zip(&self.constants).zip(&self.scales).map(excess).collect();
        if residuals.iter().all(|&residual| residual == 0.0) {
            return Ok(0.0);
        } else if !residuals.iter().all(|residual| residual.is_finite()) {
            return Err(Unproven::OutOfRange);
        }
        Ok(above(vector::norm(&residuals) / self.least.ok_or(Unproven::Dependent)?.sqrt()))
    }
}

/// A bound on the norm of what rounding the `rows`, and then their products, does to their Gram matrix.
fn gram_error(rows: &Rows<(u32, f64)>, width: usize) -> f64 {
    let mut column_sums = vec![0.0; width];
    rows.items().iter().for_each(|&(k, value)| column_sums[k as usize] += value.abs());
    let row_sum =
        |row: &[(u32, f64)]| row.iter().map(|&(k, value)| value.abs() * column_sums[k as usize]).sum::<f64>();
    let longest = rows.iter().map(<[_]>::len).max().unwrap_or(0);
    above((longest as f64 + 8.0) * f64::EPSILON * rows.iter().map(row_sum).fold(0.0, f64::max))
}

/// A positive number that is proven to be below the eigenvalues of every matrix within `error` of `gram`.
fn least_eigenvalue(gram: &Rows<(u32, f64)>, factor: &mut Definite, error: f64) -> Option<f64> {
    factor.factor(gram, |_, diagonal| diagonal).then_some(())?;
    let mut probe: Vec<f64> = (0..gram.count()).map(|i| (1.0 + i as f64).powi(2).sin()).collect();
    for _ in 0..INVERSE_ITERATIONS {
        vector::scale(vector::norm(&probe).recip(), &mut probe);
        factor.solve(&mut probe);
    }
    let (estimate, kept) = (vector::norm(&probe).recip().min(1.0), 1.0 - share(gram.count()));
    [0.25 * estimate, 1e-3 * estimate]
        .into_iter()
        .find(|least| factor.factor(gram, |_, diagonal| kept * diagonal - above(least + error)))
}
