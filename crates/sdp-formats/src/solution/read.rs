//! Reading a solution of a known problem.

use super::{factor, reductions};
use crate::input::{self, Input};
use crate::output::order_in_file;
use crate::sdpa::entry::{Place, entries};
use crate::sdpa::fields::{Rows, Tail};
use crate::{Error, ReadOptions};
use sdp_problem::{Block, Problem, Solution};
use std::{io::Read, path::Path};

const HINT: &str = "a solution starts with y, one number for each constraint; is it from another problem?";

/// Reads a solution of `problem` from a file, as [`read_solution`] does.
pub fn read_solution_file(path: impl AsRef<Path>, problem: &Problem) -> Result<Solution, Error> {
    input::with_file(path.as_ref(), &ReadOptions::default(), |file| read_solution(file, problem))
}

/// Reads a solution of `problem` in CSDP's format, or a factor file, compressed or not.
///
/// This allocates `X` and `S` in full, so check first that the problem's blocks fit in memory.
pub fn read_solution(source: impl Read, problem: &Problem) -> Result<Solution, Error> {
    let mut lines = Input::open(source, &ReadOptions::default())?.into_lines()?;
    if factor::starts(&mut lines)? {
        return Ok(factor::read(&mut lines, problem)?.to_dense(problem));
    }
    let mut rows = Rows::new(&mut lines);
    let y = read_y(&mut rows, problem.constraint_count())?;
    let as_written =
        |&block: &Block| if block.is_psd() { block } else { Block::Diagonal(order_in_file(block)) };
    let blocks: Vec<_> = problem.blocks().iter().map(as_written).collect();
    let mut solution = Solution::new(problem.zeros(), y, problem.zeros());
    while rows.advance_to_numbers()? {
        for numbers in entries(&rows)? {
            if numbers[0] >= reductions::FIRST as f64 {
                let stored = reductions::store(&mut solution.reductions, numbers, (problem, &blocks));
                stored.map_err(|error| rows.lines.locate(error))?;
                continue;
            }
            let place = Place::new(numbers, 1..=2, &blocks).map_err(|error| rows.lines.locate(error))?;
            if store(&mut solution, place, numbers[4]).is_none() {
                let hint = "an entry sets both (i, j) and (j, i), so remove one of the two";
                return Err(rows.error(format!("{place} was already given"), hint));
            }
        }
    }
    Ok(solution)
}

fn read_y(rows: &mut Rows, length: usize) -> Result<Vec<f64>, Error> {
    if length == 0 {
        return Ok(Vec::new());
    }
    if !rows.advance_to_numbers()? {
        return Err(rows.error("the file holds no solution", HINT));
    }
    if rows.tail != Tail::Clear {
        return Err(rows.not_a_number());
    }
    if rows.numbers.len() != length {
        let cause = format!("y has {} numbers, but the problem has {length} constraints", rows.numbers.len());
        return Err(rows.error(cause, HINT));
    }
    Ok(rows.numbers.clone())
}

/// Stores an entry, unless its place is taken.
fn store(solution: &mut Solution, place: Place, value: f64) -> Option<()> {
    let is_slack = place.matrix == 1;
    let matrix = if is_slack { &mut solution.s } else { &mut solution.x };
    let (block, row, column) = place.indices();
    let kind = matrix.layout().blocks()[block];
    if kind.is_free() {
        // The two parts of a free variable have opposite slacks, and their difference is its value.
        let signed = if row < kind.order() { value } else { -value };
        let sum = &mut matrix.block_mut(block)[row % kind.order()];
        *sum += if is_slack { signed / 2.0 } else { signed };
        return sum.is_finite().then_some(());
    }
    (matrix.get(block, row, column) == 0.0).then(|| matrix.set(block, row, column, value))
}
