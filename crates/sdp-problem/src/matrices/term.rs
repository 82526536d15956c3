//! One term `w L V R'` of an expression.
#![allow(missing_docs)]

use crate::model::Cone;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, CowArray, Ix2, s};
use sdp_linalg::dense::{self, by_rows, multiply};
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug)]
pub struct Variable {
    pub name: String,
    pub shape: [usize; 2],
    pub is_symmetric: bool,
}

impl Variable {
    /// Its coordinates: the upper triangle by columns, or else all entries by rows.
    pub fn dimension(&self) -> usize {
        if self.is_symmetric { Cone::Psd(self.shape[0]).dimension() } else { self.shape[0] * self.shape[1] }
    }

    pub fn coordinate(&self, i: usize, j: usize) -> usize {
        if self.is_symmetric { Cone::entry(i, j) } else { i * self.shape[1] + j }
    }

    /// The matrix that starts these `coordinates`, times `weight` off the diagonal of a symmetric one.
    pub fn unpack(&self, coordinates: &[f64], weight: f64) -> Array2<f64> {
        match self.is_symmetric {
            true => dense::unpack(self.shape[0], coordinates, weight),
            false => {
                Array2::from_shape_vec(self.shape, coordinates[..self.dimension()].into()).expect("it fits")
            }
        }
    }

    /// The reverse, which adds. A `weight` of 2 makes a gradient.
    pub fn add_packed(&self, matrix: ArrayView2<f64>, weight: f64, coordinates: &mut [f64]) {
        match self.is_symmetric {
            true => dense::add_packed(matrix, weight, coordinates),
            false => coordinates.iter_mut().zip(matrix).for_each(|(sum, value)| *sum += value),
        }
    }
}

/// A matrix, or the identity, below `start` rows of zeros.
#[derive(Clone, Debug)]
pub struct Factor {
    pub(super) start: usize,
    pub(super) columns: usize,
    pub(super) matrix: Option<Arc<Array2<f64>>>,
}

impl Factor {
    pub(super) fn identity(columns: usize) -> Self {
        Self { start: 0, columns, matrix: None }
    }

    pub(super) fn of(matrix: Array2<f64>) -> Self {
        Self { start: 0, columns: matrix.ncols(), matrix: Some(matrix.into()) }
    }

    pub fn rows(&self) -> Range<usize> {
        self.start..self.start + self.matrix.as_ref().map_or(self.columns, |it| it.nrows())
    }

    /// Padded to this many `rows`.
    pub fn to_dense(&self, rows: usize) -> Array2<f64> {
        let mut dense = Array2::zeros((rows, self.columns));
        let mut own = dense.slice_mut(s![self.rows(), ..]);
        match &self.matrix {
            Some(matrix) => own.assign(&**matrix),
            None => own.diag_mut().fill(1.0),
        }
        dense
    }

    /// `a` times it.
    pub(super) fn after(&self, a: ArrayView2<f64>) -> Self {
        let a = a.slice_move(s![.., self.rows()]);
        Self::of(self.matrix.as_ref().map_or_else(|| by_rows(a), |it| multiply(a, it.view())))
    }

    /// Its own rows, or their transpose, times `b`.
    fn times<'a>(&self, is_transposed: bool, b: ArrayView2<'a, f64>) -> CowArray<'a, f64, Ix2> {
        let product =
            |it: &Arc<Array2<f64>>| multiply(if is_transposed { it.t() } else { it.view() }, b).into();
        self.matrix.as_ref().map_or(b.into(), product)
    }

    /// The nonzeros of a row.
    fn row(&self, row: usize) -> Vec<(usize, f64)> {
        match &self.matrix {
            _ if !self.rows().contains(&row) => Vec::new(),
            Some(it) => {
                it.row(row - self.start).iter().copied().enumerate().filter(|it| it.1 != 0.0).collect()
            }
            None => vec![(row - self.start, 1.0)],
        }
    }

    fn largest(&self) -> f64 {
        self.matrix.as_deref().map_or(1.0, dense::max_abs)
    }

    fn magnitude(&self) -> Self {
        Self { matrix: self.matrix.as_ref().map(|it| it.abs().into()), ..*self }
    }
}

/// What stands between the two factors.
#[derive(Clone, Debug)]
pub enum Core {
    Plain,
    Transposed,
    /// The identity, times the inner product of the variable with these weights.
    Functional(Arc<Array2<f64>>),
}

