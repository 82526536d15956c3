//! MATLAB arrays: dense and sparse numbers, and the fields of a struct.

use super::element::{Element, Elements, MATRIX, Numbers};
use crate::input::printable;
use crate::{Error, number};

const STRUCT: u32 = 2;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
/// An object of a class, whose header has no dimensions.
const OPAQUE: u32 = 17;
const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;

/// An array whose header has been read.
pub(super) struct Array<'a> {
    pub name: String,
    flags: u32,
    dimensions: Vec<usize>,
    body: Elements<'a>,
}

/// A nonzero of a matrix. Indices count from 0.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Nonzero {
    pub row: usize,
    pub column: usize,
    pub real: f64,
    pub imaginary: f64,
}

/// A MATLAB matrix of numbers.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub nonzeros: Vec<Nonzero>,
}

impl<'a> Array<'a> {
    pub fn new(element: Element<'a>) -> Result<Self, Error> {
        if element.kind != MATRIX {
            return Err(Error::malformed(format!(
                "an element of type {} stands where an array belongs",
                element.kind
            )));
        }
        let mut body = element.children();
        if body.rest.is_empty() {
            return Ok(Self { name: String::new(), flags: *NUMERIC.start(), dimensions: vec![0, 0], body });
        }
        let flags = body.next()?.numbers()?.iter().next().unwrap_or(0.0) as u32;
        let dimensions = match flags & 0xff {
            OPAQUE => Vec::new(),
            _ => body.next()?.numbers()?.iter().take(64).map(size).collect::<Result<_, _>>()?,
        };
        Ok(Self { name: printable(body.next()?.bytes, 64), flags, dimensions, body })
    }

    fn class(&self) -> u32 {
        self.flags & 0xff
    }

    fn wrong_class(&self, wanted: &str) -> Error {
        let found = match self.class() {
            1 => "a cell array",
            STRUCT => "a struct",
            4 => "text",
            SPARSE..=15 => "a matrix",
            _ => "an object",
        };
        Error::malformed(format!("it is {found}, not {wanted}"))
    }

    /// The named fields of a single struct.
    pub fn fields(mut self) -> Result<Vec<(String, Element<'a>)>, Error> {
        if self.class() != STRUCT {
            return Err(self.wrong_class("a struct"));
        }
        if self.dimensions.iter().any(|&size| size != 1) {
            return Err(Error::malformed("it is an array of structs, not a single one"));
        }
        let width = size(self.body.next()?.numbers()?.iter().next().unwrap_or(0.0))?;
        let names = self.body.next()?.bytes.chunks(width.max(1));
        let name = |padded: &[u8]| printable(padded.split(|&byte| byte == 0).next().unwrap_or_default(), 64);
        names.map(|padded| Ok((name(padded), self.body.next()?))).collect()
    }

    /// The array as a matrix of finite numbers with no more than `most` nonzeros.
    pub fn matrix(mut self, most: usize) -> Result<Matrix, Error> {
        if self.class() != SPARSE && !NUMERIC.contains(&self.class()) {
            return Err(self.wrong_class("a matrix"));
        }
        let [rows, columns] = self.dimensions[..] else {
            return Err(Error::malformed(format!("it has {} dimensions, not 2", self.dimensions.len())));
        };
        let mut matrix = Matrix { rows, columns, nonzeros: Vec::new() };
        if rows == 0 || columns == 0 {
            return Ok(matrix);
        }
        if self.class() != SPARSE {
            let count = rows.saturating_mul(columns);
            let values = self.values(count)?;
            (0..count).try_for_each(|k| matrix.push(k % rows, k / rows, values(k), most))?;
            return Ok(matrix);
        }
        let (row_of, starts) = (self.body.next()?.numbers()?, self.body.next()?.numbers()?);
        let is_sound = starts.count == columns + 1
            && starts.get(0) == 0.0
            && starts.iter().is_sorted()
            && starts.get(columns) <= row_of.count as f64;
        if !is_sound {
            return Err(Error::malformed("the column starts of the sparse matrix are damaged"));
        }
        let values = self.values(starts.get(columns) as usize)?;
        for column in 0..columns {
            for k in starts.get(column) as usize..starts.get(column + 1) as usize {
                matrix.push(size(row_of.get(k))?, column, values(k), most)?;
            }
        }
        Ok(matrix)
    }

    /// The real and imaginary parts of `count` stored numbers.
    fn values(&mut self, count: usize) -> Result<impl Fn(usize) -> (f64, f64) + use<'a>, Error> {
        let mut part = || -> Result<Numbers<'a>, Error> {
            let mut element = self.body.next()?;
            // MATLAB tags the bytes of a sparse logical matrix as doubles.
            if self.flags & LOGICAL_FLAG != 0 && element.bytes.len() / 8 < count && element.kind == 9 {
                element.kind = 2;
            }
            match element.numbers()? {
                numbers if numbers.count >= count => Ok(numbers),
                numbers => {
                    Err(Error::malformed(format!("it declares {count} numbers, but holds {}", numbers.count)))
                }
            }
        };
        let real = part()?;
        let imaginary = (self.flags & COMPLEX_FLAG != 0).then(part).transpose()?;
        Ok(move |k| (real.get(k), imaginary.map_or(0.0, |part| part.get(k))))
    }
}

impl Matrix {
    fn push(
        &mut self,
        row: usize,
        column: usize,
        (real, imaginary): (f64, f64),
        most: usize,
    ) -> Result<(), Error> {
        let refuse =
            |cause| Err(Error::malformed(format!("the entry ({}, {}) is {cause}", row + 1, column + 1)));
        if row >= self.rows {
            return refuse("outside the matrix");
        }
        if !(real.is_finite() && imaginary.is_finite()) {
            return refuse("not finite");
        }
        if self.nonzeros.len() >= most {
            return Err(Error::too_large(format!("there is no memory for more than {most} nonzeros")));
        }
        if real != 0.0 || imaginary != 0.0 {
            self.nonzeros.push(Nonzero { row, column, real, imaginary });
        }
        Ok(())
    }

    /// The number of entries, if it is a row, a column or empty.
    pub(super) fn length(&self) -> Result<usize, Error> {
        if self.rows.min(self.columns) > 1 {
            return Err(Error::malformed(format!("it is {}×{}, not a vector", self.rows, self.columns)));
        }
        Ok(self.rows * self.columns)
    }
}

pub(super) fn size(value: f64) -> Result<usize, Error> {
    number::whole(value)
        .ok_or_else(|| Error::malformed(format!("{value} is not a whole number from 0 to {}", u32::MAX)))
}
