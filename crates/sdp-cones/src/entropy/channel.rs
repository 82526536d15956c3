//! A completely positive map, `X ↦ Σ K X K*`.

use super::{Matrix, Spectrum};
use crate::psd::packing;
use std::f64::consts::SQRT_2;

/// An output has no part along an eigenvector of `Σ K K*` whose eigenvalue is under this share of the largest.
const NULL: f64 = 1e-14;

#[derive(Clone)]
pub(super) struct Channel {
    /// The operators side by side, `[K₁ K₂ …]`.
    wide: Matrix,
    /// The adjoint of the same entries, with one row for each row of each operator.
    adjoint: Matrix,
}

impl Channel {
    /// From operators with `order` columns, side by side.
    pub fn new(wide: Matrix, order: usize) -> Self {
        let rows = wide.rows() * wide.columns() / order;
        Self { adjoint: wide.clone().reshaped(rows).adjoint(), wide }
    }

    /// The same map onto the range of its outputs, where definite inputs have definite ones. It is empty if all are zero.
    pub fn onto_range(wide: Matrix, order: usize) -> Option<Option<Self>> {
        let spectrum = Spectrum::new(wide.times_adjoint(&wide))?;
        let first = spectrum.values.partition_point(|&value| value <= NULL * spectrum.largest());
        let range = spectrum.vectors.selected(first..wide.rows());
        Some((range.rows() > 0).then(|| Self::new(range.times(&wide), order)))
    }

    /// The order of an output.
    pub fn order(&self) -> usize {
        self.wide.rows()
    }

    /// The coordinates of an output.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize, bool)> + use<> {
        packing::places(self.order(), self.wide.width() == 2)
    }

    fn tall(&self) -> Matrix {
        self.wide.clone().reshaped(self.adjoint.columns())
    }

    /// Whether it keeps the nonzero eigenvalues of every input.
    pub fn is_isometry(&self) -> bool {
        let is_identity = |gram: Matrix| {
            let identity = Matrix::from_diagonal(std::iter::repeat_n(1.0, gram.rows()), gram.width());
            sdp_linalg::vector::max_abs(gram.plus(-1.0, &identity).values()) <= NULL
        };
        self.adjoint.columns() == self.order() && is_identity(self.adjoint.times(&self.wide))
    }

    /// The output for an `input`, and the same map between their eigenbases.
    pub fn at(&self, input: &Spectrum) -> Option<(Spectrum, Self)> {
        let wide = self.tall().times(&input.adjoint).reshaped(self.order());
        let mut output = Spectrum::new(wide.weighted_gram(&input.values))?;
        let floor = f64::EPSILON * output.largest();
        output.values.iter_mut().for_each(|value| *value = value.max(floor));
        let turned = Self::new(output.vectors.times(&wide), input.values.len());
        Some((output, turned))
    }

    pub fn apply(&self, input: &Matrix) -> Matrix {
        self.tall().times(input).reshaped(self.order()).times_adjoint(&self.wide)
    }

    pub fn apply_adjoint(&self, output: &Matrix) -> Matrix {
        self.adjoint.times(&output.times(&self.wide).reshaped(self.adjoint.columns()))
    }

    /// Writes the coordinates of the adjoint's image of a unit at this place.
    pub fn write_row(&self, (i, j, is_imaginary): (usize, usize, bool), out: &mut [f64]) {
        let count = self.adjoint.columns() / self.order();
        let [left, mut right] = [i, j].map(|row| self.wide.selected([row]).reshaped(count));
        if is_imaginary {
            let entries = right.values_mut().as_chunks_mut::<2>().0.iter_mut();
            entries.for_each(|entry| *entry = [-entry[1], entry[0]]);
        }
        left.adjoint().times(&right.scaled(if i == j { 1.0 } else { SQRT_2 })).pack(out);
    }
}
