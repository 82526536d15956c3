//! The factor file: `y`, and for each block a matrix `R` with `X = RR'`.

use super::keyed::{advance, end, expect, misfit, section};
use crate::input::{self, Input, Lines};
use crate::output::Output;
use crate::{Error, ReadOptions, number};
use ndarray::Array2;
use sdp_problem::{FactoredSolution, Problem};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

const NAME: &str = "kronsdp factor";
const HEADING: &str = "kronsdp factor 1";

/// Writes `solution` as a factor file. Every number reads back exactly. `sink` needs no buffering.
pub fn write_factor(sink: impl Write, solution: &FactoredSolution) -> io::Result<()> {
    let mut output = Output::new(sink);
    output.line(HEADING)?;
    output.line(&format!("y {}", solution.y.len()))?;
    solution.y.iter().try_for_each(|&value| output.entry(&[], value))?;
    for (factor, block) in solution.factors.iter().zip(1..) {
        output.line(&format!("block {block} rows {} columns {}", factor.nrows(), factor.ncols()))?;
        factor
            .rows()
            .into_iter()
            .filter(|row| !row.is_empty())
            .try_for_each(|row| output.values(&row.to_vec()))?;
    }
    output.line("end")?;
    output.finish()
}

/// Whether `path` is a regular file that starts as a factor file does, compressed or not.
pub fn is_factor_file(path: impl AsRef<Path>) -> bool {
    let starts = |file: File| starts(&mut Input::open(file, &ReadOptions::default())?.into_lines()?);
    path.as_ref().is_file() && File::open(path).is_ok_and(|file| starts(file).unwrap_or(false))
}

pub(super) fn starts(lines: &mut Lines) -> Result<bool, Error> {
    Ok(lines.peek(NAME.len())?.0 == NAME.as_bytes())
}

/// Reads a factor file of `problem`, as [`read_factor`] does.
pub fn read_factor_file(path: impl AsRef<Path>, problem: &Problem) -> Result<FactoredSolution, Error> {
    input::with_file(path.as_ref(), &ReadOptions::default(), |file| read_factor(file, problem))
}

/// Reads a point of `problem` that [`write_factor`] wrote, compressed or not. Nothing dense is allocated.
pub fn read_factor(source: impl Read, problem: &Problem) -> Result<FactoredSolution, Error> {
    read(&mut Input::open(source, &ReadOptions::default())?.into_lines()?, problem)
}

pub(super) fn read(lines: &mut Lines, problem: &Problem) -> Result<FactoredSolution, Error> {
    expect(lines, HEADING)?;
    if problem.blocks().iter().any(|block| block.is_free()) {
        return Err(misfit(lines, "a factor cannot hold this problem's free variables".into()));
    }
    let y = section(lines, "y", problem.constraint_count())?;
    let factors =
        problem.blocks().iter().zip(1..).map(|(block, index)| read_block(lines, index, block.order()));
    let solution = FactoredSolution::new(factors.collect::<Result<_, _>>()?, y);
    end(lines).map(|()| solution)
}

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn read_block(lines: &mut Lines, index: usize, rows: usize) -> Result<Array2<f64>, Error> {
    let start = format!("block {index} rows {rows} columns");
    let found = if advance(lines)? { words(lines.text()).collect() } else { Vec::new() };
    let columns = found.split_last().filter(|(_, first)| words(start.as_bytes()).eq(first.iter().copied()));
    let Some(columns) = columns.and_then(|(last, _)| str::from_utf8(last).ok()?.parse::<usize>().ok()) else {
        return Err(misfit(lines, format!("a factor of this problem needs the line `{start} R` here")));
    };
    let mut values = Vec::new();
    for row in (0..rows).filter(|_| columns > 0) {
        if !advance(lines)? {
            return Err(misfit(lines, format!("the file ends within block {index}")));
        }
        for word in words(lines.text()) {
            values.push(number::finite(word).map_err(|error| lines.locate(error))?);
        }
        let count = values.len() - row * columns;
        if count != columns {
            return Err(misfit(
                lines,
                format!("this row has {count} numbers, but block {index} has {columns} columns"),
            ));
        }
    }
    Ok(Array2::from_shape_vec((rows, columns), values).expect("each row was counted"))
}
