//! Version 3 of the solution format: the point of a model that has no semidefinite form.

use super::keyed::{end, expect, section};
use crate::input::{self, Input};
use crate::output::Output;
use crate::{Error, ReadOptions};
use sdp_problem::model::{Point, Program};
use std::io::{self, Read, Write};
use std::path::Path;

const HEADING: &str = "kronsdp solution 3";

/// Writes a model's variables and multipliers. Every number reads back exactly. `sink` needs no buffering.
pub fn write_point(sink: impl Write, point: &Point) -> io::Result<()> {
    let mut output = Output::new(sink);
    output.line(HEADING)?;
    for (name, values) in [("variables", &point.variables), ("multipliers", &point.multipliers)] {
        output.line(&format!("{name} {}", values.len()))?;
        values.iter().try_for_each(|&value| output.entry(&[], value))?;
    }
    output.line("end")?;
    output.finish()
}

/// Reads a point of `program` from a file, as [`read_point`] does.
pub fn read_point_file(path: impl AsRef<Path>, program: &Program) -> Result<Point, Error> {
    input::with_file(path.as_ref(), &ReadOptions::default(), |file| read_point(file, program))
}

/// Reads a point of `program` that [`write_point`] wrote, compressed or not.
pub fn read_point(source: impl Read, program: &Program) -> Result<Point, Error> {
    let lines = &mut Input::open(source, &ReadOptions::default())?.into_lines()?;
    expect(lines, HEADING)?;
    let variables = section(lines, "variables", program.variable_count())?;
    let point = Point::new(variables, section(lines, "multipliers", program.row_count())?);
    end(lines).map(|()| point)
}
