//! Merging the rows of a block with a fixed diagonal that an entry `X_ij = ±√(X_ii X_jj)` makes parallel.
//!
//! Such entries leave `X` no interior. They arise from known labels, or from branching on a cut.

use crate::faces::least_multiple;
use crate::selection::Selection;
use crate::{Candidate, Finding, Reduction, Role, Units};
use sdp_linalg::sparse::Rows;
use sdp_linalg::vector;
use sdp_problem::{Entry, MatrixBuilder, Problem};

/// Undoing raises `b'y` by this many tolerances of itself, which is half as many in the relative gap.
const GAP_SHARE: f64 = 0.9;

struct ParallelRows {
    selection: Selection,
    block: usize,
    /// The row that each is a multiple of, and that multiple.
    homes: Vec<(usize, f64)>,
    /// Multipliers with `b'y = 0`, whose `A'y` is psd with the face as its null space.
    exposing: Vec<f64>,
    /// The constraint that fixes each diagonal entry.
    diagonal: Vec<usize>,
    /// Each dropped constraint, the kept one that it repeats on the face, and by what multiple.
    copies: Vec<(usize, usize, f64)>,
    tolerance: f64,
}

/// A constraint that fixes one entry of a matrix, that entry, and its value.
type Fixed = (usize, Entry, f64);

fn fixed_entries(problem: &Problem) -> impl Iterator<Item = Fixed> {
    problem.constraints().zip(problem.rhs()).enumerate().filter_map(|(k, (entries, b))| match entries {
        [e] if *b != 0.0 && problem.blocks()[e.block()].is_psd() => Some((k, *e, b / e.weighted())),
        _ => None,
    })
}

pub(crate) fn find(problem: &Problem, tolerance: f64) -> Finding {
    let mut fixed: Vec<Fixed> = fixed_entries(problem).collect();
    fixed.sort_by_key(|fixed| fixed.1.block());
    let mut blocks = fixed.chunk_by(|a, b| a.1.block() == b.1.block());
    blocks.find_map(|fixed| merge(problem, fixed[0].1.block(), fixed, tolerance)).unwrap_or(Finding::Nothing)
}

fn merge(problem: &Problem, block: usize, fixed: &[Fixed], tolerance: f64) -> Option<Finding> {
    let (n, m) = (problem.blocks()[block].order(), problem.constraint_count());
    let mut diagonal = vec![None; n];
    for &(k, entry, value) in fixed.iter().filter(|(_, e, value)| e.row() == e.column() && *value > 0.0) {
        diagonal[entry.row()] = Some((k, value.sqrt()));
    }
    let diagonal: Vec<(usize, f64)> = diagonal.into_iter().collect::<Option<_>>()?;
    let is_link = |(_, e, value): &&Fixed| {
        e.row() != e.column()
            && (value.abs() / (diagonal[e.row()].1 * diagonal[e.column()].1) - 1.0).abs()
                <= 4.0 * f64::EPSILON
    };
    let links = fixed.iter().filter(is_link);
    links.clone().next()?;
    let signs = links.clone().flat_map(|(_, e, value)| {
        [(e.row(), (e.column(), value.signum())), (e.column(), (e.row(), value.signum()))]
    });
    let mut homes = signed_components(&Rows::grouped(n, signs));

    let mut exposing = vec![0.0; m];
    // A link that contradicts the others stays, and makes what is left infeasible.
    for &(k, e, value) in
        links.filter(|(_, e, value)| homes[e.row()].1 * homes[e.column()].1 == value.signum())
    {
        exposing[k] = -value.signum() / (diagonal[e.row()].1 * diagonal[e.column()].1 * e.value());
        [e.row(), e.column()]
            .map(|row| diagonal[row].0)
            .into_iter()
            .for_each(|own| exposing[own] += problem.rhs()[own].recip());
    }
    let mut is_kept: Vec<bool> = exposing.iter().map(|&y| y == 0.0).collect();
    for (row, ((home, multiple), &(own, root))) in homes.iter_mut().zip(&diagonal).enumerate() {
        *multiple *= root / diagonal[*home].1;
        is_kept[own] = *home == row;
    }

    let kept = (0..m).filter(|&k| is_kept[k]).collect();
    let selection = Selection::filtered(problem, kept, |(own, row)| own != block || homes[row].0 == row);
    let add = |mut matrix: MatrixBuilder, entries: &[Entry]| {
        for e in entries {
            let [(i, left), (j, right)] =
                [e.row(), e.column()].map(|row| if e.block() == block { homes[row] } else { (row, 1.0) });
            selection.add(
                &mut matrix,
                (e.block(), i, j),
                left * right * if i == j { e.weighted() } else { e.value() },
            );
        }
    };
    let mut builder = selection.builder();
    add(builder.objective(), problem.objective());
    selection
        .constraints
        .iter()
        .for_each(|&k| add(builder.constraint(problem.rhs()[k]), problem.constraint(k)));
    let merged = homes.iter().enumerate().filter(|(row, home)| home.0 != *row).count();
    let copy = |&(k, entry, _): &Fixed| {
        let own = diagonal[homes[entry.row()].0].0;
        (k, own, problem.rhs()[k] / problem.rhs()[own])
    };
    let copies = fixed.iter().filter(|fixed| !is_kept[fixed.0]).map(copy).collect();
    let diagonal = diagonal.into_iter().map(|own| own.0).collect();
    let reduction = ParallelRows { selection, block, homes, exposing, diagonal, copies, tolerance };
    Some(Finding::Reduced(
        Box::new(reduction),
        builder.build().ok()?,
        Some(format!("{merged} rows of X are parallel to others")),
    ))
}

