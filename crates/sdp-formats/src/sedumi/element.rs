//! The tagged data elements of a version 5 MAT-file. Every length is checked against the bytes at hand.

use crate::Error;

pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub kind: u32,
    pub bytes: &'a [u8],
    pub is_big_endian: bool,
}

/// Elements laid end to end.
pub(super) struct Elements<'a> {
    pub rest: &'a [u8],
    pub is_big_endian: bool,
}

impl<'a> Elements<'a> {
    pub fn next(&mut self) -> Result<Element<'a>, Error> {
        let cut_off = || Error::malformed("the data is cut off").with_hint("copy or download the file again");
        let tag = self.rest.get(..8).ok_or_else(cut_off)?;
        let [first, second] = [0, 1].map(|word| u32::from_le_bytes(ordered(tag, word, self.is_big_endian)));
        // Up to four bytes share the tag, with their length in the upper half of its first word.
        let (kind, start, length) = match first >> 16 {
            0 => (first, 8, second as usize),
            short @ 1..=4 => (first & 0xffff, 4, short as usize),
            _ => return Err(Error::malformed("an element's tag is damaged")),
        };
        let bytes = self.rest[start..].get(..length).ok_or_else(cut_off)?;
        let end = if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.rest = self.rest.get(end..).unwrap_or_default();
        Ok(Element { kind, bytes, is_big_endian: self.is_big_endian })
    }
}

impl<'a> Element<'a> {
    pub fn children(self) -> Elements<'a> {
        Elements { rest: self.bytes, is_big_endian: self.is_big_endian }
    }

    /// The element as numbers, which MATLAB stores in the narrowest type that holds them.
    pub fn numbers(self) -> Result<Numbers<'a>, Error> {
        macro_rules! decoder {
            ($type:ty) => {
                (size_of::<$type>(), |this, index| {
                    <$type>::from_le_bytes(ordered(this.bytes, index, this.is_big_endian)) as f64
                })
            };
        }
        let (width, decode): (usize, Decode) = match self.kind {
            1 => decoder!(i8),
            2 => decoder!(u8),
            3 => decoder!(i16),
            4 => decoder!(u16),
            5 => decoder!(i32),
            6 => decoder!(u32),
            7 => decoder!(f32),
            9 => decoder!(f64),
            12 => decoder!(i64),
            13 => decoder!(u64),
            other => {
                return Err(Error::malformed(format!(
                    "an element of type {other} stands where numbers belong"
                )));
            }
        };
        Ok(Numbers { element: self, count: self.bytes.len() / width, decode })
    }
}

type Decode = fn(&Element, usize) -> f64;

#[derive(Clone, Copy)]
pub(super) struct Numbers<'a> {
    element: Element<'a>,
    pub count: usize,
    decode: Decode,
}

impl Numbers<'_> {
    pub fn get(&self, index: usize) -> f64 {
        (self.decode)(&self.element, index)
    }

    pub fn iter(self) -> impl Iterator<Item = f64> {
        (0..self.count).map(move |index| self.get(index))
    }
}

/// The bytes of one number in a list, least significant first.
fn ordered<const WIDTH: usize>(bytes: &[u8], index: usize, is_big_endian: bool) -> [u8; WIDTH] {
    let mut number = bytes.as_chunks().0[index];
    if is_big_endian {
        number.reverse();
    }
    number
}
