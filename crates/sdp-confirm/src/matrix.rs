//! A cone of real or Hermitian matrices, by the entries that are coordinates.

use crate::system::{Bound, larger};
use ndarray::Array2;
use sdp_cones::Shape;
use sdp_linalg::{cholesky, symmetric};
use sdp_linalg::sparse::{Definite, Rows};

/// The most flops for a sparse factor, and the order up to which a dense one is as quick.
const MOST_FLOPS: f64 = 1e12;
const DENSE_ORDER: usize = 200;

/// An entry of the upper triangle.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub row: u32,
    pub column: u32,
    pub is_imaginary: bool,
}

#[derive(Clone)]
pub struct Matrix {
    /// The entries that are not listed are zero, or those of `known`.
    pub places: Vec<Place>,
    /// The coordinate of each diagonal entry.
    pub diagonal: Vec<usize>,
    pub is_complex: bool,
    /// The coordinates of a matrix that is known to be psd. Only what is added to it is then tested.
    pub known: Option<Vec<f64>>,
}

impl Matrix {
    pub fn new(places: Vec<Place>, is_complex: bool) -> Self {
        let diagonal = (0..places.len()).filter(|&k| places[k].row == places[k].column).collect();
        Self { places, diagonal, is_complex, known: None }
    }

    /// With every entry, in the order of a model's coordinates.
    pub fn full(shape: Shape) -> Self {
        let place =
            |(row, column, is_imaginary)| Place { row: row as u32, column: column as u32, is_imaginary };
        Self::new(shape.places().map(place).collect(), matches!(shape, Shape::Hermitian(_)))
    }

    /// The order of the real matrix that stands for it.
    pub fn real_order(&self) -> usize {
        self.diagonal.len() * (1 + usize::from(self.is_complex))
    }

    /// The upper entries of that matrix which a coordinate is, with their signs.
    pub fn real_entries(&self, coordinate: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let (Place { row, column, is_imaginary }, n) = (self.places[coordinate], self.diagonal.len());
        let (i, j) = (row as usize, column as usize);
        let both = if is_imaginary {
            [(i, j + n, -1.0), (j, i + n, 1.0)]
        } else {
            [(i, j, 1.0), (i + n, j + n, 1.0)]
        };
        both.into_iter().take(1 + usize::from(self.is_complex))
    }

    /// How many entries of that matrix a coordinate is.
    pub fn multiplicity(&self, coordinate: usize) -> f64 {
        let Place { row, column, .. } = self.places[coordinate];
        f64::from((1 + u8::from(row != column)) * (1 + u8::from(self.is_complex)))
    }

    pub fn unpack(&self, value: impl Fn(usize) -> f64) -> Array2<f64> {
        let mut matrix = Array2::zeros((self.real_order(), self.real_order()));
        for coordinate in 0..self.places.len() {
            for (i, j, sign) in self.real_entries(coordinate) {
                matrix[[i, j]] = sign * value(coordinate);
                matrix[[j, i]] = matrix[[i, j]];
            }
        }
        matrix
    }

    /// A coordinate of the symmetric part of `matrix`.
    pub fn read(&self, matrix: &Array2<f64>, coordinate: usize) -> f64 {
        let entries =
            self.real_entries(coordinate).map(|(i, j, sign)| sign * matrix[[i, j]].midpoint(matrix[[j, i]]));
        entries.sum::<f64>() / f64::from(1 + u8::from(self.is_complex))
    }

    /// The rows that are neither held to zero nor free.
    pub fn live_rows(&self, bounds: &[Bound]) -> impl Iterator<Item = usize> {
        (0..self.diagonal.len()).filter(move |&i| bounds[self.diagonal[i]] == Bound::NonNegative)
    }

    /// The root of each live row's diagonal value, and zero for the others.
    pub fn roots(&self, bounds: &[Bound], values: &[f64]) -> Vec<f64> {
        let mut roots = vec![0.0; self.diagonal.len()];
        self.live_rows(bounds).for_each(|i| roots[i] = values[self.diagonal[i]].abs().sqrt());
        roots
    }

    pub fn spread_zeros(&self, bounds: &mut [Bound]) {
        let heads: Vec<Bound> = self.diagonal.iter().map(|&k| bounds[k]).collect();
        if !heads.contains(&Bound::Zero) {
            return;
        }
        for (bound, place) in bounds.iter_mut().zip(&self.places) {
            let ends = [heads[place.row as usize], heads[place.column as usize]];
            if ends.contains(&Bound::Zero) && !ends.contains(&Bound::Free) {
                *bound = Bound::Zero;
            }
        }
    }

    pub fn spread_sizes(&self, bounds: &[Bound], sizes: &mut [f64]) {
        let roots = self.roots(bounds, sizes);
        for (size, place) in sizes.iter_mut().zip(&self.places) {
            *size = larger(*size, roots[place.row as usize] * roots[place.column as usize]);
        }
    }

    pub fn contains(&self, bounds: &[Bound], values: &[f64], units: &[f64], share: f64) -> bool {
        let own = |k: usize| values[k] - self.known.as_ref().map_or(0.0, |known| known[k]);
        let (order, n) = (self.real_order(), self.diagonal.len());
        let rounding = (2.0 * order as f64 * f64::EPSILON).copysign(share);
        let lowered = |&k: &usize| (bounds[k] == Bound::NonNegative).then(|| own(k) - share * units[k] - rounding * values[k].abs());
        let diagonal: Vec<Option<f64>> = self.diagonal.iter().map(lowered).collect();
        if !diagonal.iter().flatten().all(|&value| value >= 0.0) {
            return false;
        }
        let is_dense = self.known.is_none() && (order <= DENSE_ORDER || order * order <= 16 * self.places.len());
        let (mut dense, mut listed) = (vec![0.0; if is_dense { order * order } else { 0 }], Vec::new());
        let mut radii = vec![0.0; order];
        for (k, place) in self.places.iter().enumerate().filter(|(_, place)| place.row != place.column) {
            let value = own(k);
            if value != 0.0 && diagonal[place.row as usize].and(diagonal[place.column as usize]).is_some() {
                for (i, j, sign) in self.real_entries(k) {
                    radii[i] += value.abs();
                    radii[j] += value.abs();
                    if is_dense { dense[i * order + j] = sign * value } else { listed.push((i, (j as u32, sign * value))) }
                }
            }
        }
        // A row without couplings has passed already.
        let pivot = |i: usize| diagonal[i % n].filter(|_| radii[i] != 0.0).unwrap_or(1.0);
        if (0..order).all(|i| pivot(i) >= radii[i]) {
            return true;
        } else if is_dense {
            (0..order).for_each(|i| dense[i * (order + 1)] = pivot(i));
            return cholesky::factor_in_place(symmetric::square_mut(order, &mut dense)).is_ok();
        }
        let upper = Rows::grouped(order, listed.iter().copied());
        Definite::new(&upper, MOST_FLOPS).is_some_and(|mut factor| factor.factor(&upper, |i, _| pivot(i)))
    }
}
