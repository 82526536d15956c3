//! The facial reductions of a model's point, which version 4 of the solution format has before its end.
//!
//! Each step starts with the side of the model that it confines, and the number of its lines.

use super::keyed::{advance, misfit};
use crate::input::Lines;
use crate::output::Output;
use crate::{Error, number};
use sdp_problem::Exposure;
use std::io::{self, Write};

pub(super) fn write(output: &mut Output<impl Write>, reductions: &[Exposure]) -> io::Result<()> {
    output.line(&format!("reductions {}", reductions.len()))?;
    reductions.iter().try_for_each(|step| match step {
        Exposure::Direction(z) => {
            output.line(&format!("primal {}", z.len()))?;
            z.iter().try_for_each(|&(block, i, j, value)| output.entry(&[block + 1, i + 1, j + 1], value))
        }
        Exposure::Multipliers(y) => {
            output.line(&format!("dual {}", y.len()))?;
            y.iter().try_for_each(|&(variable, value)| output.entry(&[variable + 1], value))
        }
        _ => Err(io::Error::other("a reduction is of a kind that this format does not hold")),
    })
}

/// Whether the indices are in range is left to the proof's verification.
pub(super) fn read(lines: &mut Lines) -> Result<Vec<Exposure>, Error> {
    let (_, steps) = heading(lines, &["reductions"])?;
    let mut step = || {
        Ok(match heading(lines, &["primal", "dual"])? {
            ("primal", count) => Exposure::Direction(
                (0..count)
                    .map(|_| entry(lines).map(|([block, i, j], value)| (block, i, j, value)))
                    .collect::<Result<_, _>>()?,
            ),
            (_, count) => Exposure::Multipliers(
                (0..count).map(|_| entry(lines).map(|([i], value)| (i, value))).collect::<Result<_, _>>()?,
            ),
        })
    };
    (0..steps).map(|_| step()).collect()
}

fn next_words(lines: &mut Lines) -> Result<Vec<Vec<u8>>, Error> {
    if !advance(lines)? {
        return Err(misfit(lines, "the file ends within its reductions".into()));
    }
    Ok(lines
        .text()
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .map(<[u8]>::to_vec)
        .collect())
}

fn count(word: &[u8]) -> Option<usize> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// A line of one of these `names` and a count.
fn heading(lines: &mut Lines, names: &[&'static str]) -> Result<(&'static str, usize), Error> {
    let found = match &next_words(lines)?[..] {
        [word, size] => names.iter().copied().find(|name| name.as_bytes() == word).zip(count(size)),
        _ => None,
    };
    found.ok_or_else(|| misfit(lines, format!("this line must be `{}` and a count", names.join("` or `"))))
}

/// A line of `N` indices, which count from 1, and a value.
fn entry<const N: usize>(lines: &mut Lines) -> Result<([usize; N], f64), Error> {
    let words = next_words(lines)?;
    let indices = words.iter().take(N).map(|word| count(word)?.checked_sub(1)).collect::<Option<Vec<_>>>();
    match (indices.and_then(|indices| indices.try_into().ok()), words.get(N..)) {
        (Some(indices), Some([value])) => {
            Ok((indices, number::finite(value).map_err(|error| lines.locate(error))?))
        }
        _ => Err(misfit(
            lines,
            format!("a line of this reduction must be {N} of its indices, from 1, and a value"),
        )),
    }
}
