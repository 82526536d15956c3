//! Version 3 of the solution format: the point of a model that has no semidefinite form.

use crate::input::{self, Input, Lines};
use crate::output::Output;
use crate::{Error, ReadOptions, number};
use sdp_problem::model::{Point, Program};
use std::io::{self, Read, Write};
use std::path::Path;

const HEADING: &str = "kronsdp solution 3";
const HINT: &str = "is it the solution of another problem, or cut off?";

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
    let mut section = |name: &str, count: usize| -> Result<Vec<f64>, Error> {
        expect(lines, &format!("{name} {count}"))?;
        let mut next =
            || match advance(lines)? {
                true => number::finite(lines.text().trim_ascii()).map_err(|error| lines.locate(error)),
                false => Err(lines
                    .locate(Error::malformed(format!("the file ends within its {name}")).with_hint(HINT))),
            };
        (0..count).map(|_| next()).collect()
    };
    let point = Point::new(
        section("variables", program.variable_count())?,
        section("multipliers", program.row_count())?,
    );
    expect(lines, "end")?;
    match advance(lines)? {
        true => Err(lines.locate(Error::malformed("there is more after `end`"))),
        false => Ok(point),
    }
}

/// Moves to the next line that is not blank, if there is one.
fn advance(lines: &mut Lines) -> Result<bool, Error> {
    while lines.advance()? {
        if !lines.text().trim_ascii().is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn expect(lines: &mut Lines, line: &str) -> Result<(), Error> {
    let words = |text: &[u8]| {
        Vec::from_iter(
            text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).map(<[u8]>::to_vec),
        )
    };
    match advance(lines)? && words(lines.text()) == words(line.as_bytes()) {
        true => Ok(()),
        false => Err(lines.locate(
            Error::malformed(format!("a solution of this model needs the line `{line}` here"))
                .with_hint(HINT),
        )),
    }
}
