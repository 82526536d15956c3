//! The line `matrix block row column value`, of problems and of solutions.

use super::fields::{Rows, Tail};
use crate::Error;
use crate::number::whole;
use sdp_problem::Block;
use std::{fmt, ops::RangeInclusive};

/// Where an entry goes. All but `matrix` count from 0, and `row <= column`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub matrix: u32,
    pub block: u32,
    pub row: u32,
    pub column: u32,
}

impl Place {
    #[inline]
    pub fn new(numbers: &[f64; 5], matrices: RangeInclusive<usize>, blocks: &[Block]) -> Result<Self, Error> {
        let matrix = whole(numbers[0]).filter(|matrix| matrices.contains(matrix));
        let matrix = matrix.ok_or_else(|| out_of_range("matrix", numbers[0], matrices))?;
        let from_one = |name, value, last| {
            let index = whole(value).filter(|index| (1..=last).contains(index));
            index.map(|index| index as u32 - 1).ok_or_else(|| out_of_range(name, value, 1..=last))
        };
        let block = from_one("block", numbers[1], blocks.len())?;
        let kind = blocks[block as usize];
        let (row, column) =
            (from_one("row", numbers[2], kind.order())?, from_one("column", numbers[3], kind.order())?);
        let place = Self { matrix: matrix as u32, block, row: row.min(column), column: row.max(column) };
        if row != column && !kind.is_psd() {
            return Err(Error::malformed(format!("{place} is off the diagonal of a diagonal block"))
                .with_hint("a negative block size means a diagonal block; make it positive for a full one"));
        }
        Ok(place)
    }

    /// The block, row and column.
    #[inline]
    pub fn indices(self) -> (usize, usize, usize) {
        (self.block as usize, self.row as usize, self.column as usize)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { matrix, block, row, column } = self;
        write!(f, "entry ({}, {}) of matrix {matrix}, block {}", row + 1, column + 1, block + 1)
    }
}

#[cold]
fn out_of_range(name: &str, value: f64, range: RangeInclusive<usize>) -> Error {
    let order = "an entry is `matrix block row column value`";
    if value.fract() != 0.0 {
        return Error::malformed(format!("the {name} index {value} is not a whole number")).with_hint(order);
    }
    let (first, last) = range.into_inner();
    let error =
        Error::malformed(format!("{name} {value} is out of range: it must be from {first} to {last}"));
    if value == 0.0 && name != "matrix" {
        error.with_hint("the file seems to count from 0, but blocks, rows and columns count from 1")
    } else {
        error.with_hint(format!("{order}; compare it with the problem's sizes"))
    }
}

/// The entries on the current row: one as a rule, but C's `fscanf` lets a file have several.
#[inline]
pub(crate) fn entries<'r>(rows: &'r Rows) -> Result<&'r [[f64; 5]], Error> {
    match rows.numbers.as_chunks() {
        (entries, []) => Ok(entries),
        _ => Err(wrong_length(rows)),
    }
}

#[cold]
fn wrong_length(rows: &Rows) -> Error {
    let count = rows.numbers.len();
    match count {
        _ if count < 5 && rows.tail == Tail::Words => rows.not_a_number(),
        _ if let Some(error) = rows.overflow() => error,
        0..5 => rows.error(
            format!("the entry is cut off: it has {count} of its 5 numbers"),
            "an entry is `matrix block row column value`; was the file written or copied to its end?",
        ),
        _ => rows.error(
            format!("the line has {count} numbers, but an entry has 5"),
            "an entry is `matrix block row column value`; a comma separates numbers, so write 1.5 and not 1,5",
        ),
    }
}
