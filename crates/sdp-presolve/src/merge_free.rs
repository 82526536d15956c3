//! Recognising a free variable that was written as the difference of two non-negative ones.

use crate::Units;
use crate::selection::{Row, Selection, kind_of};
use crate::{Candidate, Finding, Reduction, Role};
use sdp_linalg::sparse::Rows;
use sdp_problem::{Block, Problem};
use std::collections::{HashMap, HashSet};

struct Twins {
    selection: Selection,
    /// The row that stands for the difference, and the row that is subtracted.
    pairs: Vec<(Row, Row)>,
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let mut pairs = Vec::new();
    let matrices = || std::iter::once(problem.objective()).chain(problem.constraints()).enumerate();
    for (index, block) in
        problem.blocks().iter().enumerate().filter(|(_, block)| matches!(block, Block::Diagonal(_)))
    {
        let entries = matrices().flat_map(|(matrix, entries)| {
            let here = &entries[entries.partition_point(|e| e.block() < index)..];
            here.iter().take_while(move |e| e.block() == index).map(move |e| (e.row(), (matrix, e.value())))
        });
        let mut unmatched: HashMap<Vec<(usize, u64)>, Vec<usize>> = HashMap::new();
        for (row, column) in Rows::grouped(block.order(), entries).iter().enumerate() {
            let key = |sign: f64| {
                column.iter().map(|&(matrix, value)| (matrix, leading_bits(sign * value))).collect()
            };
            match unmatched.get_mut(&key(-1.0)).and_then(Vec::pop) {
                Some(first) => pairs.push(((index, first), (index, row))),
                None => unmatched.entry(key(1.0)).or_default().push(row),
            }
        }
    }
    if pairs.is_empty() {
        return Finding::Nothing;
    }
    let paired: HashSet<Row> = pairs.iter().flat_map(|&(first, second)| [first, second]).collect();
    let rest = problem.blocks().iter().enumerate().map(|(index, &block)| {
        (
            kind_of(block),
            (0..block.order()).map(|row| (index, row)).filter(|row| !paired.contains(row)).collect(),
        )
    });
    let blocks = rest.chain([(Block::Free as _, pairs.iter().map(|pair| pair.0).collect())]);
    let selection = Selection::new(problem, (0..problem.constraint_count()).collect(), blocks);
    let (after, note) =
        (selection.extract(problem), format!("{} pairs of scalars are free variables", pairs.len()));
    Finding::Reduced(Box::new(Twins { selection, pairs }), after, Some(note))
}

/// All but the last byte, rounded: the two halves are often printed with different last digits.
fn leading_bits(value: f64) -> u64 {
    (value.to_bits() + 0x80) >> 8
}

impl Reduction for Twins {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let mut candidate = self.selection.restore(before, candidate, role);
        for &((block, first), (_, second)) in &self.pairs {
            let x = candidate.x.block_mut(block);
            (x[first], x[second]) = (x[first].max(0.0), (-x[first]).max(0.0));
        }
        candidate
    }

    fn restrict(&self, after: &Problem, mut candidate: Candidate) -> Candidate {
        for &((block, first), (_, second)) in &self.pairs {
            let x = candidate.x.block_mut(block);
            x[first] -= x[second];
        }
        self.selection.restrict(after, candidate)
    }

    fn convert(&self, units: &mut Units) {
        self.selection.convert(units);
    }
}
