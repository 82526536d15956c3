//! The variables, or the constraints, that a CBF file declares.

use super::auxiliary::Composite;
use super::entropies::{Entropies, unpacked};
use super::powers::{Declared, Powers};
use super::words::{Section, index, whole};
use crate::Error;
use crate::input::printable;
use sdp_problem::model::Cone;
use std::ops::Range;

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
    /// The line of the first cone with packed matrices.
    pub packed_line: Option<usize>,
    /// Once there is a model: each cone with packed matrices, after its first index.
    packed: Vec<(usize, Cone)>,
    /// And each cone that still has to be stated, with its coordinates.
    pub composites: Vec<(Composite, Range<usize>)>,
    /// The order of each matrix, and the coordinates in the matrices before it.
    matrices: Vec<(usize, usize)>,
}

impl Space {
    pub fn new(nouns: [&'static str; 2]) -> Self {
        Self {
            nouns,
            cones: Vec::new(),
            scalars: 0,
            packed_line: None,
            packed: Vec::new(),
            composites: Vec::new(),
            matrices: Vec::new(),
        }
    }

    /// Reads `VAR` or `CON`.
    pub fn read_scalars(
        &mut self,
        section: &mut Section,
        (powers, entropies): (&Powers, &Entropies),
        most: usize,
    ) -> Result<(), Error> {
        let (total, count) =
            section.next(["size", "cones"], |[size, cones]| Ok((whole(size)?, whole(cones)?)))?;
        let head = section.lines.number();
        check_count(section, count, most)?;
        for _ in 0..count {
            let (cone, size) = section.next(["cone", "size"], |[name, size]| {
                let size = whole(size)?;
                let packed =
                    entropies.cone_named(name, size).map(|it| it.map(|it| Declared::Packed(it.into())));
                Ok((packed.unwrap_or_else(|| cone_named(name, size, powers))?, size))
            })?;
            if let Declared::Packed(_) = cone {
                self.packed_line.get_or_insert(section.lines.number());
            }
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

    /// Whether it has a cone that only QICS writes.
    pub fn is_of_qics(&self) -> bool {
        self.cones.iter().any(|cone| matches!(cone, Declared::Packed(it) if it.is_of_qics()))
    }

    /// The coordinates of the cones whose every coordinate costs memory.
    pub fn costly_coordinates(&self) -> usize {
        let size = |cone: &Declared| match *cone {
            Declared::Composite(_, size) | Declared::Mean { size, .. } => size,
            _ => 0,
        };
        self.cones.iter().map(size).fold(0, usize::saturating_add)
    }

    /// Has `add` enter each cone in a model, and return it with its first index.
    pub fn add_cones(&mut self, mut add: impl FnMut(&Declared) -> (usize, Cone)) {
        for declared in &self.cones {
            let added = add(declared);
            self.packed.extend(matches!(declared, Declared::Packed(_)).then_some(added));
            if let Declared::Composite(kind, size) = *declared {
                self.composites.push((kind, added.0..added.0 + size));
            }
        }
        self.matrices.iter().for_each(|&(order, _)| _ = add(&Declared::Plain(Cone::Psd(order))));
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

    /// The index in the model, and how many times as large the file's coordinate is.
    pub fn resolve(
        &self,
        coordinate @ Coordinate(index): Coordinate,
        is_of_qics: bool,
    ) -> Option<(usize, f64)> {
        let packed = self.packed[..self.packed.partition_point(|it| it.0 <= index)].last();
        (coordinate != Coordinate::NONE).then(|| {
            match (index.checked_sub(Coordinate::FIRST_IN_MATRIX), packed) {
                (Some(index), _) => (self.scalars + index, 1.0),
                (None, Some(&(first, cone))) => {
                    let (own, factor) = unpacked(cone, index - first, is_of_qics);
                    (first + own, factor)
                }
                (None, None) => (index, 1.0),
            }
        })
    }
}

fn of_version_4(name: &[u8]) -> Error {
    Error::unsupported(format!("the cone {} of CBF version 4 is not supported", printable(name, 40)))
        .with_hint("write it with a power cone and an inequality")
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
        b"ONENORM" | b"INFNORM" | b"GMEAN" | b"GMEAN*" | b"GMEANABS" | b"GMEANABS*" => {
            return norm_or_mean(name, size);
        }
        [b'@', .., b'P', b'O', b'W', b'H'] | [b'@', .., b'P', b'O', b'W', b'H', b'*'] => {
            return Err(of_version_4(name));
        }
        [b'@', ..] | b"POW" | b"POW*" if !name.ends_with(b"GM") => return powers.cone_named(name, size),
        _ => {
            let error = Error::unsupported(format!(
                "cones of this name (`{}`) are not supported",
                printable(name, 40)
            ));
            return Err(error.with_hint("the cones are F, L+, L-, L=, Q, QR, EXP, EXP*, @k:POW, @k:POW*, SVECPSD, ONENORM, INFNORM, GMEAN, GMEANABS and their duals, and QICS's for QE, QRE, QCE and QKD"));
        }
    }))
}

fn norm_or_mean(name: &[u8], size: usize) -> Result<Declared, Error> {
    let (least, is_dual) = (if name.ends_with(b"NORM") { 1 } else { 2 }, name.ends_with(b"*"));
    if size < least {
        return Err(Error::malformed(format!("{} needs at least {least} coordinates", printable(name, 40))));
    }
    Ok(match name {
        b"ONENORM" => Declared::Composite(Composite::OneNorm, size),
        b"INFNORM" => Declared::Composite(Composite::InfinityNorm, size),
        b"GMEAN" | b"GMEAN*" => Declared::Composite(Composite::Mean { is_dual }, size),
        _ => Declared::Mean { is_dual, size },
    })
}
