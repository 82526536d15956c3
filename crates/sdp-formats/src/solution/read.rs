//! Reading a solution of a known problem.

use super::{factor, reductions};
use crate::input::{self, Input};
use crate::output::order_in_file;
use crate::sdpa::entry::{Place, entries};
use crate::sdpa::fields::{Rows, Tail};
use crate::{Error, ReadOptions};
use sdp_problem::{Block, BlockMatrix, DoubleDouble, Problem, Solution};
use std::{io::Read, path::Path};

const HINT: &str = "a solution starts with y, one number for each constraint; is it from another problem?";

/// Reads a solution of `problem` from a file, as [`read_solution`] does.
pub fn read_solution_file(path: impl AsRef<Path>, problem: &Problem) -> Result<Solution, Error> {
    input::with_file(path.as_ref(), &ReadOptions::default(), |file| read_solution(file, problem))
}

/// Reads a solution of `problem` in CSDP's format, or a factor file, compressed or not.
///
/// The solution is [wide](Solution::is_wide), and holds each decimal as it is written.
/// This allocates `X` and `S` in full, twice, so check first that the problem's blocks fit in memory.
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
    let mut solution = Solution::new(problem.zeros(), y.iter().map(|y| y.high()).collect(), problem.zeros());
    let [mut x_lows, mut s_lows] = [(); 2].map(|()| vec![0.0; problem.layout().stored()]);
    while rows.advance_to_numbers()? {
        for (index, numbers) in entries(&rows)?.iter().enumerate() {
            if numbers[0] >= reductions::FIRST as f64 {
                let stored = reductions::store(&mut solution.reductions, numbers, (problem, &blocks));
                stored.map_err(|error| rows.lines.locate(error))?;
                continue;
            }
            let place = Place::new(numbers, 1..=2, &blocks).map_err(|error| rows.lines.locate(error))?;
            let matrix = if place.matrix == 1 {
                (&mut solution.s, &mut *s_lows)
            } else {
                (&mut solution.x, &mut *x_lows)
            };
            if store(matrix, place, rows.wide(5 * index + 4)).is_none() {
                let hint = "an entry sets both (i, j) and (j, i), so remove one of the two";
                return Err(rows.error(format!("{place} was already given"), hint));
            }
        }
    }
    solution.widen([x_lows, y.iter().map(|y| y.low()).collect(), s_lows]);
    Ok(solution)
}

fn read_y(rows: &mut Rows, length: usize) -> Result<Vec<DoubleDouble>, Error> {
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
    Ok((0..length).map(|index| rows.wide(index)).collect())
}

/// Stores an entry, unless its place is taken.
fn store(
    (matrix, lows): (&mut BlockMatrix, &mut [f64]),
    place: Place,
    mut value: DoubleDouble,
) -> Option<()> {
    let (block, mut row, mut column) = place.indices();
    let kind = matrix.layout().blocks()[block];
    if kind.is_free() {
        // The two parts of a free variable have opposite slacks, and their difference is its value.
        let share = if row < kind.order() { 1.0 } else { -1.0 } * if place.matrix == 1 { 0.5 } else { 1.0 };
        (row, column) = (row % kind.order(), row % kind.order());
        let position = matrix.layout().position(block, row, row);
        value = value.scaled(share) + DoubleDouble::from_parts(matrix.values()[position], lows[position]);
    }
    (value.high().is_finite() && (kind.is_free() || matrix.get(block, row, column) == 0.0)).then(|| {
        matrix.set(block, row, column, value.high());
        lows[matrix.layout().position(block, row, column)] = value.low();
        lows[matrix.layout().position(block, column, row)] = value.low();
    })
}
