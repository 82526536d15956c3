//! The problem on a face.
//!
//! On a face of `X` the other rows are gone. On a face of `S` they are zero there, which frees their
//! entries of `X`: each becomes a free variable.

use crate::selection::Selection;
use crate::{Candidate, Reduction, Role, Units};
use sdp_problem::model::Side;
use sdp_problem::{Block, Entry, Face, MatrixBuilder, Problem};

pub(crate) struct OnFace<'a> {
    face: &'a Face<'a>,
    selection: Selection,
    /// The block, row and column of each new free variable, sorted.
    freed: Vec<(usize, usize, usize)>,
}

pub(crate) fn reduce<'a>(face: &'a Face<'a>) -> Option<(OnFace<'a>, Problem, String)> {
    if face.depth() == 0 {
        return None;
    }
    let (problem, place) = (face.problem(), |entry: &Entry| (entry.block(), entry.row(), entry.column()));
    let constraints = (0..problem.constraint_count()).collect();
    let selection = Selection::filtered(problem, constraints, |(block, row)| face.keeps(block, row));
    let mut freed = Vec::new();
    if face.side() == Side::Dual {
        let entries = problem.constraints().flatten().chain(problem.objective());
        freed.extend(entries.filter(|entry| !face.holds(entry)).map(place));
        freed.sort_unstable();
        freed.dedup();
    }
    let mut builder = selection.builder();
    let free = (!freed.is_empty()).then(|| builder.block(Block::Free(freed.len())));
    let add = |mut matrix: MatrixBuilder, entries: &[Entry]| {
        for entry in entries {
            match free.filter(|_| !face.holds(entry)).zip(freed.binary_search(&place(entry)).ok()) {
                Some((block, row)) => _ = matrix.entry(block, row, row, entry.value()),
                None => selection.add(&mut matrix, place(entry), entry.value()),
            }
        }
    };
    add(builder.objective(), problem.objective());
    problem.constraints().zip(problem.rhs()).for_each(|(entries, &b)| add(builder.constraint(b), entries));
    let after = builder.build().expect("part of a valid problem is valid");
    let (rows, matrix) = (
        problem.order() + freed.len() - after.order(),
        if free.is_none() && face.side() == Side::Primal { "X" } else { "S" },
    );
    let note = format!("{} facial reductions force {rows} rows of {matrix} to zero", face.depth());
    Some((OnFace { face, selection, freed }, after, note))
}

/// An entry off the diagonal counts twice in an inner product.
fn multiplicity(&(_, row, column): &(usize, usize, usize)) -> f64 {
    if row == column { 1.0 } else { 2.0 }
}

impl Reduction for OnFace<'_> {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let free = candidate.x.blocks().nth(self.selection.block_count()).map(|(_, values)| values.to_vec());
        let mut candidate = self.selection.restore(before, candidate, role);
        for (place, value) in self.freed.iter().zip(free.unwrap_or_default()) {
            candidate.x.set(place.0, place.1, place.2, value / multiplicity(place));
        }
        match self.face.side() {
            Side::Primal => self.face.expand(&mut candidate.x),
            Side::Dual => self.face.restore_basis(&mut candidate.x),
        }
        candidate
    }

    fn restrict(&self, after: &Problem, mut candidate: Candidate) -> Candidate {
        self.face.change_basis(&mut candidate.x);
        let value =
            |place: &(usize, usize, usize)| multiplicity(place) * candidate.x.get(place.0, place.1, place.2);
        let free: Vec<f64> = self.freed.iter().map(value).collect();
        let mut candidate = self.selection.restrict(after, candidate);
        if let Some((_, values)) = candidate.x.blocks_mut().nth(self.selection.block_count()) {
            values.copy_from_slice(&free);
        }
        candidate
    }

    fn convert(&self, units: &mut Units) {
        self.selection.convert(units);
        if !self.freed.is_empty() {
            units.slacks.push(self.freed.iter().map(|_| 1.0));
        }
    }
}
