//! Telling a file's format from its content, and handing it to that format's reader.

use crate::input::{self, Input, Lines};
use crate::{Error, Loaded, Opened, cbf, sdpa, sedumi};
use sdp_platform::allocation;
use std::{io::Read, path::Path};

/// Choices for [`read`]. Start from [`ReadOptions::default`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Add up repeated entries instead of refusing them.
    pub sum_duplicates: bool,
    /// The most bytes that compressed data may expand to. By default 16 GiB.
    pub decompression_limit: u64,
    /// The most bytes to hold while reading. By default there is no limit.
    pub memory_limit: u64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { sum_duplicates: false, decompression_limit: 16 << 30, memory_limit: u64::MAX }
    }
}

/// Reads the problem in a file of any supported format, compressed or not.
pub fn read_file(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, Error> {
    input::with_file(path.as_ref(), options, |file| read(file, options))
}

/// Reads a problem of any supported format, compressed or not. `source` needs no buffering.
///
/// A model becomes its semidefinite lift, and one that has none is refused. [`open`] keeps it as it is.
pub fn read(source: impl Read, options: &ReadOptions) -> Result<Loaded, Error> {
    open(source, options)?.into_loaded()
}

/// Reads a file as [`open`] does.
pub fn open_file(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Opened, Error> {
    input::with_file(path.as_ref(), options, |file| open(file, options))
}

/// Reads a problem or a model of any supported format, with its own cones. `source` needs no buffering.
pub fn open(source: impl Read, options: &ReadOptions) -> Result<Opened, Error> {
    allocation::catching(|| by_format(source, options))
        .map_err(|refused| Error::too_large(refused.to_string()))?
}

fn by_format(source: impl Read, options: &ReadOptions) -> Result<Opened, Error> {
    let input = Input::open(source, options)?;
    if is_mat(input.head()) {
        return sedumi::read(&input.into_bytes()?, options);
    }
    let mut lines = input.into_lines()?;
    if is_cbf(&mut lines)? {
        return cbf::read(&mut lines, options);
    }
    sdpa::read(&mut lines, options)
}

/// A MAT-file's header ends with a version and a byte-order mark; its text is free.
fn is_mat(head: &[u8]) -> bool {
    matches!(head.get(124..128), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
        || head.starts_with(b"MATLAB") && head.get(10..19) == Some(b" MAT-file")
}

/// CBF starts with `VER`, after any comments. Its other keywords count too, for a better error.
fn is_cbf(lines: &mut Lines) -> Result<bool, Error> {
    let keywords: [&[u8]; 6] = [b"VER", b"OBJSENSE", b"PSDVAR", b"VAR", b"PSDCON", b"CON"];
    let says_cbf = |line: &[u8]| {
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        match (words.next()?, words.next()) {
            ([b'0'..=b'9', ..], _) => Some(false),
            // More words would make it an SDPA file's title.
            (first, None | Some([b'#' | b'0'..=b'9', ..])) if keywords.contains(&first) => Some(true),
            _ => None,
        }
    };
    let mut window = 1 << 12;
    loop {
        let (ahead, is_all) = lines.peek(window)?;
        match input::split_lines(ahead).find_map(says_cbf) {
            Some(is_cbf) => return Ok(is_cbf),
            None if is_all || window >= 1 << 24 => return Ok(false),
            None => window *= 16,
        }
    }
}
