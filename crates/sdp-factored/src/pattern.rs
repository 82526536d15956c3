//! Recognising a fixed diagonal, slack variables and terms of rank one in the data.

use crate::matrix::Matrix;
use sdp_presolve::RankOne;
use sdp_problem::{Entry, Problem};

/// Each further constraint costs a pass over the factor at every step of the trust region.
pub(crate) const MOST_FURTHER: usize = 64;

/// A constraint `coefficient · X_ii = b`.
#[derive(Clone, Copy)]
pub(crate) struct Fixing {
    pub constraint: usize,
    pub coefficient: f64,
    /// `C_ii`.
    pub cost: f64,
}

/// An entry of a sparse vector.
type Term = (usize, f64);

/// `sign · aa'`, if that is the matrix with these `entries` in one block.
pub(crate) fn exact_dyad(entries: &[Entry]) -> Option<(f64, Vec<Term>)> {
    let first = entries.first().filter(|first| first.row() == first.column())?;
    let top = entries.chunk_by(|a, b| (a.block(), a.row()) == (b.block(), b.row())).next()?;
    let vector: Vec<_> = top.iter().map(|e| (e.column(), e.value() / first.value().abs().sqrt())).collect();
    let pairs = vector.iter().enumerate().flat_map(|(k, a)| vector[k..].iter().map(move |b| (a, b)));
    let sign = first.value().signum();
    let fits = |(e, (a, b)): (&Entry, (&Term, &Term))| {
        (e.block(), e.row(), e.column()) == (first.block(), a.0, b.0)
            && (e.value() - sign * a.1 * b.1).abs() <= 8.0 * f64::EPSILON * e.value().abs()
    };
    let is_dyad = entries.len() == top.len() * (top.len() + 1) / 2 && entries.iter().zip(pairs).all(fits);
    is_dyad.then_some((sign, vector))
}

/// The rows of all blocks, end to end.
pub(crate) struct Places(pub Vec<usize>);

impl Places {
    pub fn of(&self, entry: &Entry) -> (usize, usize) {
        (self.0[entry.block()] + entry.row(), self.0[entry.block()] + entry.column())
    }

    /// The matrix of `entries` on the rows that have an index.
    pub fn matrix(&self, entries: &[Entry], index: &[usize], order: usize) -> Matrix {
        let mut matrix = Matrix::default();
        for run in entries.chunk_by(|a, b| a.block() == b.block()) {
            let (start, end) = (self.0[run[0].block()], self.0[run[0].block() + 1]);
            let Some(RankOne { sign, vector, rest }) = RankOne::find(end - start, run) else {
                matrix
                    .entries
                    .extend(run.iter().map(|e| (index[self.of(e).0], index[self.of(e).1], e.value())));
                continue;
            };
            let mut whole = vec![0.0; order];
            whole[index[start]..][..vector.len()].copy_from_slice(&vector);
            matrix.dyads.push((sign, whole));
            matrix
                .entries
                .extend(rest.into_iter().map(|(i, j, value)| (index[start + i], index[start + j], value)));
        }
        matrix
    }
}

/// The constraint that fixes each row, and the further ones. Every other row is a slack variable.
pub(crate) fn classify(problem: &Problem, places: &Places) -> Option<(Vec<Option<Fixing>>, Vec<usize>)> {
    let n = problem.order();
    // How many constraints have each row, with an entry off the diagonal counting twice.
    let (mut uses, mut costs, mut has_cost) = (vec![0usize; n], vec![0.0; n], vec![false; n]);
    for (i, j) in problem.constraints().flatten().map(|entry| places.of(entry)) {
        (uses[i], uses[j]) = (uses[i] + 1 + usize::from(i != j), uses[j] + 1 + usize::from(i != j));
    }
    for (entry, (i, j)) in problem.objective().iter().map(|entry| (entry, places.of(entry))) {
        (has_cost[i], has_cost[j]) = (true, true);
        costs[i] += if i == j { entry.value() } else { 0.0 };
    }
    let is_slack = |row: usize| uses[row] == 1 && !has_cost[row];
    let (mut fixings, mut further) = (vec![None; n], Vec::new());
    for (constraint, (entries, &b)) in problem.constraints().zip(problem.rhs()).enumerate() {
        let row = |entry: &Entry| places.of(entry).0;
        let bounds = |entry: &Entry| entry.row() == entry.column() && entry.value() * b > 0.0;
        // Raising a diagonal entry to its upper bound costs nothing, unless `C` or a constraint says otherwise.
        let is_tight = |own: &Entry, other: &Entry| {
            uses[row(own)] == 1 && costs[row(own)] >= 0.0 && is_slack(row(other))
        };
        let fixed = match entries {
            [own] if bounds(own) => Some(own),
            [own, other] | [other, own] if bounds(own) && bounds(other) && is_tight(own, other) => Some(own),
            _ => None,
        };
        match fixed.filter(|own| fixings[row(own)].is_none()) {
            Some(own) => {
                fixings[row(own)] =
                    Some(Fixing { constraint, coefficient: own.value(), cost: costs[row(own)] })
            }
            None if further.len() < MOST_FURTHER && !entries.is_empty() => further.push(constraint),
            None => return None,
        }
    }
    (0..n).all(|row| fixings[row].is_some() || is_slack(row)).then_some((fixings, further))
}
