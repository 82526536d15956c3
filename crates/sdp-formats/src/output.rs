//! Writing lines of numbers quickly, and without losing a digit.

use sdp_problem::Block;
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
    pub fn entry(&mut self, indices: &[usize], value: f64) -> io::Result<()> {
        indices.iter().for_each(|&index| push_index(&mut self.text, index));
        push_value(&mut self.text, value);
        self.end_line()
    }

    pub fn values(&mut self, values: &[f64]) -> io::Result<()> {
        for (index, &value) in values.iter().enumerate() {
            self.text.extend((index > 0).then_some(b' '));
            push_value(&mut self.text, value);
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

/// A block's order in an SDPA or solution file. These have no free variables, so `x` appears as
/// `x⁺ − x⁻`: all the positive parts, then all the negative ones.
pub(crate) fn order_in_file(block: Block) -> usize {
    if block.is_free() { 2 * block.order() } else { block.order() }
}
