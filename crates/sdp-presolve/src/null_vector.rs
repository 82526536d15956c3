//! Facial reduction by one vector: `a'Xa = 0` means `X = VZV'` for a basis `V` orthogonal to `a`.
//!
//! The basis follows a binary tree over the nonzeros of `a`, with the column `e_i − (a_i/a_p) e_p` for
//! each node `i` and its parent `p`. No row is in more than three columns, so sparse data stays sparse.

use crate::Units;
use crate::faces::least_multiple;
use crate::selection::Selection;
use crate::{Candidate, Finding, Reduction, Role};
use sdp_linalg::sparse::Rows;
use sdp_linalg::{symmetric, vector};
use sdp_problem::Problem;
use sdp_problem::{Entry, MatrixBuilder};

struct NullVector {
    selection: Selection,
    /// The constraint `±a'Xa = 0`, with its sign.
    constraint: (usize, f64),
    /// The negativity of `S` that undoing may leave, beside the size of `C` or of `S`.
    negativity: f64,
    block: usize,
    /// Each node but the root with its parent and `a_i/a_p`; parents come first.
    links: Vec<(usize, usize, f64)>,
}

pub(crate) fn find(problem: &Problem, tolerance: f64) -> Finding {
    let in_one_block =
        |entries: &[Entry]| entries.len() > 1 && entries[0].block() == entries[entries.len() - 1].block();
    let mut candidates = problem
        .constraints()
        .enumerate()
        .filter(|&(i, entries)| problem.rhs()[i] == 0.0 && in_one_block(entries));
    let Some((constraint, (sign, mut a))) =
        candidates.find_map(|(i, entries)| Some((i, sdp_hessian::rank_one(entries)?)))
    else {
        return Finding::Nothing;
    };
    a.sort_by(|x, y| y.1.abs().total_cmp(&x.1.abs()));
    let (block, root) = (problem.constraint(constraint)[0].block(), a[0].0 as usize);
    let link =
        |node: usize| (a[node].0 as usize, a[(node - 1) / 2].0 as usize, a[node].1 / a[(node - 1) / 2].1);
    let links: Vec<_> = (1..a.len()).map(link).collect();

    let n = problem.blocks()[block].order();
    let basis_entries = (0..n)
        .map(|i| (i, (i, 1.0)))
        .chain(links.iter().map(|&(node, parent, ratio)| (parent, (node, -ratio))));
    let basis_rows = Rows::grouped(n, basis_entries);
    let kept = (0..problem.constraint_count()).filter(|&i| i != constraint).collect();
    let selection = Selection::filtered(problem, kept, |row| row != (block, root));
    let add = |mut matrix: MatrixBuilder, entries: &[Entry]| {
        for entry in entries {
            if entry.block() != block {
                selection.add(&mut matrix, (entry.block(), entry.row(), entry.column()), entry.value());
                continue;
            }
            for (&(k, left), &(l, right)) in basis_rows[entry.row()]
                .iter()
                .flat_map(|k| basis_rows[entry.column()].iter().map(move |l| (k, l)))
            {
                selection.add(
                    &mut matrix,
                    (block, k, l),
                    entry.weighted() * left * right * if k == l { 1.0 } else { 0.5 },
                );
            }
        }
    };
    let mut builder = selection.builder();
    add(builder.objective(), problem.objective());
    selection
        .constraints
        .iter()
        .for_each(|&i| add(builder.constraint(problem.rhs()[i]), problem.constraint(i)));
    let Ok(after) = builder.build() else { return Finding::Nothing };
    let note = format!("constraint {} forces a null vector on X", constraint + 1);
    let reduction =
        NullVector { selection, constraint: (constraint, sign), negativity: 0.3 * tolerance, block, links };
    Finding::Reduced(Box::new(reduction), after, Some(note))
}

/// Applies the row operations `x[parent] += sign · ratio · x[node]` to both sides of `x`.
fn transform<'a>(
    n: usize,
    x: &mut [f64],
    links: impl Iterator<Item = &'a (usize, usize, f64)> + Clone,
    sign: f64,
) {
    for _ in 0..2 {
        for &(node, parent, ratio) in links.clone() {
            (0..n).for_each(|j| x[parent * n + j] += sign * ratio * x[node * n + j]);
        }
        symmetric::transpose(n, x);
    }
    symmetric::symmetrize(n, x);
}

impl Reduction for NullVector {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let mut candidate = self.selection.restore(before, candidate, role);
        transform(
            before.blocks()[self.block].order(),
            candidate.x.block_mut(self.block),
            self.links.iter(),
            -1.0,
        );
        if role != Role::DualRay {
            let ((constraint, sign), mut direction) = (self.constraint, before.zeros());
            direction.add_entries(sign, before.constraint(constraint));
            let s = candidate.slack(before, role);
            let costs = crate::largest(before.objective());
            let size =
                if role == Role::Point && costs > 0.0 { costs } else { vector::max_abs(s.block(self.block)) };
            let multiple =
                least_multiple(s.matrix(self.block), direction.matrix(self.block), self.negativity * size);
            candidate.y[constraint] += sign * multiple.unwrap_or(0.0);
        }
        candidate
    }

    fn restrict(&self, after: &Problem, mut candidate: Candidate) -> Candidate {
        let n = candidate.shifts[self.block].len();
        transform(n, candidate.x.block_mut(self.block), self.links.iter().rev(), 1.0);
        self.selection.restrict(after, candidate)
    }

    fn convert(&self, units: &mut Units) {
        self.selection.convert(units);
    }
}
