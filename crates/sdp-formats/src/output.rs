//! Writing lines of numbers quickly, and without losing a digit.

use sdp_problem::{Block, DoubleDouble};
use std::io::{self, Write};

const CHUNK: usize = 1 << 16;

/// Buffers text for a writer. [`Self::finish`] writes the rest.
pub(crate) struct Output<W> {
    sink: W,
    text: Vec<u8>,
}

impl<W: Write> Output<W> {
    pub fn new(sink: W) -> Self {
        Self { sink, text: Vec::with_capacity(CHUNK + 256) }
    }

    pub fn line(&mut self, text: &str) -> io::Result<()> {
        self.text.extend_from_slice(text.as_bytes());
        self.end_line()
    }

    /// A line of indices, then a value.
    #[inline]
    pub fn entry(&mut self, indices: &[usize], value: impl Number) -> io::Result<()> {
        indices.iter().for_each(|&index| push_index(&mut self.text, index));
        value.push(&mut self.text);
        self.end_line()
    }

    pub fn values(&mut self, values: &[impl Number]) -> io::Result<()> {
        for (index, &value) in values.iter().enumerate() {
            self.text.extend((index > 0).then_some(b' '));
            value.push(&mut self.text);
        }
        self.end_line()
    }

    #[inline]
    fn end_line(&mut self) -> io::Result<()> {
        self.text.push(b'\n');
        if self.text.len() >= CHUNK {
            self.sink.write_all(&self.text)?;
            self.text.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.sink.write_all(&self.text)?;
        self.sink.flush()
    }
}

/// Appends an index and a space.
#[inline]
pub(crate) fn push_index(text: &mut Vec<u8>, index: usize) {
    text.extend_from_slice(itoa::Buffer::new().format(index).as_bytes());
    text.push(b' ');
}

/// Appends the shortest decimal that reads back as `value`.
#[inline]
pub(crate) fn push_value(text: &mut Vec<u8>, value: f64) {
    text.extend_from_slice(zmij::Buffer::new().format(value).as_bytes());
}

/// A number that is written so that it reads back the same.
pub(crate) trait Number: Copy + std::ops::Neg<Output = Self> {
    fn push(self, text: &mut Vec<u8>);
}

impl Number for f64 {
    #[inline]
    fn push(self, text: &mut Vec<u8>) {
        push_value(text, self);
    }
}

impl Number for DoubleDouble {
    fn push(self, text: &mut Vec<u8>) {
        let start = text.len();
        push_value(text, self.high());
        if !self.is_spelt(&text[start..]) {
            text.truncate(start);
            text.extend_from_slice(self.to_string().as_bytes());
        }
    }
}

/// A block's order in an SDPA or solution file. These have no free variables, so `x` appears as
/// `x⁺ − x⁻`: all the positive parts, then all the negative ones.
pub(crate) fn order_in_file(block: Block) -> usize {
    if block.is_free() { 2 * block.order() } else { block.order() }
}