/// For each node, the first node of its component, and the product of the signs on a path from there.
fn signed_components(neighbours: &Rows<(usize, f64)>) -> Vec<(usize, f64)> {
    let mut homes = vec![None; neighbours.count()];
    for first in 0..neighbours.count() {
        let mut waiting = vec![(first, 1.0)];
        while let Some((node, sign)) = waiting.pop() {
            if homes[node].is_none() {
                homes[node] = Some((first, sign));
                waiting.extend(neighbours[node].iter().map(|&(next, edge)| (next, sign * edge)));
            }
        }
    }
    homes.into_iter().flatten().collect()
}

impl ParallelRows {
    /// Raises each diagonal entry of `S` by what adds `amount(row)` to `b'y`.
    fn raise(&self, before: &Problem, y: &mut [f64], amount: impl Fn(usize) -> f64) {
        self.diagonal.iter().enumerate().for_each(|(row, &own)| y[own] += amount(row) / before.rhs()[own]);
    }

    /// Shares each home's multiplier among its rows, so that the diagonal of `SX` is even. That leaves `S` as it is
    /// on the face, and takes away most of what joins the face to the rest.
    fn spread(&self, before: &Problem, candidate: &mut Candidate, role: Role) {
        let (n, s) = (self.homes.len(), candidate.slack(before, role));
        let rows = s.block(self.block).chunks(n).zip(candidate.x.block(self.block).chunks(n));
        let products: Vec<f64> = rows.map(|(s, x)| vector::dot(s, x)).collect();
        let mut sums = vec![(0.0, 0.0); n];
        for (&(home, _), product) in self.homes.iter().zip(&products) {
            sums[home] = (sums[home].0 + product, sums[home].1 + 1.0);
        }
        let mean = |(sum, count): (f64, f64)| sum / count;
        self.raise(before, &mut candidate.y, |row| mean(sums[self.homes[row].0]) - products[row]);
    }
}

impl Reduction for ParallelRows {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let mut candidate = self.selection.restore(before, candidate, role);
        let mut x = candidate.x.matrix_mut(self.block);
        for (i, &(k, left)) in self.homes.iter().enumerate() {
            self.homes.iter().enumerate().for_each(|(j, &(l, right))| x[[i, j]] = left * right * x[[k, l]]);
        }
        if role != Role::DualRay {
            self.spread(before, &mut candidate, role);
            // The multiple that makes `S` psd grows as its margin shrinks, so some of the gap is spent on a margin.
            let share = GAP_SHARE * if role == Role::Point { self.tolerance } else { 1.0 };
            let half = 0.5 * share * vector::dot(before.rhs(), &candidate.y).abs() / self.homes.len() as f64;
            self.raise(before, &mut candidate.y, |_| half);
            let (s, direction) = (candidate.slack(before, role), before.adjoint(&self.exposing));
            let multiple = least_multiple(s.matrix(self.block), direction.matrix(self.block), 0.0);
            self.raise(before, &mut candidate.y, |_| half);
            vector::axpy(multiple.unwrap_or(0.0), &self.exposing, &mut candidate.y);
        }
        candidate
    }

    fn restrict(&self, after: &Problem, mut candidate: Candidate) -> Candidate {
        for &(dropped, kept, multiple) in &self.copies {
            candidate.y[kept] += multiple * candidate.y[dropped];
        }
        self.selection.restrict(after, candidate)
    }

    fn convert(&self, units: &mut Units) {
        self.selection.convert(units);
    }
}
