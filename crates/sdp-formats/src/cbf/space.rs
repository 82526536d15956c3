//! The variables, or the constraints, that a CBF file declares.

use super::powers::{Declared, Powers};
use super::words::{Section, index, whole};
use crate::Error;
use crate::input::printable;
use sdp_problem::model::Cone;

/// A scalar, or an entry of a matrix. Matrices follow all scalars, whichever is declared first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Coordinate(usize);

impl Coordinate {
    /// As a row, the objective; as a variable, the constant 1.
    pub const NONE: Self = Self(usize::MAX);
    const FIRST_IN_MATRIX: usize = 1 << (usize::BITS - 1);
}

pub(super) struct Space {
    /// What a scalar and a matrix are called.
    nouns: [&'static str; 2],
    cones: Vec<Declared>,
    scalars: usize,
    /// The order of each matrix, and the coordinates in the matrices before it.
    matrices: Vec<(usize, usize)>,
}

impl Space {
    pub fn new(nouns: [&'static str; 2]) -> Self {
        Self { nouns, cones: Vec::new(), scalars: 0, matrices: Vec::new() }
    }

    /// Reads `VAR` or `CON`.
    pub fn read_scalars(&mut self, section: &mut Section, powers: &Powers, most: usize) -> Result<(), Error> {
        let (total, count) =
            section.next(["size", "cones"], |[size, cones]| Ok((whole(size)?, whole(cones)?)))?;
        let head = section.lines.number();
        check_count(section, count, most)?;
        for _ in 0..count {
            let (cone, size) = section.next(["cone", "size"], |[name, size]| {
                let size = whole(size)?;
                Ok((cone_named(name, size, powers)?, size))
            })?;
            self.scalars = self.scalars.saturating_add(size);
            self.cones.push(cone);
        }
        if self.scalars != total {
            let cause =
                format!("{} declares {total} scalars, but its cones have {}", section.keyword, self.scalars);
            return Err(Error::malformed(cause)
                .at_line(head)
                .with_hint("the sizes of the cones must add up"));
        }
        Ok(())
    }

    /// Reads `PSDVAR` or `PSDCON`.
    pub fn read_matrices(&mut self, section: &mut Section, most: usize) -> Result<(), Error> {
        let (count, mut start) = (section.count()?, 0usize);
        check_count(section, count, most)?;
        for _ in 0..count {
            let order = section.next(["order"], |[order]| whole(order))?;
            self.matrices.push((order, start));
            start = start.saturating_add(Cone::Psd(order).dimension());
            if start >= Coordinate::FIRST_IN_MATRIX / 16 {
                let cause = format!("a matrix of order {order} is more than any machine can hold");
                return Err(section.lines.locate(Error::too_large(cause)));
            }
        }
        Ok(())
    }

    pub fn cones(&self) -> impl Iterator<Item = Declared> {
        self.cones
            .iter()
            .copied()
            .chain(self.matrices.iter().map(|&(order, _)| Declared::Plain(Cone::Psd(order))))
    }

    pub fn scalar(&self, word: &[u8]) -> Result<Coordinate, Error> {
        index(word, self.nouns[0], self.scalars).map(Coordinate)
    }

    /// The index of a matrix.
    pub fn matrix(&self, word: &[u8]) -> Result<usize, Error> {
        index(word, self.nouns[1], self.matrices.len())
    }

    /// An entry of a matrix, and how often a trace counts it.
    pub fn entry(&self, [matrix, row, column]: [&[u8]; 3]) -> Result<(Coordinate, f64), Error> {
        let (order, start) = self.matrices[self.matrix(matrix)?];
        let (row, column) = (index(row, "row", order)?, index(column, "column", order)?);
        let coordinate = Coordinate(Coordinate::FIRST_IN_MATRIX + start + Cone::entry(row, column));
        Ok((coordinate, if row == column { 1.0 } else { 2.0 }))
    }

    /// The index in the model.
    pub fn resolve(&self, coordinate: Coordinate) -> Option<usize> {
        let in_matrices = coordinate.0.checked_sub(Coordinate::FIRST_IN_MATRIX);
        (coordinate != Coordinate::NONE)
            .then(|| in_matrices.map_or(coordinate.0, |index| self.scalars + index))
    }
}

fn check_count(section: &Section, count: usize, most: usize) -> Result<(), Error> {
    if count > most {
        return Err(section.lines.locate(Error::too_large(format!("{count} cones do not fit in memory"))));
    }
    Ok(())
}

fn cone_named(name: &[u8], size: usize, powers: &Powers) -> Result<Declared, Error> {
    Ok(Declared::Plain(match name {
        b"F" => Cone::Free(size),
        b"L+" => Cone::NonNegative(size),
        b"L-" => Cone::NonPositive(size),
        b"L=" => Cone::Zero(size),
        b"Q" => Cone::SecondOrder(size),
        b"QR" if size < 2 => return Err(Error::malformed("a rotated cone needs at least two coordinates")),
        b"QR" => Cone::Rotated(size),
        b"EXP" | b"EXP*" if size != 3 => {
            return Err(Error::malformed(format!("an exponential cone has 3 coordinates, not {size}")));
        }
        b"EXP" => Cone::Exponential,
        b"EXP*" => Cone::DualExponential,
        b"SVECPSD"
        | b"ONENORM"
        | b"INFNORM"
        | b"GMEAN"
        | b"GMEAN*"
        | b"GMEANABS"
        | b"GMEANABS*"
        | [b'@', .., b'P', b'O', b'W', b'H']
        | [b'@', .., b'P', b'O', b'W', b'H', b'*'] => {
            let error = Error::unsupported(format!(
                "the cone {} of CBF version 4 is not supported",
                printable(name, 40)
            ));
            return Err(error.with_hint("write the model with the cones of version 3"));
        }
        [b'@', ..] | b"POW" | b"POW*" => return powers.cone_named(name, size),
        _ => {
            let error = Error::unsupported(format!(
                "cones of this name (`{}`) are not supported",
                printable(name, 40)
            ));
            return Err(error.with_hint("the cones are F, L+, L-, L=, Q, QR, EXP, EXP*, @k:POW and @k:POW*"));
        }
    }))
}