#[derive(Clone, Debug)]
pub struct Term {
    pub variable: Arc<Variable>,
    pub weight: f64,
    pub left: Factor,
    pub core: Core,
    pub right: Factor,
}

impl Term {
    pub(super) fn transposed(&self) -> Self {
        let core = match &self.core {
            Core::Plain if !self.variable.is_symmetric => Core::Transposed,
            Core::Transposed => Core::Plain,
            core => core.clone(),
        };
        Self { left: self.right.clone(), core, right: self.left.clone(), ..self.clone() }
    }

    /// Adds its value to `sum`, for this `value` of its variable.
    pub fn add_to(&self, value: &Array2<f64>, sum: ArrayViewMut2<f64>) {
        let (weight, half) = match &self.core {
            Core::Plain => (self.weight, self.left.times(false, value.view())),
            Core::Transposed => (self.weight, self.left.times(false, value.t())),
            Core::Functional(weights) => {
                let left = Factor { start: 0, ..self.left.clone() }.to_dense(self.left.rows().len());
                (self.weight * dense::inner(weights, value), left.into())
            }
        };
        let whole = self.right.matrix.as_ref().map(|right| multiply(half.view(), right.t()));
        let mut sum = sum.slice_move(s![self.left.rows(), self.right.rows()]);
        sum.scaled_add(weight, &whole.as_ref().map_or(half.view(), |it| it.view()));
    }

    /// The gradient of its inner product with `x`, in the shape of its variable.
    pub(super) fn gradient(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let half = self.left.times(true, x.slice_move(s![self.left.rows(), self.right.rows()]));
        let whole = self.right.matrix.as_ref().map(|right| multiply(half.view(), right.view()));
        let whole = whole.as_ref().map_or(half.view(), |it| it.view());
        match &self.core {
            Core::Plain => by_rows(whole) * self.weight,
            Core::Transposed => by_rows(whole.t()) * self.weight,
            Core::Functional(weights) => &**weights * (self.weight * whole.diag().sum()),
        }
    }

    /// Visits the coefficient of each of its variable's coordinates in one entry. A coordinate may come twice.
    pub(super) fn coefficients(&self, [row, column]: [usize; 2], mut visit: impl FnMut(usize, f64)) {
        let (left, right) = (self.left.row(row), self.right.row(column));
        let mut visit = |i, j, value: f64| visit(self.variable.coordinate(i, j), self.weight * value);
        if let Core::Functional(weights) = &self.core {
            let partner = |k| right.binary_search_by_key(&k, |it| it.0).map_or(0.0, |at| right[at].1);
            let multiple: f64 = left.iter().map(|&(k, value)| value * partner(k)).sum();
            let nonzeros = weights.indexed_iter().take_while(|_| multiple != 0.0).filter(|it| *it.1 != 0.0);
            return nonzeros.for_each(|((i, j), weight)| visit(i, j, multiple * weight));
        }
        for (&(i, l), &(j, r)) in left.iter().flat_map(|l| right.iter().map(move |r| (l, r))) {
            if let Core::Plain = self.core { visit(i, j, l * r) } else { visit(j, i, l * r) }
        }
    }

    /// Two counts, whose product is about that of its coefficients.
    pub(super) fn nonzeros(&self) -> [f64; 2] {
        let count = |matrix: &Array2<f64>| matrix.iter().filter(|&&it| it != 0.0).count() as f64;
        let [left, right] =
            [&self.left, &self.right].map(|it| it.matrix.as_deref().map_or(it.columns as f64, count));
        if let Core::Functional(weights) = &self.core {
            [left.max(right), count(weights)]
        } else {
            [left, right]
        }
    }

    /// About its largest coefficient.
    pub(super) fn largest(&self) -> f64 {
        let core = if let Core::Functional(weights) = &self.core { dense::max_abs(weights) } else { 1.0 };
        self.weight.abs() * self.left.largest() * core * self.right.largest()
    }

    /// With the magnitude of each number.
    pub(super) fn magnitude(&self) -> Self {
        let core = match &self.core {
            Core::Functional(weights) => Core::Functional(weights.abs().into()),
            core => core.clone(),
        };
        let (left, right) = (self.left.magnitude(), self.right.magnitude());
        Self { variable: self.variable.clone(), weight: self.weight.abs(), left, core, right }
    }
}
