//! Separating vectors that are almost dependent, by exact combinations.

use ndarray::Array2;
use sdp_linalg::compensated::Sum;
use sdp_linalg::{Basis, vector};
use sdp_problem::model::Sparse;

/// A vector is almost dependent if it is within this share of its length from the span of the others, and is dependent
/// if what is left of it is this share of its terms.
const ALMOST: f64 = 1e-5;
const ROUNDING: f64 = 16.0 * f64::EPSILON;
const MOST_ROUNDS: usize = 3;
/// The neighbours of a weight among which one is chosen that rounds well.
const NEIGHBOURS: i32 = 20_000;

/// Vector `target` has lost these multiples of others.
pub(super) struct Shear {
    target: usize,
    multiples: Vec<(usize, f64)>,
}

impl Shear {
    /// From the `weights` of a combination of the new vectors to those of the old ones.
    ///
    /// Those cancel, so that one ulp of the largest is a large error. The target's weight is therefore moved by the
    /// number of its own ulps that leaves the least rounding in that one.
    pub fn undo(&self, weights: &mut [f64]) {
        let own = weights[self.target];
        let sum = |(other, multiple): (usize, f64), weight: f64| {
            let mut sum = Sum::new(weights[other]);
            sum.add_product(-multiple, weight);
            sum.wide()
        };
        let largest = self.multiples.iter().copied().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let neighbours = (-NEIGHBOURS..=NEIGHBOURS).map(|k| own + f64::from(k) * (own.next_up() - own));
        let rounding =
            |weight: f64| largest.map_or(0.0, |term| sum(term, weight).low().abs()) + (weight - own).abs();
        let chosen = neighbours.min_by(|&a, &b| rounding(a).total_cmp(&rounding(b))).unwrap_or(own);
        let moved: Vec<f64> = self.multiples.iter().map(|&term| sum(term, chosen).high()).collect();
        self.multiples.iter().zip(moved).for_each(|(term, weight)| weights[term.0] = weight);
        weights[self.target] = chosen;
    }
}

/// Replaces each of the `chosen` rows of `matrix` that is almost dependent on the others, and its constant.
pub(super) fn separate(
    matrix: &mut Sparse,
    constants: &mut [f64],
    chosen: &[usize],
    flops: f64,
) -> Vec<Shear> {
    if chosen.len() < 2 {
        return Vec::new();
    }
    let mut columns: Vec<usize> = chosen.iter().flat_map(|&row| &matrix[row]).map(|entry| entry.0).collect();
    columns.sort_unstable();
    columns.dedup();
    let (count, length, mut shears) = (chosen.len(), columns.len(), Vec::new());
    if 20.0 * (count * length) as f64 * count as f64 > flops {
        return shears;
    }
    let mut dense = Array2::zeros((count, length + 1));
    for (mut dense, &row) in dense.rows_mut().into_iter().zip(chosen) {
        matrix[row].iter().for_each(|&(j, value)| dense[columns.partition_point(|&other| other < j)] = value);
        dense[length] = constants[row];
    }
    for _ in 0..MOST_ROUNDS {
        let found = round(&mut dense);
        if found.is_empty() {
            break;
        }
        shears.extend(found);
    }
    if shears.is_empty() {
        return shears;
    }
    for Shear { target, multiples } in &mut shears {
        *target = chosen[*target];
        multiples.iter_mut().for_each(|term| term.0 = chosen[term.0]);
    }
    let own = |row: usize| match chosen.binary_search(&row) {
        Ok(k) => {
            columns.iter().copied().zip(dense.row(k).iter().copied()).filter(|entry| entry.1 != 0.0).collect()
        }
        Err(_) => matrix[row].to_vec(),
    };
    *matrix = (0..matrix.count()).map(own).collect();
    chosen.iter().zip(dense.column(length)).for_each(|(&row, &constant)| constants[row] = constant);
    shears
}

/// One pass over `rows`, whose last column has the constants.
fn round(rows: &mut Array2<f64>) -> Vec<Shear> {
    let (count, length) = (rows.nrows(), rows.ncols() - 1);
    let norms: Vec<f64> =
        (0..count).map(|i| vector::norm(&rows.row(i).to_vec()[..length]).max(f64::MIN_POSITIVE)).collect();
    // Of two rows that are almost parallel, the pivoting should keep the shorter, since the other was made from it.
    let scales: Vec<f64> = norms.iter().map(|norm| (1.0 - 5e-4 * norm.ln()) / norm).collect();
    let basis = Basis::new(Array2::from_shape_fn((count, length), |(i, j)| rows[[i, j]] * scales[i]), ALMOST);
    let mut shears = Vec::new();
    for (&target, weights) in basis.dependent.iter().zip(basis.weights.columns()) {
        let terms = basis.independent.iter().zip(weights).filter(|term| term.1.abs() > ALMOST);
        let multiples: Vec<_> =
            terms.map(|(&other, weight)| (other, weight * scales[other] / scales[target])).collect();
        let entry = |j: usize| {
            let mut sum = Sum::new(rows[[target, j]]);
            multiples.iter().for_each(|&(other, multiple)| sum.add_product(-multiple, rows[[other, j]]));
            sum.value()
        };
        let left: Vec<f64> = (0..=length).map(entry).collect();
        let terms = norms[target]
            + multiples.iter().map(|&(other, multiple)| multiple.abs() * norms[other]).sum::<f64>();
        if vector::norm(&left[..length]) > ROUNDING * terms {
            rows.row_mut(target).assign(&ndarray::aview1(&left));
            shears.push(Shear { target, multiples });
        }
    }
    shears
}
