//! Versions 3 and 4 of the solution format: the point of a model that has no semidefinite form.

use super::keyed::{end, expect_or, section};
use super::point_reductions;
use crate::input::{self, Input};
use crate::output::Output;
use crate::{Error, ReadOptions};
use sdp_problem::model::{Point, Program};
use std::io::{self, Read, Write};
use std::path::Path;

const HEADING: &str = "kronsdp solution 3";
/// Only a point with facial reductions has this one.
const HEADING_ON_FACE: &str = "kronsdp solution 4";

/// Writes a model's variables, multipliers and reductions. Every number reads back exactly.
/// `sink` needs no buffering.
pub fn write_point(sink: impl Write, point: &Point) -> io::Result<()> {
    let mut output = Output::new(sink);
    let is_on_face = !point.reductions.is_empty();
    output.line(if is_on_face { HEADING_ON_FACE } else { HEADING })?;
    for (name, values) in [("variables", &point.variables), ("multipliers", &point.multipliers)] {
        output.line(&format!("{name} {}", values.len()))?;
        values.iter().try_for_each(|&value| output.entry(&[], value))?;
    }
    if is_on_face {
        point_reductions::write(&mut output, &point.reductions)?;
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
    let is_on_face = expect_or(lines, HEADING, Some(HEADING_ON_FACE))?;
    let variables = section(lines, "variables", program.variable_count())?;
    let mut point = Point::new(variables, section(lines, "multipliers", program.row_count())?);
    if is_on_face {
        point.reductions = point_reductions::read(lines)?;
    }
    end(lines).map(|()| point)
}
