//! The named variables of a MAT-file. Only those that are asked for are decompressed.

use super::array::Array;
use super::element::{COMPRESSED, Element, Elements, MATRIX};
use crate::{Error, ReadOptions};
use flate2::read::ZlibDecoder;
use std::io::Read;

const HEADER: usize = 128;
/// Enough of a variable to hold its name.
const HEAD: u64 = 1024;

pub(super) struct File<'a> {
    variables: Vec<(String, Element<'a>)>,
    most_bytes: u64,
}

impl<'a> File<'a> {
    pub fn new(bytes: &'a [u8], options: &ReadOptions) -> Result<Self, Error> {
        let is_big_endian = match bytes.get(HEADER - 4..HEADER) {
            Some([0, 2, b'I', b'M'] | [2, 0, b'M', b'I']) => return Err(hdf5()),
            _ if bytes.starts_with(b"MATLAB 7.3") => return Err(hdf5()),
            Some([0, 1, b'I', b'M']) => false,
            Some([1, 0, b'M', b'I']) => true,
            _ => return Err(Error::malformed("the MAT-file's header is cut off or damaged")),
        };
        let (mut elements, mut variables) = (Elements { rest: &bytes[HEADER..], is_big_endian }, Vec::new());
        while elements.rest.iter().any(|&byte| byte != 0) {
            let offset = bytes.len() - elements.rest.len();
            let named = elements.next().and_then(|element| Ok((name_of(element)?, element)));
            let (name, element) =
                named.map_err(|error| error.within(format!("the variable at byte {offset}")))?;
            if !name.is_empty() {
                variables.push((name, element));
            }
        }
        Ok(Self { variables, most_bytes: options.decompression_limit.min(options.memory_limit / 2) })
    }

    /// The first of `names` that the file has.
    pub fn choose<'n>(&self, names: &[&'n str]) -> Result<&'n str, Error> {
        names.iter().copied().find(|name| self.find(name).is_some()).ok_or_else(|| {
            let is_mosek = |(name, _): &&(String, Element)| {
                self.parse(&[name], |array| {
                    Ok(array
                        .fields()?
                        .iter()
                        .any(|field| ["blc", "buc", "blx", "bardim", "bara"].contains(&&*field.0)))
                })
                .unwrap_or(false)
            };
            if let Some((name, _)) = self.variables.iter().take(20).find(is_mosek) {
                return Error::unsupported(format!(
                    "`{name}` is a MOSEK problem, and only SeDuMi's form is read from MAT-files"
                ))
                .with_hint("have MOSEK write it as a .cbf file");
            }
            let found: Vec<_> = self.variables.iter().take(20).map(|(name, _)| name.as_str()).collect();
            let found = if found.is_empty() { "nothing".into() } else { found.join(", ") };
            Error::malformed(format!("the MAT-file has no `{}`: it holds {found}", names.join("` or `")))
                .with_hint("save a problem with save('problem.mat', 'A', 'b', 'c', 'K')")
        })
    }

    /// Parses the first of `names` that the file has.
    pub fn parse<T>(
        &self,
        names: &[&str],
        parse: impl FnOnce(Array) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let name = self.choose(names)?;
        let element = self.find(name).expect("the name was found");
        let parsed = if element.kind == COMPRESSED {
            inflate(element, self.most_bytes.saturating_add(1)).and_then(|bytes| {
                if bytes.len() as u64 > self.most_bytes {
                    return Err(Error::too_large(format!(
                        "it expands to more than the limit of {} bytes",
                        self.most_bytes
                    )));
                }
                parse(Array::new(Elements { rest: &bytes, is_big_endian: element.is_big_endian }.next()?)?)
            })
        } else {
            Array::new(element).and_then(parse)
        };
        parsed.map_err(|error| error.within(format!("`{name}`")))
    }

    /// As in MATLAB, the last of a name counts.
    fn find(&self, name: &str) -> Option<Element<'a>> {
        self.variables.iter().rfind(|variable| variable.0 == name).map(|variable| variable.1)
    }
}

fn hdf5() -> Error {
    Error::unsupported("MAT v7.3 (HDF5) files are not supported").with_hint("save it again with `save -v7`")
}

fn name_of(element: Element) -> Result<String, Error> {
    if element.kind != COMPRESSED {
        return Ok(Array::new(element)?.name);
    }
    let head = inflate(element, HEAD)?;
    Ok(Array::new(Element { kind: MATRIX, bytes: head.get(8..).unwrap_or_default(), ..element })?.name)
}

fn inflate(element: Element, most: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    ZlibDecoder::new(element.bytes).take(most).read_to_end(&mut bytes).map_err(|error| {
        Error::malformed(format!("the compressed data is damaged ({error})"))
            .with_hint("copy or download the file again")
    })?;
    Ok(bytes)
}
