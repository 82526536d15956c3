//! From a stream of bytes to lines of text: decompression, decoding and size limits.

mod decompress;
mod lines;
mod wide;

pub(crate) use lines::Lines;

use crate::{Error, ReadOptions};
use std::io::{Cursor, Read};
use std::{fs::File, path::Path};

/// Enough for every signature, a MAT-file's and a tar archive's included.
const HEAD: u64 = 512;
/// A file that was compressed twice by mistake still opens.
const MOST_LAYERS: usize = 3;

/// A decompressed stream whose first bytes can be looked at.
pub(crate) struct Input<'a> {
    head: Vec<u8>,
    rest: Box<dyn Read + 'a>,
    memory_limit: u64,
}

impl<'a> Input<'a> {
    pub fn open(source: impl Read + 'a, options: &ReadOptions) -> Result<Self, Error> {
        let mut rest: Box<dyn Read + 'a> = Box::new(source);
        for _ in 0..=MOST_LAYERS {
            let mut head = Vec::with_capacity(HEAD as usize);
            rest.by_ref().take(HEAD).read_to_end(&mut head)?;
            let Some(compression) = decompress::detect(&head)? else {
                return Ok(Self { head, rest, memory_limit: options.memory_limit });
            };
            rest = compression.expand(Cursor::new(head).chain(rest), options.decompression_limit);
        }
        Err(Error::too_large(format!("the file is compressed more than {MOST_LAYERS} times over")))
    }

    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// The whole content, for a binary format.
    pub fn into_bytes(self) -> Result<Vec<u8>, Error> {
        let (mut bytes, most) = (self.head, self.memory_limit / 2);
        self.rest.take(most).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > most {
            return Err(out_of_memory(self.memory_limit));
        }
        Ok(bytes)
    }

    /// The content as lines, in an encoding that extends ASCII.
    pub fn into_lines(self) -> Result<Lines<'a>, Error> {
        let encoding = wide::detect(&self.head);
        let is_control = |byte: &&u8| matches!(byte, 0..=8 | 14..=25);
        if encoding.is_none() && self.head.iter().filter(is_control).count() * 16 > self.head.len() {
            return Err(Error::unsupported("the file holds binary data of an unknown format").with_hint(
                "kronsdp reads SDPA and CBF text, and MAT-files saved with `save -v7` or `save -v6`",
            ));
        }
        // An SDPA file's first line would pass for a title.
        if self.head.starts_with(b"\x1b[") {
            return Err(Error::unsupported("the text starts with a terminal's colour codes")
                .at_line(1)
                .with_hint("write it again with colours switched off"));
        }
        let bytes = Cursor::new(self.head).chain(self.rest);
        let text: Box<dyn Read> = match encoding {
            Some(encoding) => Box::new(wide::Decoder::new(bytes, encoding)),
            None => Box::new(bytes),
        };
        Lines::new(text, self.memory_limit)
    }
}

pub(crate) fn out_of_memory(limit: u64) -> Error {
    Error::too_large(format!("the data does not fit in the {:.1} MB of memory available", limit as f64 / 1e6))
}

/// Runs a reader on a file, and completes its error with the file's name and the line's text.
pub(crate) fn with_file<T>(
    path: &Path,
    options: &ReadOptions,
    read: impl FnOnce(File) -> Result<T, Error>,
) -> Result<T, Error> {
    let line_text = |line: usize| {
        let mut lines = Input::open(File::open(path).ok()?, options).ok()?.into_lines().ok()?;
        while lines.number() < line {
            lines.advance().ok()?.then_some(())?;
        }
        Some(lines.text().to_vec())
    };
    // Windows would say that access is denied.
    let opened = if path.is_dir() { Err(std::io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
    opened.map_err(Error::from).and_then(read).map_err(|mut error| {
        // Some mistakes show only after their line has passed. A pipe cannot be read again.
        let missing = error.line().filter(|_| error.excerpt().is_none() && path.is_file());
        if let Some(text) = missing.and_then(line_text) {
            error = error.with_excerpt(&text);
        }
        error.in_file(path.display())
    })
}

/// Splits at every kind of line end; CRLF leaves an empty line between its two bytes.
pub(crate) fn split_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| matches!(byte, b'\n' | b'\r'))
}

/// The first `most` characters of `text`, safe to show in a terminal. What is not UTF-8 is Latin-1.
pub(crate) fn printable(text: &[u8], most: usize) -> String {
    let decoded = (text.trim_ascii().utf8_chunks())
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte))));
    let mut characters = decoded.map(|character| match character {
        '\t' => ' ',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    });
    let mut shown: String = characters.by_ref().take(most).collect();
    shown.extend(characters.next().map(|_| '…'));
    shown
}
