//! The data as one matrix over all blocks, and its terms of rank one.

use crate::matrix::Matrix;
use sdp_presolve::RankOne;
use sdp_problem::{Entry, Problem};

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
    pub fn new(problem: &Problem) -> Self {
        let ends = problem
            .blocks()
            .iter()
            .scan(0, |end, block| Some(*end + block.order()).inspect(|next| *end = *next));
        Self([0].into_iter().chain(ends).collect())
    }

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
            index[start..end].iter().zip(vector).for_each(|(&row, value)| whole[row] = value);
            matrix.dyads.push((sign, whole));
            matrix
                .entries
                .extend(rest.into_iter().map(|(i, j, value)| (index[start + i], index[start + j], value)));
        }
        matrix
    }
}
