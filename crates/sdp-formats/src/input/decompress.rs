//! gzip and bzip2, told by their signatures and held to a limit.

use crate::Error;
use std::io::{self, Read};

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Bzip2,
}

/// The compression that `head` starts with. Other containers are refused by name.
pub(super) fn detect(head: &[u8]) -> Result<Option<Compression>, Error> {
    let container = match head {
        [0x1f, 0x8b, ..] => return Ok(Some(Compression::Gzip)),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
            return Ok(Some(Compression::Bzip2));
        }
        [b'P', b'K', 3, 4, ..] => "a zip archive",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "compressed with xz",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "compressed with zstd",
        [0x1f, 0x9d, ..] => "compressed with compress (.Z)",
        [b'7', b'z', 0xbc, 0xaf, ..] => "a 7z archive",
        _ if matches!(head.get(257..264), Some(b"ustar\x000" | b"ustar  ")) && head.contains(&0) => {
            "a tar archive"
        }
        _ => return Ok(None),
    };
    Err(Error::unsupported(format!("the file is {container}"))
        .with_hint("unpack it first, or pipe it in; gzip and bzip2 are read directly"))
}

impl Compression {
    pub fn expand<'a>(self, source: impl Read + 'a, limit: u64) -> Box<dyn Read + 'a> {
        let (name, decoder): (_, Box<dyn Read>) = match self {
            Self::Gzip => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(source))),
            Self::Bzip2 => ("bzip2", Box::new(bzip2::read::MultiBzDecoder::new(source))),
        };
        Box::new(Limited { name, decoder, limit, expanded: 0 })
    }
}

struct Limited<'a> {
    name: &'static str,
    decoder: Box<dyn Read + 'a>,
    limit: u64,
    expanded: u64,
}

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let name = self.name;
        let count = self.decoder.read(buffer).map_err(|error| {
            let cause = match error.kind() {
                io::ErrorKind::UnexpectedEof => format!("the {name} data is cut off"),
                io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                    format!("the {name} data is damaged ({error})")
                }
                _ => return error,
            };
            io::Error::other(Error::malformed(cause).with_hint("copy or download the file again"))
        })?;
        self.expanded += count as u64;
        if self.expanded > self.limit {
            let cause = format!("the {name} data expands to more than the limit of {} bytes", self.limit);
            return Err(io::Error::other(
                Error::too_large(cause).with_hint("unpack it first, or pipe it in"),
            ));
        }
        Ok(count)
    }
}
