//! The null space of a psd matrix, as rows of `X` that are combinations of other rows.

use super::ROUNDING;
use crate::certificate::sums::Combination;
use crate::{BlockMatrix, Entry, MatrixBuilder, Problem};
use ndarray::Array2;
use std::collections::HashMap;

/// With a unit diagonal, a pivot must be this large to stand clear of rounding.
const LEAST_PIVOT: f64 = 1e-6;

/// Row `row` of a block of the confined matrix is the sum of other rows times `weights`.
#[derive(Clone, Debug)]
pub(super) struct Pivot {
    pub block: usize,
    pub row: usize,
    pub weights: Vec<(usize, f64)>,
}

/// The rows that `<Z,X> = 0` determines, for the sorted `entries` of `Z` in one block, by Cholesky's
/// method with pivoting. `None` unless `Z` is psd and its rank is clear.
pub(super) fn null_space(entries: &[Entry]) -> Option<Vec<Pivot>> {
    let diagonal: Vec<&Entry> = entries.iter().filter(|entry| entry.row == entry.column).collect();
    if !diagonal.iter().all(|entry| entry.value > 0.0 && entry.value.is_finite()) {
        return None;
    }
    let zero = |entry: &Entry| Pivot { block: entry.block(), row: entry.row(), weights: Vec::new() };
    if diagonal.len() == entries.len() {
        return Some(entries.iter().map(zero).collect());
    }
    let (n, index) = (diagonal.len(), |row: u32| diagonal.binary_search_by_key(&row, |entry| entry.row).ok());
    let roots: Vec<f64> = diagonal.iter().map(|entry| entry.value.sqrt()).collect();
    let mut z = Array2::zeros((n, n));
    for entry in entries {
        let (i, j) = (index(entry.row)?, index(entry.column)?);
        z[[i, j]] = entry.value / roots[i] / roots[j];
        z[[j, i]] = z[[i, j]];
    }
    // Gauss-Jordan steps, so that each pivot's row ends up in terms of the rows that are left.
    let (mut left, mut pivots): (Vec<usize>, Vec<usize>) = ((0..n).collect(), Vec::new());
    while let Some(at) = (0..left.len()).max_by(|&a, &b| z[[left[a]; 2]].total_cmp(&z[[left[b]; 2]])) {
        if z[[left[at]; 2]] < LEAST_PIVOT {
            break;
        }
        let p = left.remove(at);
        let row = &z.row(p) / z[[p, p]];
        for i in (0..n).filter(|&i| i != p) {
            let multiple = z[[i, p]];
            z.row_mut(i).scaled_add(-multiple, &row);
        }
        z.row_mut(p).assign(&row);
        pivots.push(p);
    }
    if !left.iter().all(|&i| left.iter().all(|&j| z[[i, j]].abs() <= ROUNDING)) {
        return None;
    }
    let pivot = |&p: &usize| {
        let others = left.iter().filter(|&&j| z[[p, j]].abs() > ROUNDING);
        let weights = others.map(|&j| (diagonal[j].row(), -z[[p, j]] * roots[j] / roots[p])).collect();
        Pivot { weights, ..zero(diagonal[p]) }
    };
    Some(pivots.iter().map(pivot).collect())
}

/// `problem` with the rows of `pivots` replaced by their combinations. `None` if that overflows.
pub(super) fn substitute(problem: &Problem, pivots: &[Pivot]) -> Option<Problem> {
    let weights: HashMap<_, _> = pivots.iter().map(|p| ((p.block, p.row), p.weights.as_slice())).collect();
    let add = |mut matrix: MatrixBuilder, entries: &[Entry]| {
        let mut terms = Vec::new();
        for entry in entries {
            let own = [entry.row(), entry.column()].map(|row| [(row, 1.0)]);
            let [rows, columns] =
                own.each_ref().map(|own| weights.get(&(entry.block(), own[0].0)).copied().unwrap_or(own));
            for (&(i, left), &(j, right)) in rows.iter().flat_map(|i| columns.iter().map(move |j| (i, j))) {
                let value = entry.weighted() * left * right * if i == j { 1.0 } else { 0.5 };
                terms.push(Entry { row: i.min(j) as u32, column: i.max(j) as u32, value, low: 0, ..*entry });
            }
        }
        for place in Combination::new(problem, [(1.0, terms.as_slice())].into_iter()).places {
            if place.sum.value().abs() > ROUNDING * place.terms {
                matrix.entry(place.at.block(), place.at.row(), place.at.column(), place.sum.value());
            }
        }
    };
    let mut builder = Problem::builder();
    problem.blocks().iter().for_each(|&block| _ = builder.block(block));
    add(builder.objective(), problem.objective());
    problem.constraints().zip(problem.rhs()).for_each(|(entries, &b)| add(builder.constraint(b), entries));
    builder.build().ok()
}

/// The rows that are combinations of others, each with the step that found it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pivots(pub(super) Vec<(usize, Pivot)>);

impl Pivots {
    /// Sets those rows and columns of the confined matrix from the others.
    pub fn fill(&self, matrix: &mut BlockMatrix) {
        self.0.iter().rev().for_each(|(_, pivot)| pivot.fill(matrix));
    }

    /// Adds those rows and columns of the other side's matrix to the others.
    pub fn fold(&self, matrix: &mut BlockMatrix) {
        if self.0.is_empty() {
            return;
        }
        let mut terms = matrix.clone();
        terms.values_mut().iter_mut().for_each(|value| *value = value.abs());
        for (_, pivot) in &self.0 {
            pivot.fold(matrix);
            pivot.with_weights(f64::abs).fold(&mut terms);
        }
        // What rounding leaves of a zero would have no scale to be judged on.
        let sums = matrix.values_mut().iter_mut().zip(terms.values());
        sums.filter(|(sum, terms)| sum.abs() < 4.0 * f64::EPSILON * **terms).for_each(|(sum, _)| *sum = 0.0);
    }

    /// The inverse of [`Self::fold`].
    pub fn unfold(&self, matrix: &mut BlockMatrix) {
        self.0.iter().rev().for_each(|(_, pivot)| pivot.with_weights(|weight| -weight).fold(matrix));
    }
}

impl Pivot {
    fn with_weights(&self, change: impl Fn(f64) -> f64) -> Self {
        Self { weights: self.weights.iter().map(|&(i, weight)| (i, change(weight))).collect(), ..*self }
    }

    /// Sets the pivot's row and column of `x` from the others.
    pub fn fill(&self, x: &mut BlockMatrix) {
        let Self { block, row, ref weights } = *self;
        for j in (0..x.layout().blocks()[block].order()).filter(|&j| j != row).chain([row]) {
            let value = weights.iter().map(|&(i, weight)| weight * x.get(block, i, j)).sum();
            x.set(block, row, j, value);
        }
    }

    /// The adjoint of [`Self::fill`]: adds the pivot's row and column of `s` to the others.
    pub fn fold(&self, s: &mut BlockMatrix) {
        let mut s = s.matrix_mut(self.block);
        for _ in 0..2 {
            let row = s.row(self.row).to_owned();
            self.weights.iter().for_each(|&(i, weight)| s.row_mut(i).scaled_add(weight, &row));
            s.swap_axes(0, 1);
        }
        // The two triangles were rounded differently.
        for &(i, _) in &self.weights {
            self.weights.iter().for_each(|&(j, _)| s[[j, i]] = s[[i, j]]);
        }
    }
}
