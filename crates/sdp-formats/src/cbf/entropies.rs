//! The cones that QICS adds to CBF, and the sections that describe them.
//!
//! Their matrices are packed among the scalars, with `√2` off the diagonal. In such a file a row is `A x − b`.

use super::words::{self, Section, index, whole};
use crate::input::printable;
use crate::{Error, number};
use sdp_problem::model::{Cone, Entropy, Model};
use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;

/// Kraus operators are stored in full: up to this many numbers, and this many more for each that is given.
const FREE_NUMBERS: usize = 1 << 20;
const NUMBERS_FOR_ENTRY: usize = 4096;

/// The sets of `QCECONES`, and of `QKDCONES` with complex operators.
#[derive(Default)]
pub(super) struct Entropies([Vec<Entropy>; 2]);

/// A matrix cone or an entropy of the file.
#[derive(Clone)]
pub(super) struct Packed {
    entropy: Option<Entropy>,
    order: usize,
    is_hermitian: bool,
}

impl Packed {
    pub fn add_to(&self, model: &mut Model) -> Cone {
        match (&self.entropy, self.is_hermitian) {
            (Some(entropy), _) => model.entropy_of(entropy.clone(), self.is_hermitian),
            (None, true) => Cone::Hermitian(self.order),
            (None, false) => Cone::Psd(self.order),
        }
    }

    /// Whether only QICS writes it. `SVECPSD` is also a cone of CBF version 4, whose rows are `A x + b`
    /// and whose matrices are packed in another order.
    pub fn is_of_qics(&self) -> bool {
        self.is_hermitian || self.entropy.is_some()
    }
}

/// For a coordinate of a packed `cone` in the file: that in the model, and how many times as large the file's is.
pub(super) fn unpacked(cone: Cone, coordinate: usize, is_of_qics: bool) -> (usize, f64) {
    let Some((shape, range)) = cone.matrices(0..cone.dimension()).find(|it| it.1.contains(&coordinate))
    else {
        return (coordinate, 1.0);
    };
    let (own, order) = (coordinate - range.start, shape.order().unwrap_or(0));
    let place @ (row, column, _) = if !is_of_qics {
        // The lower triangle by columns, read backwards, is the upper one of the matrix turned about.
        let (row, column) = Cone::place(range.len() - 1 - own);
        (order - 1 - column, order - 1 - row, false)
    } else if shape.dimension() == Cone::Psd(order).dimension() {
        let (row, column) = Cone::place(own);
        (row, column, false)
    } else {
        // Each real part is followed by its imaginary one.
        let (column, within) = (own.isqrt(), own - own.isqrt().pow(2));
        (within / 2, column, within % 2 == 1)
    };
    (range.start + shape.coordinate(place), if row == column { 1.0 } else { SQRT_2 })
}

/// The numbers of a line, which may be a list as Python prints it.
fn list(section: &mut Section) -> Result<Vec<usize>, Error> {
    let is_found = words::advance(section.lines)?;
    let parts = words::of(section.lines.text()).flat_map(|word| word.split(|it| b"[](),".contains(it)));
    let numbers = match is_found {
        true => parts.filter(|part| !part.is_empty()).map(whole).collect(),
        false => Err(Error::malformed(format!("the file ends inside {}", section.keyword))),
    };
    numbers.map_err(|error| section.lines.locate(error))
}

/// The entries of a list of matrices, by their matrix, row and column.
struct Matrices {
    shape: [usize; 3],
    entries: BTreeMap<[usize; 3], [f64; 2]>,
}

impl Matrices {
    fn read(section: &mut Section) -> Result<Self, Error> {
        let names = ["entries", "matrices", "rows", "columns", "complex"];
        let head =
            section.next(names, |words| words.into_iter().map(whole).collect::<Result<Vec<_>, _>>())?;
        let mut own = Self { shape: [head[1], head[2], head[3]], entries: BTreeMap::new() };
        for _ in 0..head[0] {
            match head[4] {
                0 => section.next(["matrix", "row", "column", "value"], |it| own.add(&it))?,
                _ => section.next(["matrix", "row", "column", "real", "imaginary"], |it| own.add(&it))?,
            }
        }
        Ok(own)
    }

    fn add(&mut self, words: &[&[u8]]) -> Result<(), Error> {
        let [matrix, row, column] =
            [0, 1, 2].map(|k| index(words[k], ["matrix", "row", "column"][k], self.shape[k]));
        let value = [number::finite(words[3])?, words.get(4).map_or(Ok(0.0), |word| number::finite(word))?];
        let repeat = self.entries.insert([matrix?, row?, column?], value);
        repeat.map_or(Ok(()), |_| Err(Error::malformed("this entry was already given")))
    }

