//! Reading the formats whose sections each start with a line that the problem dictates.

use crate::input::Lines;
use crate::{Error, number};

const HINT: &str = "is it the solution of another problem, or cut off?";

/// Moves to the next line that is not blank, if there is one.
pub(super) fn advance(lines: &mut Lines) -> Result<bool, Error> {
    while lines.advance()? {
        if !lines.text().trim_ascii().is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn expect(lines: &mut Lines, line: &str) -> Result<(), Error> {
    expect_or(lines, line, None).map(drop)
}

/// As [`expect`], but `other` will also do. Says whether it was that.
pub(super) fn expect_or(lines: &mut Lines, line: &str, other: Option<&str>) -> Result<bool, Error> {
    let words = |text: &[u8]| {
        Vec::from_iter(
            text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).map(<[u8]>::to_vec),
        )
    };
    match advance(lines)?.then(|| words(lines.text())) {
        Some(found) if found == words(line.as_bytes()) => Ok(false),
        Some(found) if other.is_some_and(|other| found == words(other.as_bytes())) => Ok(true),
        _ => Err(lines.locate(
            Error::malformed(format!("a solution of this problem needs the line `{line}` here"))
                .with_hint(HINT),
        )),
    }
}

/// An error on the current line, in a file that may belong to another problem.
pub(super) fn misfit(lines: &Lines, cause: String) -> Error {
    lines.locate(Error::malformed(cause).with_hint(HINT))
}

/// The line `name count`, and then that many lines of one number.
pub(super) fn section(lines: &mut Lines, name: &str, count: usize) -> Result<Vec<f64>, Error> {
    expect(lines, &format!("{name} {count}"))?;
    let mut next = || match advance(lines)? {
        true => number::finite(lines.text().trim_ascii()).map_err(|error| lines.locate(error)),
        false => Err(misfit(lines, format!("the file ends within its {name}"))),
    };
    (0..count).map(|_| next()).collect()
}

/// The line `end`, and nothing after it.
pub(super) fn end(lines: &mut Lines) -> Result<(), Error> {
    expect(lines, "end")?;
    match advance(lines)? {
        true => Err(lines.locate(Error::malformed("there is more after `end`"))),
        false => Ok(()),
    }
}
