//! Real or complex matrices of any shape, for code that is written as on paper.

use crate::psd::packing;
use ndarray::{ArrayView2, ArrayViewMut2};
use sdp_linalg::field::{Complexes, Field, Reals, rectangular};
use sdp_linalg::{product, vector};

/// By rows. An entry has `width` numbers: its real part, and perhaps its imaginary part.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    width: usize,
    values: Vec<f64>,
}

impl Matrix {
    pub fn new([rows, columns]: [usize; 2], width: usize, values: Vec<f64>) -> Self {
        assert_eq!(values.len(), rows * columns * width);
        Self { rows, columns, width, values }
    }

    pub fn zeros([rows, columns]: [usize; 2], width: usize) -> Self {
        Self { rows, columns, width, values: vec![0.0; rows * columns * width] }
    }

    pub fn from_diagonal(diagonal: impl ExactSizeIterator<Item = f64>, width: usize) -> Self {
        let mut matrix = Self::zeros([diagonal.len(); 2], width);
        matrix.diagonal_mut().zip(diagonal).for_each(|(entry, value)| *entry = value);
        matrix
    }

    /// From the coordinates of a matrix cone.
    pub fn unpacked(order: usize, width: usize, packed: &[f64]) -> Self {
        let mut matrix = Self::zeros([order; 2], width);
        let unpack =
            if width == 1 { packing::unpack::<Reals, f64> } else { packing::unpack::<Complexes, f64> };
        unpack(order, packed, &mut matrix.values);
        matrix
    }

    /// Writes the coordinates of its Hermitian part.
    pub fn pack(&self, packed: &mut [f64]) {
        let pack =
            if self.width == 1 { packing::pack::<Reals, f64> } else { packing::pack::<Complexes, f64> };
        pack(self.rows, &self.values, packed);
    }

    pub fn packed(&self) -> Vec<f64> {
        let mut packed = vec![0.0; self.dimension()];
        self.pack(&mut packed);
        packed
    }

    /// The number of those coordinates.
    pub fn dimension(&self) -> usize {
        if self.width == 1 { self.rows * (self.rows + 1) / 2 } else { self.rows * self.rows }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.columns * self.width..][..self.columns * self.width]
    }

    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.values[i * self.columns * self.width..][..self.columns * self.width]
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.values.iter().step_by((self.columns + 1) * self.width).copied()
    }

    pub fn diagonal_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.values.iter_mut().step_by((self.columns + 1) * self.width)
    }

    /// The same entries in this many rows.
    pub fn reshaped(self, rows: usize) -> Self {
        Self { rows, columns: self.rows * self.columns / rows, ..self }
    }

    /// These of its rows.
    pub fn selected(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let (mut values, mut count) = (Vec::new(), 0);
        for row in rows {
            values.extend_from_slice(self.row(row));
            count += 1;
        }
        Self { rows: count, values, ..*self }
    }

    pub fn adjoint(&self) -> Self {
        let mut adjoint = Self::zeros([self.columns, self.rows], self.width);
        for i in 0..self.rows {
            let places = adjoint.values[i * self.width..].chunks_mut(self.rows * self.width);
            for (place, entry) in places.zip(self.row(i).chunks_exact(self.width)) {
                place[0] = entry[0];
                if let [_, imaginary] = entry {
                    place[1] = -imaginary;
                }
            }
        }
        adjoint
    }

    /// `(A + A*) / 2`.
    pub fn hermitian_part(mut self) -> Self {
        let adjoint = self.adjoint();
        self.values.iter_mut().zip(adjoint.values).for_each(|(own, other)| *own = 0.5 * (*own + other));
        self
    }

    fn view(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape((self.rows, self.columns * self.width), &self.values).expect("it is whole")
    }

    fn product(&self, other: &Self, is_adjoint: bool) -> Self {
        let columns = if is_adjoint { other.rows } else { other.columns };
        let (mut product, mut room) = (Self::zeros([self.rows, columns], self.width), Vec::new());
        if !(self.values.is_empty() || other.values.is_empty()) {
            let right = match self.width {
                1 => other.view(),
                _ => rectangular::right::<Complexes, _>(other.view(), &mut room),
            };
            let out = ArrayViewMut2::from_shape((self.rows, columns * self.width), &mut product.values);
            let right = if is_adjoint { right.reversed_axes() } else { right };
            product::multiply_into(1.0, self.view(), right, 0.0, out.expect("it is whole"));
        }
        product
    }

    /// `A B`.
    pub fn times(&self, other: &Self) -> Self {
        self.product(other, false)
    }

    /// `A B*`.
    pub fn times_adjoint(&self, other: &Self) -> Self {
        self.product(other, true)
    }

    /// `A D A*`, for a Hermitian `D`. It skips the rows of `D` that are zero.
    pub fn congruence(&self, d: &Self) -> Self {
        let used = Vec::from_iter((0..d.rows).filter(|&i| d.row(i).iter().any(|&it| it != 0.0)));
        if 2 * used.len() > d.rows {
            return self.times(d).times_adjoint(self);
        }
        let (thin, small) = (self.with_columns(&used), d.selected(used.iter().copied()).with_columns(&used));
        thin.times(&small).times_adjoint(&thin)
    }

    fn with_columns(&self, columns: &[usize]) -> Self {
        let mut values = Vec::with_capacity(self.rows * columns.len() * self.width);
        for row in (0..self.rows).map(|i| self.row(i)) {
            columns.iter().for_each(|j| values.extend(&row[j * self.width..][..self.width]));
        }
        Self { columns: columns.len(), values, ..*self }
    }

    /// `A diag(weights) A*`, where the weights repeat if they are too few.
    pub fn weighted_gram(&self, weights: &[f64]) -> Self {
        let mut scaled = self.clone();
        let entries = scaled.values.chunks_exact_mut(self.width).zip(weights.iter().cycle());
        entries.for_each(|(entry, weight)| entry.iter_mut().for_each(|part| *part *= weight));
        scaled.times_adjoint(self)
    }

    /// Its entries, each times one of the real `weights`.
    pub fn weighed(mut self, weights: &[f64]) -> Self {
        if self.width == 1 {
            self.values.iter_mut().zip(weights).for_each(|(entry, weight)| *entry *= weight);
        } else {
            let entries = self.values.as_chunks_mut::<2>().0.iter_mut().zip(weights);
            entries.for_each(|(entry, weight)| *entry = entry.map(|part| part * weight));
        }
        self
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        vector::scale(factor, &mut self.values);
        self
    }

    pub fn plus(mut self, weight: f64, other: &Self) -> Self {
        vector::axpy(weight, &other.values, &mut self.values);
        self
    }

    /// `Re tr A* B`.
    pub fn inner(&self, other: &Self) -> f64 {
        vector::dot(&self.values, &other.values)
    }

    /// Whether its Hermitian upper triangle is positive definite.
    pub fn is_definite(mut self) -> bool {
        (if self.width == 1 { Reals::factor } else { Complexes::factor })(self.rows, &mut self.values)
    }
}
