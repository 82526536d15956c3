//! One matrix block of the split system: its heavy pairs, and the product with it.

use super::basis::Basis;
use super::sampled::SampledBasis;
use sdp_linalg::Eigen;
use sdp_linalg::blas::Real;
use sdp_linalg::sparse::Pattern;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::Range;

/// A pair is heavy above this multiple of the cap.
const HEAVY: f64 = 2.0;
/// Pairs of two eigenvalues whose weight is below this share of the cap are left to the caller's refinement.
const NEGLIGIBLE: f64 = 3e-4;

/// A place of the constraints in this block: its index among all places, its row and its column.
pub(super) type Place = (u32, u32, u32);

pub(super) struct SplitBlock {
    pub index: usize,
    /// The eigenvalues over the root of the cap, descending. A pair's weight is the product of two.
    values: Vec<f64>,
    narrow_values: Vec<f32>,
    /// For each leading row, its heavy pairs among this block's unknowns. They start on the diagonal.
    pairs: Vec<Range<usize>>,
    wide: Basis<f64>,
    narrow: Narrow,
    /// The narrow basis's input.
    input: Vec<f32>,
    /// The cost of a product, in GEMM flops.
    pub flops: f64,
}

enum Narrow {
    /// With its output.
    Dense(Basis<f32>, Vec<f32>),
    Sampled(SampledBasis),
}

/// Unknowns are scaled so that their inner product is that of the matrices.
fn coordinate(offset: usize) -> f64 {
    if offset == 0 { 1.0 } else { SQRT_2 }
}

impl SplitBlock {
    pub fn new(index: usize, eigen: &Eigen, cap: f64, (pattern, places): (&Pattern, &[Place])) -> Self {
        let values: Vec<f64> = eigen.values.iter().rev().map(|value| value / cap.sqrt()).collect();
        let (n, rows) = (values.len(), values.partition_point(|value| value * value > NEGLIGIBLE));
        let mut end = 0;
        let pairs: Vec<Range<usize>> = (0..rows)
            .map(|a| {
                let start = end;
                end += values[a..].partition_point(|value| values[a] * value > HEAVY);
                start..end
            })
            .collect();
        let vectors = eigen.vectors.slice(ndarray::s![.., ..;-1]).reversed_axes();
        let (narrow, inputs) = match pattern.is_sparse() {
            true => (Narrow::Sampled(SampledBasis::new(vectors, rows, places)), places.len()),
            false => (Narrow::Dense(Basis::new(vectors, rows), vec![0.0; n * n]), n * n),
        };
        Self {
            index,
            narrow_values: values.iter().map(|&value| value as f32).collect(),
            wide: Basis::new(vectors, pairs.partition_point(|pairs| !pairs.is_empty())),
            narrow,
            input: vec![0.0; inputs],
            flops: product_flops(pattern, rows as f64),
            values,
            pairs,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.pairs.last().map_or(0, |last| last.end)
    }

    /// The weight of each heavy pair.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        let row = move |(a, pairs): (usize, &Range<usize>)| {
            self.values[a..a + pairs.len()].iter().map(move |value| self.values[a] * value)
        };
        self.pairs.iter().enumerate().flat_map(row)
    }

    fn by_rows<'a>(pairs: &[Range<usize>], mut unknowns: &'a mut [f64]) -> Vec<&'a mut [f64]> {
        pairs.iter().map(|pairs| unknowns.split_off_mut(..pairs.len()).expect("one for each pair")).collect()
    }

    /// With `T` the rotated matrix that has these coordinates `at_places`: sets `heavy` to its heavy pairs, and the
    /// output to its capped multiple plus `z`.
    pub fn multiply(&mut self, (places, at_places): (&[Place], &[f64]), z: &[f64], heavy: &mut [f64]) {
        let (n, v, values, pairs) = (self.values.len(), &mut self.input, &self.narrow_values, &self.pairs);
        let entry = |&(place, i, j): &Place| {
            (at_places[place as usize] * if i == j { 1.0 } else { FRAC_1_SQRT_2 }) as f32
        };
        let change = |a: usize, row: &mut [f32], heavy: &mut &mut [f64]| {
            let (near, far) = row.split_at_mut(heavy.len());
            for (offset, ((t, heavy), z)) in
                near.iter_mut().zip(heavy.iter_mut()).zip(&z[pairs[a].clone()]).enumerate()
            {
                *heavy = coordinate(offset) * f64::from(*t);
                *t += (z * coordinate(offset).recip()) as f32;
            }
            let own = values[a];
            far.iter_mut().zip(&values[a + near.len()..]).for_each(|(t, value)| *t *= own * value);
        };
        let sides = &mut Self::by_rows(pairs, heavy);
        match &mut self.narrow {
            Narrow::Dense(basis, out) => {
                for place in places {
                    let (i, j, value) = (place.1 as usize, place.2 as usize, entry(place));
                    (v[i * n + j], v[j * n + i]) = (value, value);
                }
                basis.transform(v, (sides, change), out);
            }
            Narrow::Sampled(basis) => {
                v.iter_mut().zip(places).for_each(|(v, place)| *v = entry(place));
                basis.transform((places, v), (sides, change));
            }
        }
    }

    /// Hands out the output of [`Self::multiply`].
    pub fn gather(&self, places: &[Place], at_places: &mut [f64]) {
        match &self.narrow {
            Narrow::Dense(_, out) => gather(self.values.len(), out, places, at_places),
            Narrow::Sampled(basis) => places.iter().enumerate().for_each(|(k, &(place, i, j))| {
                at_places[place as usize] = f64::from(basis.output(k)) * if i == j { 1.0 } else { SQRT_2 };
            }),
        }
    }

    /// In full precision: replaces each heavy pair `t` of the rotated `v` by `change(t, weight, is_diagonal,
    /// unknown)` and all others by zero, and sets `out + out'` to that, rotated back.
    pub fn change_heavy(
        &mut self,
        v: &[f64],
        (unknowns, change): (&mut [f64], impl Fn(f64, f64, bool, &mut f64) -> f64 + Sync),
        out: &mut [f64],
    ) {
        let values = &self.values;
        let change = |a: usize, row: &mut [f64], unknowns: &mut &mut [f64]| {
            let (near, far) = row.split_at_mut(unknowns.len());
            for (offset, (t, unknown)) in near.iter_mut().zip(unknowns.iter_mut()).enumerate() {
                let scale = coordinate(offset);
                *t = change(scale * *t, values[a] * values[a + offset], offset == 0, unknown) / scale;
            }
            far.fill(0.0);
        };
        self.wide.transform(v, (&mut Self::by_rows(&self.pairs, unknowns), change), out);
    }
}

/// The cost of a product in a block with this many leading `rows`, in GEMM flops.
pub(super) fn product_flops(pattern: &Pattern, rows: f64) -> f64 {
    let n = pattern.order() as f64;
    let outer = if pattern.is_sparse() { pattern.product_flops() / n } else { 4.0 * n * n };
    0.6 * rows * (outer + n * (4.0 * n - 1.5 * rows)) + 40.0 * n * n + 4e4
}

/// Sets `at_places` to the coordinates of `half + half'`.
pub(super) fn gather<T: Real>(n: usize, half: &[T], places: &[Place], at_places: &mut [f64]) {
    for &(place, i, j) in places {
        let (i, j) = (i as usize, j as usize);
        let sum: f64 = (half[i * n + j] + half[j * n + i]).into();
        at_places[place as usize] = if i == j { sum } else { SQRT_2 * sum };
    }
}
