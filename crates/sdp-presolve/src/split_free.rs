//! A free variable as the difference of two non-negative ones, where it is not eliminated.

use crate::selection::Selection;
use crate::{Candidate, Finding, Reduction, Role, Units};
use sdp_problem::{Block, Entry, MatrixBuilder, Problem};

/// The rows that are not free come first. Then each free block becomes a diagonal one of twice its order.
struct Pairs {
    selection: Selection,
    /// The index and the order of each free block.
    free: Vec<(usize, usize)>,
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let blocks = problem.blocks().iter().enumerate();
    let free: Vec<_> = blocks.filter(|(_, b)| b.is_free()).map(|(index, b)| (index, b.order())).collect();
    if free.is_empty() {
        return Finding::Nothing;
    }
    let constraints = (0..problem.constraint_count()).collect();
    let selection =
        Selection::filtered(problem, constraints, |(block, _)| !problem.blocks()[block].is_free());
    let mut builder = selection.builder();
    let homes: Vec<usize> =
        free.iter().map(|&(_, order)| builder.block(Block::Diagonal(2 * order))).collect();
    let add = |mut matrix: MatrixBuilder, entries: &[Entry]| {
        for entry in entries {
            let (row, value) = (entry.row(), entry.value());
            match free.binary_search_by_key(&entry.block(), |free| free.0) {
                Ok(k) => {
                    _ = matrix
                        .entries(homes[k], [(2 * row, 2 * row, value), (2 * row + 1, 2 * row + 1, -value)])
                }
                Err(_) => selection.add(&mut matrix, (entry.block(), row, entry.column()), value),
            }
        }
    };
    add(builder.objective(), problem.objective());
    problem.constraints().zip(problem.rhs()).for_each(|(entries, &b)| add(builder.constraint(b), entries));
    let after = builder.build().expect("a valid problem with copied columns is valid");
    let note = format!("{} free variables become differences", free.iter().map(|free| free.1).sum::<usize>());
    Finding::Reduced(Box::new(Pairs { selection, free }), after, Some(note))
}

impl Reduction for Pairs {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let halves = candidate.x.blocks().skip(self.selection.block_count());
        let values: Vec<Vec<f64>> = halves.map(|(_, x)| x.chunks(2).map(|x| x[0] - x[1]).collect()).collect();
        let mut candidate = self.selection.restore(before, candidate, role);
        self.free.iter().zip(values).for_each(|(free, x)| candidate.x.block_mut(free.0).copy_from_slice(&x));
        candidate
    }

    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate {
        let values: Vec<Vec<f64>> = self.free.iter().map(|free| candidate.x.block(free.0).to_vec()).collect();
        let mut candidate = self.selection.restrict(after, candidate);
        for ((_, halves), x) in candidate.x.blocks_mut().skip(self.selection.block_count()).zip(values) {
            halves
                .chunks_mut(2)
                .zip(x)
                .for_each(|(pair, x)| pair.copy_from_slice(&[x.max(0.0), (-x).max(0.0)]));
        }
        candidate
    }

    fn convert(&self, units: &mut Units) {
        let doubled =
            |free: &(usize, usize)| units.slacks[free.0].iter().flat_map(|&unit| [unit; 2]).collect();
        let halves: Vec<Vec<f64>> = self.free.iter().map(doubled).collect();
        self.selection.convert(units);
        halves.into_iter().for_each(|row| units.slacks.push(row));
    }
}
