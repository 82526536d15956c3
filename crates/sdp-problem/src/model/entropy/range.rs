//! Arguments such as `K X K*` that are singular whatever the variables are. On their range the cone has an interior.

use super::rewrite::{ROUNDING, Rewrite, Rows, copies};
use super::roots;
use crate::model::Sparse;
use sdp_cones::entropy::{Matrix, Spectrum};
use sdp_cones::{Entropy, Shape};
use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;
use std::ops::Range;

/// An eigenvalue under the first share of the largest is zero, if further draws bear that out to the second.
const NULL: [f64; 2] = [1e-14, 1e-13];
/// The most coordinates of the old cone times those of the new one.
const MOST_ENTRIES: usize = 4_000_000;

/// An argument at random variables, each in its own unit.
fn draw(old: &Rows, range: Range<usize>, random: &mut fastrand::Rng) -> Matrix {
    let mut units = BTreeMap::<usize, f64>::new();
    for &(j, value) in range.clone().flat_map(|row| &old.rows[row]) {
        units.entry(j).and_modify(|it| *it = it.max(value.abs())).or_insert(value.abs());
    }
    units.values_mut().for_each(|it| *it = (random.f64() - 0.5) / *it);
    let value =
        |(row, root): (usize, &f64)| root * old.rows[row].iter().map(|(j, it)| it * units[j]).sum::<f64>();
    let packed = Vec::from_iter(range.clone().zip(&roots(old.epigraph)[range]).map(value));
    Matrix::unpacked(old.epigraph.order(), 1 + usize::from(old.epigraph.is_hermitian()), &packed)
}

/// Orthonormal rows that span the range of a `projector`, as sparse as its own rows.
fn basis(mut projector: Matrix, rank: usize) -> Matrix {
    let (shape, mut values) = ([rank, projector.rows()], Vec::new());
    for _ in 0..rank {
        let largest = projector.diagonal().fold(0.0, f64::max);
        let (i, pivot) =
            projector.diagonal().enumerate().find(|it| it.1 >= 0.5 * largest).unwrap_or((0, 1.0));
        let row = projector.selected([i]).scaled(pivot.sqrt().recip());
        values.extend(row.values().iter().map(|&it| if it.abs() > ROUNDING { it } else { 0.0 }));
        projector = projector.plus(-1.0, &row.adjoint().times(&row));
    }
    Matrix::new(shape, projector.width(), values)
}

/// For each coordinate of `M`, what it adds to the coordinates of `B M B*`.
fn images(b: &Matrix, cone: impl Fn(usize) -> Shape) -> Sparse {
    let root = |(i, j, _)| if i == j { 1.0 } else { SQRT_2 };
    let image = |(k, place)| {
        let mut unit = vec![0.0; cone(b.columns()).dimension()];
        unit[k] = root(place);
        let packed = b.congruence(&Matrix::unpacked(b.columns(), b.width(), &unit)).packed();
        let entries = packed.into_iter().zip(cone(b.rows()).places()).map(|(it, place)| it / root(place));
        Vec::from_iter(entries.enumerate().filter(|it| it.1 != 0.0))
    };
    cone(b.columns()).places().enumerate().map(image).collect()
}

pub(super) fn on_range(old: &Rows) -> Option<Rewrite> {
    let order = old.epigraph.order();
    let is_plain = matches!(&old.entropy, Entropy::KeyRate { kraus, .. } if kraus.is_empty());
    (order > 1
        && (is_plain
            || matches!(
                old.entropy,
                Entropy::VonNeumann(_) | Entropy::Relative(_) | Entropy::Conditional { .. }
            )))
    .then_some(())?;
    let matrices = Vec::from_iter(old.epigraph.ranges().filter(|it| it.0.order() == Some(order)));
    let (shape, random) = (matrices[0].0, &mut fastrand::Rng::with_seed(1));
    let mut draws = || Vec::from_iter(matrices.iter().map(|it| draw(old, it.1.clone(), random)));
    let spectrum = Spectrum::new(draws().into_iter().reduce(|sum, it| sum.plus(1.0, &it))?)?;
    let is_null = |value: f64| value.abs() <= NULL[0] * spectrum.largest();
    let null = spectrum.vectors.selected((0..order).filter(|&i| is_null(spectrum.values[i])));
    let (rank, norm) = (order - null.rows(), |it: &Matrix| it.inner(it).sqrt());
    ((1..order).contains(&rank) && shape.dimension() * shape.of_order(rank).dimension() <= MOST_ENTRIES)
        .then_some(())?;
    draws().iter().chain(&draws()).all(|it| norm(&null.times(it)) <= NULL[1] * norm(it)).then_some(())?;

    let basis = basis(spectrum.mapped(|value| f64::from(!is_null(value))), rank);
    let [down, up] = [&basis, &basis.adjoint()].map(|it| images(it, |order| shape.of_order(order)));
    let (down, up, first) = (down.transposed(up.count()), up.transposed(down.count()), matrices[0].1.start);
    let [reading, embedding] = [(&down, up.count()), (&up, down.count())].map(|(map, length)| {
        let starts = (0..matrices.len()).map(|k| first + k * length);
        let moved = starts.flat_map(|start| {
            map.iter().map(move |row| row.iter().map(|&(k, it)| (start + k, it)).collect())
        });
        copies(0..first).chain(moved).collect()
    });
    let entropy = match &old.entropy {
        Entropy::KeyRate { blocks, .. } => {
            Entropy::KeyRate { order: rank, kraus: basis.adjoint().values().into(), blocks: blocks.clone() }
        }
        Entropy::Conditional { dimensions, traced } => Entropy::ConditionalOn {
            dimensions: dimensions.clone(),
            traced: traced.clone(),
            isometry: basis.adjoint(),
        },
        Entropy::Relative(_) => Entropy::Relative(rank),
        _ => Entropy::VonNeumann(rank),
    };
    let (is_hermitian, note) = (old.epigraph.is_hermitian(), "singular entropies taken on their range");
    Some(Rewrite { entropy, is_hermitian, reading, embedding, keeps_dual: false, note })
}
