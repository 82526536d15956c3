//! UTF-16 and UTF-32, turned into UTF-8 as they stream past.

use crate::Error;
use std::io::{self, BufRead, BufReader, Cursor, Read};

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    width: usize,
    big_endian: bool,
}

/// Tells a wide encoding by its byte-order mark, or by the zero bytes of its first two characters.
pub(super) fn detect(head: &[u8]) -> Option<Encoding> {
    let (width, big_endian) = match head {
        [0xff, 0xfe, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] => (4, true),
        [0xff, 0xfe, ..] | [9..=126, 0, 9..=255, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 9..=126, 0, 9..=255, ..] => (2, true),
        _ => return None,
    };
    Some(Encoding { width, big_endian })
}

pub(super) struct Decoder<R> {
    source: BufReader<R>,
    encoding: Encoding,
    /// The first half of a surrogate pair.
    lead: Option<u16>,
    decoded: Cursor<String>,
}

impl<R: Read> Decoder<R> {
    pub fn new(source: R, encoding: Encoding) -> Self {
        Self { source: BufReader::new(source), encoding, lead: None, decoded: Cursor::default() }
    }

    fn next_unit(&mut self) -> io::Result<Option<u32>> {
        let bytes = &mut [0; 4][..self.encoding.width];
        let Some(first) = self.source.by_ref().bytes().next().transpose()? else { return Ok(None) };
        bytes[0] = first;
        self.source.read_exact(&mut bytes[1..]).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                io::Error::other(Error::malformed("the text is cut off within a UTF-16 or UTF-32 character"))
            }
            _ => error,
        })?;
        if !self.encoding.big_endian {
            bytes.reverse();
        }
        Ok(Some(bytes.iter().fold(0, |unit, &byte| unit << 8 | u32::from(byte))))
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let mut text = String::with_capacity(1 << 14);
        while text.len() < 1 << 14
            && let Some(unit) = self.next_unit()?
        {
            let code = match (self.lead.take(), unit) {
                (None, 0xd800..0xdc00) => {
                    self.lead = Some(unit as u16);
                    continue;
                }
                (Some(lead), 0xdc00..0xe000) => 0x10000 + (u32::from(lead - 0xd800) << 10) + (unit - 0xdc00),
                (Some(_), _) => {
                    text.push(char::REPLACEMENT_CHARACTER);
                    unit
                }
                (None, _) => unit,
            };
            text.push(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER));
        }
        self.decoded = Cursor::new(text);
        Ok(())
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            self.decode_more()?;
        }
        self.decoded.read(buffer)
    }
}