    /// The block of each of these `rows`, if they are the projectors of a pinching.
    fn blocks(&self, rows: usize) -> Option<Vec<usize>> {
        let ones = self.entries.iter().filter(|it| *it.1 != [0.0; 2]);
        let block = |(&[matrix, i, j], value): (&[usize; 3], _)| {
            (i == j && value == &[1.0, 0.0]).then_some((i, matrix))
        };
        let mut blocks = ones.map(block).collect::<Option<Vec<_>>>()?;
        blocks.sort_unstable();
        (self.shape[1..] == [rows; 2] && blocks.iter().map(|it| it.0).eq(0..rows))
            .then(|| blocks.into_iter().map(|it| it.1).collect())
    }
}

fn key_rate(section: &mut Section) -> Result<Entropy, Error> {
    let Matrices { shape: shape @ [_, rows, order], entries } = Matrices::read(section)?;
    let length = shape.into_iter().fold(2, usize::saturating_mul);
    if length == 0 || length > FREE_NUMBERS + NUMBERS_FOR_ENTRY * entries.len() {
        let cause = format!(
            "{} Kraus operators of {rows} by {order} cannot have {} entries",
            shape[0],
            entries.len()
        );
        return Err(section.lines.locate(Error::malformed(cause)));
    }
    let blocks = Matrices::read(section)?.blocks(rows).ok_or_else(|| {
        let error = Error::malformed(format!("these are not the projectors of a pinching of order {rows}"));
        section
            .lines
            .locate(error.with_hint("each diagonal entry is 1 in exactly one of them, and all else is 0"))
    })?;
    let mut kraus = vec![[0.0; 2]; length / 2];
    entries.into_iter().for_each(|([k, i, j], value)| kraus[(k * rows + i) * order + j] = value);
    Ok(Entropy::KeyRate { order, kraus: kraus.into_flattened(), blocks })
}

impl Entropies {
    /// Reads either section.
    pub fn read(&mut self, section: &mut Section) -> Result<(), Error> {
        let count = section.next(["cones", "numbers"], |[count, total]| whole(total).and(whole(count)))?;
        for _ in 0..count {
            if section.keyword == "QKDCONES" {
                self.0[1].push(key_rate(section)?);
            } else {
                section.count()?;
                self.0[0].push(Entropy::Conditional { dimensions: list(section)?, traced: list(section)? });
            }
        }
        Ok(())
    }

    /// The cone of a `name` such as `SVECQE` or `@0:HVECQKD`, if it is one of these.
    pub fn cone_named(&self, name: &[u8], size: usize) -> Option<Result<Packed, Error>> {
        let (set, rest) = match name.strip_prefix(b"@") {
            Some(rest) => {
                rest.iter().position(|&it| it == b':').map(|at| (Some(&rest[..at]), &rest[at + 1..]))?
            }
            None => (None, name),
        };
        let (is_hermitian, kind) =
            rest.strip_prefix(b"HVEC").map(|it| (true, it)).or(Some((false, rest.get(4..)?)))?;
        let order = |entries: usize| if is_hermitian { entries.isqrt() } else { Cone::place(entries).1 };
        let of_set = |k: usize, set: &[u8]| {
            index(set, ["QCECONES set", "QKDCONES set"][k], self.0[k].len())
                .map(|at| Some(self.0[k][at].clone()))
        };
        let entropy = match (set, kind) {
            _ if !(is_hermitian || rest.starts_with(b"SVEC")) => return None,
            (None, b"PSD") => Ok(None),
            (None, b"QE") => Ok(Some(Entropy::VonNeumann(order(size.saturating_sub(2))))),
            (None, b"QRE") => Ok(Some(Entropy::Relative(order(size.saturating_sub(1) / 2)))),
            (Some(set), b"QCE") => of_set(0, set),
            (Some(set), b"QKD") => of_set(1, set),
            _ => return None,
        };
        Some(
            entropy.and_then(|entropy| {
                checked(Packed { entropy, order: order(size), is_hermitian }, name, size)
            }),
        )
    }
}

fn checked(mut packed: Packed, name: &[u8], size: usize) -> Result<Packed, Error> {
    if let (Some(Entropy::KeyRate { kraus, .. }), false) = (&mut packed.entropy, packed.is_hermitian) {
        if kraus.iter().skip(1).step_by(2).any(|&it| it != 0.0) {
            return Err(
                Error::malformed("a real key-rate cone has complex Kraus operators").with_hint("use HVECQKD")
            );
        }
        *kraus = kraus.iter().step_by(2).copied().collect();
    }
    let mut model = Model::new(sdp_problem::model::Sense::Minimize);
    let dimension = packed.add_to(&mut model).dimension();
    model.build().map_err(|error| Error::malformed(error.to_string()))?;
    match dimension == size {
        true => Ok(packed),
        false => Err(Error::malformed(format!("{} cannot have {size} coordinates", printable(name, 40)))
            .with_hint("they are its scalars, and then the packed entries of each matrix")),
    }
}
