//! The cheaper cones that the rows of another one spell out.

use super::rewrite::{ROUNDING, Rewrite, Rows, combined, copies, is_same};
use super::{rooted, roots};
use crate::model::form::CONSTANT;
use crate::model::{Cone, Sparse};
use sdp_cones::entropy::{Matrix, Spectrum};
use sdp_cones::{Entropy, Shape};
use std::ops::Range;

/// A constant second argument must have eigenvalues above this share of its largest, for its logarithm to be accurate.
const DEFINITE: f64 = 1e-8;

/// Real matrices `[[R, −I], [I, R]]` have each eigenvalue of `R + iI` twice.
pub(super) fn hermitian(old: &Rows) -> Option<Rewrite> {
    let (order, half) = (old.epigraph.order(), old.epigraph.order() / 2);
    (!old.epigraph.is_hermitian() && order % 2 == 0).then_some(())?;
    let entropy = match old.entropy {
        Entropy::LogDet(_) => Entropy::LogDet(half),
        Entropy::VonNeumann(_) => Entropy::VonNeumann(half),
        Entropy::Relative(_) => Entropy::Relative(half),
        _ => return None,
    };
    let (mut reading, mut has_imaginary) = (Sparse::from_iter([[(0, 0.5)]]), false);
    for (shape, range) in old.epigraph.ranges() {
        let at = |i, j| range.start + Cone::entry(i, j);
        if shape.dimension() == 1 {
            reading.push([(range.start, 1.0)]);
            continue;
        }
        (0..half).all(|i| old.rows[at(i, i + half)].is_empty()).then_some(())?;
        for (i, j, is_imaginary) in Shape::Hermitian(half).places() {
            let (first, second, sign) = match is_imaginary {
                true => (at(j, i + half), at(i, j + half), -1.0),
                false => (at(i, j), at(i + half, j + half), 1.0),
            };
            is_same(&old.rows[first], &combined(&old.rows, &[(second, sign)])).then_some(())?;
            has_imaginary |= is_imaginary && !old.rows[first].is_empty();
            reading.push([(first, 0.5), (second, 0.5 * sign)]);
        }
    }
    let mut embedding = reading.transposed(old.rows.count());
    embedding.items_mut().iter_mut().for_each(|(k, it)| *it = if *k == 0 { 2.0 } else { it.signum() });
    let note = "real entropies that stand for Hermitian ones";
    (has_imaginary || half == 1).then_some(Rewrite {
        entropy,
        is_hermitian: true,
        reading,
        embedding,
        keeps_dual: true,
        note,
    })
}

/// The coordinates of `X` and of `Y`, and the shape of each.
fn of_relative(old: &Rows) -> Option<(Shape, [Range<usize>; 2])> {
    let mut ranges = old.epigraph.ranges().filter(|_| matches!(old.entropy, Entropy::Relative(_)));
    let ((shape, x), (_, y)) = (ranges.next()?, ranges.next()?);
    Some((shape, [x, y]))
}

/// As `entropy`, if each entry of `Y` is the sum of the entries of `X` that `terms` gives for it.
fn of_image<T: Iterator<Item = (usize, usize)>>(
    old: &Rows,
    terms: impl Fn(usize, usize) -> T,
    entropy: Entropy,
    note: &'static str,
) -> Option<Rewrite> {
    let (shape, [x, y]) = of_relative(old)?;
    let mut embedding = Sparse::from_iter(copies(0..x.end));
    for (row, (i, j, is_imaginary)) in y.zip(shape.places()) {
        let sum =
            Vec::from_iter(terms(i, j).map(|(i, j)| (x.start + shape.coordinate((i, j, is_imaginary)), 1.0)));
        is_same(&old.rows[row], &combined(&old.rows, &sum)).then_some(())?;
        embedding.push(sum);
    }
    let (reading, is_hermitian) = (copies(0..x.end).collect(), old.epigraph.is_hermitian());
    Some(Rewrite { entropy, is_hermitian, reading, embedding, keeps_dual: false, note })
}

/// `Y` is the diagonal blocks of `X`.
pub(super) fn pinching(old: &Rows) -> Option<Rewrite> {
    let ((shape, [_, y]), order) = (of_relative(old)?, old.epigraph.order());
    let mut blocks = Vec::from_iter(0..order);
    for (_, (i, j, _)) in y.zip(shape.places()).filter(|(row, _)| !old.rows[*row].is_empty()) {
        let (kept, merged) = (blocks[i], blocks[j]);
        blocks.iter_mut().filter(|it| kept != merged && **it == merged).for_each(|it| *it = kept);
    }
    let entropy = Entropy::KeyRate { order, kraus: Vec::new(), blocks: blocks.clone() };
    let terms = |i: usize, j: usize| (blocks[i] == blocks[j]).then_some((i, j)).into_iter();
    of_image(old, terms, entropy, "relative entropies to a pinching")
}

