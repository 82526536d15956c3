//! The facial reductions of a solution, as matrices 3, 4, … after `S` and `X`.
//!
//! Multipliers are the diagonal of block 0. A direction is written as `X` is.

use crate::Error;
use crate::number::whole;
use crate::output::{push_index, push_value};
use crate::sdpa::entry::Place;
use sdp_problem::{Block, Exposure, Problem};

/// The matrix number of the first reduction.
pub(super) const FIRST: usize = 3;

/// The lines of `reductions` in a solution with these `blocks`.
pub(super) fn format(reductions: &[Exposure], blocks: &[Block]) -> Vec<u8> {
    let mut text = Vec::new();
    for (matrix, exposure) in (FIRST..).zip(reductions) {
        let mut push = |block: usize, row: usize, column: usize, value: f64| {
            [matrix, block, row + 1, column + 1].into_iter().for_each(|index| push_index(&mut text, index));
            push_value(&mut text, value);
            text.push(b'\n');
        };
        match exposure {
            Exposure::Multipliers(y) => y.iter().for_each(|&(i, value)| push(0, i, i, value)),
            Exposure::Direction(z) => z.iter().for_each(|&(k, i, j, value)| match blocks.get(k) {
                Some(&Block::Free(order)) if value < 0.0 => push(k + 1, order + i, order + i, -value),
                _ => push(k + 1, i, j, value),
            }),
            _ => {}
        }
    }
    text
}

/// Adds the entry `numbers` to `reductions`. `blocks` are those of `problem` as a file has them.
pub(super) fn store(
    reductions: &mut Vec<Exposure>,
    numbers: &[f64; 5],
    (problem, blocks): (&Problem, &[Block]),
) -> Result<(), Error> {
    let hint = "matrices 1 and 2 are S and X; facial reductions follow in order, with multipliers in block 0";
    let refuse = |cause: String| Err(Error::malformed(cause).with_hint(hint));
    let (next, is_multiplier) = (FIRST + reductions.len(), numbers[1] == 0.0);
    match whole(numbers[0]) {
        Some(matrix) if matrix == next && is_multiplier => reductions.push(Exposure::Multipliers(Vec::new())),
        Some(matrix) if matrix == next => reductions.push(Exposure::Direction(Vec::new())),
        Some(matrix) if matrix + 1 == next => {}
        _ => return refuse(format!("matrix {} is out of range: the next reduction is {next}", numbers[0])),
    }
    match reductions.last_mut() {
        Some(Exposure::Multipliers(y)) if is_multiplier => {
            let count = problem.constraint_count();
            match whole(numbers[2]).filter(|i| (1..=count).contains(i) && numbers[3] == numbers[2]) {
                Some(i) => y.push((i - 1, numbers[4])),
                None => return refuse(format!("a multiplier must be at (i, i), with i from 1 to {count}")),
            }
        }
        Some(Exposure::Direction(z)) if !is_multiplier => {
            let (block, row, column) = Place::new(numbers, FIRST..=next, blocks)?.indices();
            z.push(match problem.blocks()[block] {
                Block::Free(order) if row >= order => (block, row - order, row - order, -numbers[4]),
                _ => (block, row, column, numbers[4]),
            });
        }
        _ => return refuse(format!("matrix {} has both multipliers and entries of a block", numbers[0])),
    }
    Ok(())
}
