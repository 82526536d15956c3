//! Numbered lines with any line end, read in place from a small buffer.

use crate::Error;
use std::io::{ErrorKind, Read};
use std::ops::Range;

const CHUNK: usize = 1 << 16;
/// A right-hand side of forty million numbers fits on a line.
const LONGEST_LINE: usize = 1 << 30;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A cursor over lines: [`Self::advance`] moves it, and [`Self::text`] is the line under it.
pub(crate) struct Lines<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    line: Range<usize>,
    unread: Range<usize>,
    number: usize,
    exhausted: bool,
    longest: usize,
}

impl<'a> Lines<'a> {
    pub fn new(source: Box<dyn Read + 'a>, memory_limit: u64) -> Result<Self, Error> {
        let longest = (memory_limit / 8).clamp(CHUNK as u64, LONGEST_LINE as u64) as usize;
        let buffer = vec![0; CHUNK];
        let mut lines =
            Self { source, buffer, line: 0..0, unread: 0..0, number: 0, exhausted: false, longest };
        while lines.peek(BYTE_ORDER_MARK.len())?.0 == BYTE_ORDER_MARK {
            lines.unread.start += BYTE_ORDER_MARK.len();
        }
        Ok(lines)
    }

    /// The current line's number, counted from 1.
    #[inline]
    pub fn number(&self) -> usize {
        self.number
    }

    /// The current line, without its end.
    #[inline]
    pub fn text(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    /// Places `error` on the current line.
    #[cold]
    pub fn locate(&self, error: Error) -> Error {
        if self.number == 0 { error } else { error.at_line(self.number).with_excerpt(self.text()) }
    }

    /// Moves to the next line. At the end of the text it stays on the last one, and returns false.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Error> {
        let mut searched = 0;
        let (length, end) = loop {
            let unread = &self.buffer[self.unread.clone()];
            match memchr::memchr2(b'\n', b'\r', &unread[searched..]).map(|at| searched + at) {
                Some(at) if unread[at] == b'\n' => break (at, 1),
                Some(at) if at + 1 < unread.len() => break (at, 1 + usize::from(unread[at + 1] == b'\n')),
                Some(at) if self.exhausted => break (at, 1),
                None if self.exhausted && unread.is_empty() => return Ok(false),
                None if self.exhausted => break (unread.len(), 0),
                found => searched = found.unwrap_or(unread.len()),
            }
            if searched > self.longest {
                let cause = format!("the line is longer than the limit of {} bytes", self.longest);
                return Err(Error::too_large(cause).at_line(self.number + 1).with_excerpt(unread));
            }
            self.fill()?;
        };
        self.line = self.unread.start..self.unread.start + length;
        self.unread.start += length + end;
        self.number += 1;
        Ok(true)
    }

    /// Up to `count` bytes after the current line, and whether they are all that is left.
    pub fn peek(&mut self, count: usize) -> Result<(&[u8], bool), Error> {
        while self.unread.len() <= count && !self.exhausted {
            self.fill()?;
        }
        let unread = &self.buffer[self.unread.clone()];
        Ok((&unread[..count.min(unread.len())], unread.len() <= count))
    }

    /// Reads more, keeping the current line and all after it.
    #[cold]
    fn fill(&mut self) -> Result<(), Error> {
        if self.unread.end == self.buffer.len() {
            let shift = self.line.start;
            self.buffer.copy_within(shift.., 0);
            self.line = 0..self.line.len();
            self.unread = self.unread.start - shift..self.unread.end - shift;
            if self.unread.end > self.buffer.len() / 2 {
                self.buffer.resize(2 * self.buffer.len(), 0);
            }
        }
        match self.source.read(&mut self.buffer[self.unread.end..]) {
            Ok(0) => self.exhausted = true,
            Ok(count) => self.unread.end += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}