/// `Y` is a partial trace of `X`, times the identity on what was traced out.
pub(super) fn partial_trace(old: &Rows) -> Option<Rewrite> {
    let order = old.epigraph.order();
    let splits = (1..order).filter(|last| order.is_multiple_of(*last));
    splits.flat_map(|last| [(last, 0), (last, 1)]).find_map(|(last, traced)| {
        let dimensions = vec![order / last, last];
        let (unit, count) = ([last, 1][traced], dimensions[traced]);
        let terms = |i: usize, j: usize| {
            let [a, b] = [i, j].map(|index| index / unit % count);
            (0..if a == b { count } else { 0 })
                .map(move |c| (i - a * unit + c * unit, j - b * unit + c * unit))
        };
        let entropy = Entropy::Conditional { dimensions, traced: vec![traced] };
        of_image(old, terms, entropy, "relative entropies that are conditional ones")
    })
}

/// An argument that is constant, as a multiple `u` of itself.
struct Constant {
    values: Vec<f64>,
    matrix: Matrix,
    spectrum: Spectrum,
    /// `u` in terms of the old coordinates.
    reading: Vec<(usize, f64)>,
}

impl Constant {
    fn new(old: &Rows, shape: Shape, range: Range<usize>) -> Option<Self> {
        let value = |row: usize| match old.rows[row] {
            [] => Some(0.0),
            [(CONSTANT, value)] => Some(value),
            _ => None,
        };
        let values = range.clone().map(value).collect::<Option<Vec<_>>>()?;
        let plain =
            Vec::from_iter(values.iter().zip(&roots(old.epigraph)[range.clone()]).map(|(a, b)| a * b));
        let matrix = Matrix::unpacked(shape.order()?, 1 + usize::from(old.epigraph.is_hermitian()), &plain);
        let pivot = (0..shape.order()?)
            .map(|i| Cone::entry(i, i))
            .max_by(|&a, &b| values[a].total_cmp(&values[b]))?;
        let reading =
            values[pivot].recip().is_normal().then(|| vec![(range.start + pivot, values[pivot].recip())])?;
        Some(Self { spectrum: Spectrum::new(matrix.clone())?, values, matrix, reading })
    }

    fn embedding(&self) -> impl Iterator<Item = Vec<(usize, f64)>> {
        self.values.iter().map(|&value| vec![(1, value)])
    }

    fn least_share(&self) -> f64 {
        self.spectrum.values[0] / self.spectrum.largest()
    }
}

pub(super) fn constant_first(old: &Rows) -> Option<Rewrite> {
    let (shape, [x, y]) = of_relative(old)?;
    let state = Constant::new(old, shape, x).filter(|it| it.least_share() >= -ROUNDING)?;
    Some(Rewrite {
        is_hermitian: old.epigraph.is_hermitian(),
        reading: copies([0]).chain([state.reading.clone()]).chain(copies(y.clone())).collect(),
        embedding: copies([0]).chain(state.embedding()).chain(copies(2..2 + y.len())).collect(),
        entropy: Entropy::RelativeFrom(state.matrix),
        keeps_dual: false,
        note: "relative entropies from a constant",
    })
}

/// `tr X log Y` is then linear, and joins `t`.
pub(super) fn constant_second(old: &Rows) -> Option<Rewrite> {
    let (shape, [x, y]) = of_relative(old)?;
    let state = Constant::new(old, shape, y).filter(|it| it.least_share() >= DEFINITE)?;
    let logs = rooted(old.epigraph, &[&[0.0], &state.spectrum.mapped(f64::ln).packed()[..]].concat(), 1);
    let head = |first: usize, sign: f64| {
        Vec::from_iter([(0, 1.0)].into_iter().chain((first..).zip(logs[1..].iter().map(|it| sign * it))))
    };
    Some(Rewrite {
        entropy: Entropy::VonNeumann(old.epigraph.order()),
        is_hermitian: old.epigraph.is_hermitian(),
        reading: [head(x.start, 1.0), state.reading.clone()].into_iter().chain(copies(x.clone())).collect(),
        embedding: [head(2, -1.0)]
            .into_iter()
            .chain(copies(2..2 + x.len()))
            .chain(state.embedding())
            .collect(),
        keeps_dual: false,
        note: "relative entropies to a constant",
    })
}
