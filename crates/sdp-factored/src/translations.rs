//! Rows of `X` that are in no constraint, as the translations of a pose graph are.

use crate::matrix::Matrix;
use crate::pattern::Places;
use sdp_linalg::sparse::Rows;
use sdp_problem::{Builder, Entry, Problem};

/// A sum counts as zero at this share of its terms.
const CANCELLED: f64 = 1e-14;

/// The sets of `free` rows that can all move by the same vector without a change in the objective.
///
/// `None` unless `−C` is diagonally dominant on those rows, and singular only along those sets. Then the
/// objective is bounded.
pub(crate) fn floating_sets(problem: &Problem, places: &Places, free: &[usize]) -> Option<Rows<usize>> {
    if free.is_empty() {
        return Some(Rows::default());
    }
    let (n, mut sets) = (problem.order(), Rows::default());
    let (mut is_free, mut is_seen) = (vec![false; n], vec![false; n]);
    free.iter().for_each(|&row| is_free[row] = true);
    let entries = problem.objective().iter().flat_map(|entry| {
        let (i, j) = places.of(entry);
        [(i, (j, entry.value())), (j, (i, entry.value()))].into_iter().take(1 + usize::from(i != j))
    });
    let rows = Rows::grouped(n, entries.filter(|entry| is_free[entry.0]));
    for &first in free {
        if std::mem::replace(&mut is_seen[first], true) {
            continue;
        }
        let (mut members, mut next, mut is_held) = (vec![first], 0, false);
        while let Some(&i) = members.get(next) {
            let (mut own, mut others) = (0.0, 0.0);
            for &(j, value) in rows[i].iter().filter(|entry| is_free[entry.0]) {
                if i == j {
                    own = -value
                } else {
                    others += value.abs()
                }
                members.extend((!std::mem::replace(&mut is_seen[j], true)).then_some(j));
            }
            (others - own <= CANCELLED * (own + others)).then_some(())?;
            is_held |= own - others > CANCELLED * (own + others);
            next += 1;
        }
        if !is_held {
            rows_cancel(members.iter().flat_map(|&i| rows[i].iter().copied()).collect()).then_some(())?;
            sets.push(members);
        }
    }
    Some(sets)
}

/// The problem with its `free` rows cut off from all others, unless they are.
pub(crate) fn decoupled(problem: &Problem, places: &Places, free: &[usize]) -> Option<Problem> {
    let is_free = |row: usize| free.binary_search(&row).is_ok();
    let is_kept = |entry: &&Entry| {
        let (i, j) = places.of(entry);
        i == j || !(is_free(i) || is_free(j))
    };
    let is_coupled = !free.is_empty() && !problem.objective().iter().all(|entry| is_kept(&entry));
    is_coupled.then(|| with_objective(problem, problem.objective().iter().filter(is_kept)))?.build().ok()
}

/// A builder with the constraints of `problem`, and these `entries` in its objective.
pub(crate) fn with_objective<'a>(problem: &Problem, entries: impl Iterator<Item = &'a Entry>) -> Builder {
    let mut builder = Problem::builder();
    problem.blocks().iter().for_each(|&block| _ = builder.block(block));
    entries.for_each(|e| _ = builder.objective().entry(e.block(), e.row(), e.column(), e.value()));
    for (entries, &b) in problem.constraints().zip(problem.rhs()) {
        let mut matrix = builder.constraint(b);
        entries.iter().for_each(|e| _ = matrix.entry(e.block(), e.row(), e.column(), e.value()));
    }
    builder
}

/// Whether the values of these `entries` add up to zero in each column.
fn rows_cancel(mut entries: Vec<(usize, f64)>) -> bool {
    entries.sort_by_key(|entry| entry.0);
    entries.chunk_by(|a, b| a.0 == b.0).all(|column| {
        let values = || column.iter().map(|entry| entry.1);
        values().sum::<f64>().abs() <= CANCELLED * values().map(f64::abs).sum::<f64>()
    })
}

/// Adds to the `sums` of the magnitudes in each row of `cost` the curvature that comes of the free rows: their
/// own, and what they pass on to the fixed rows that they meet.
pub(crate) fn add_curvatures(cost: &Matrix, is_free: &[bool], sums: &mut [f64]) {
    let mut neighbours = vec![0.0f64; sums.len()];
    (0..sums.len()).filter(|&i| is_free[i]).for_each(|i| sums[i] = 0.0);
    for &(i, j, value) in cost.entries.iter().filter(|entry| is_free[entry.0] && is_free[entry.1]) {
        if i == j {
            sums[i] = value.abs();
        } else {
            (neighbours[i], neighbours[j]) = (neighbours[i] + 1.0, neighbours[j] + 1.0);
        }
    }
    for &(i, j, value) in cost.entries.iter().filter(|entry| is_free[entry.0] != is_free[entry.1]) {
        let (free, fixed) = if is_free[i] { (i, j) } else { (j, i) };
        sums[fixed] += value * (value / sums[free]) * (0.5 * neighbours[free]).max(1.0);
    }
}
