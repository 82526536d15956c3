//! The algebra of block matrices in double-double. They are laid out as the problem's own.

use crate::data::{Data, Kind};
use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use sdp_linalg::double_double::{PRODUCT_FLOPS, Part, SCALAR_FLOPS, add_product, axpy, cholesky};
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{DoubleDouble, eigenvalues, parallel, product, vector};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A step to the boundary is found in `f64` if rounding moves its eigenvalue by less than this.
const STEP_NOISE: f64 = 1e-3;

/// A PSD block of order 2 or more.
#[derive(Clone, Copy)]
pub(super) struct Matrix {
    pub block: usize,
    pub order: usize,
    start: usize,
}

impl Matrix {
    pub fn of(self, values: &[DoubleDouble]) -> ArrayView2<'_, DoubleDouble> {
        square(self.order, &values[self.start..][..self.order * self.order])
    }
}

/// The upper triangular `U` of a matrix `U'U`, and the lower triangular `W = U⁻ᵀ`.
pub(super) struct Roots {
    pub upper: Vec<DoubleDouble>,
    pub inverse: Vec<DoubleDouble>,
}

pub(super) struct Blocks {
    pub matrices: Vec<Matrix>,
    /// The positions of the non-negative scalars, and of the cone's whole diagonal.
    linear: Vec<usize>,
    pub diagonal: Vec<usize>,
    /// Of one product.
    pub flops: f64,
    stored: usize,
}

impl Blocks {
    pub fn new(data: &Data) -> Self {
        let corners = data.places.iter().filter(|place| place.kind == Kind::Matrix && place.column == 0);
        let matrices: Vec<_> = corners
            .map(|place| Matrix {
                block: place.block,
                order: data.problem.blocks()[place.block].order(),
                start: place.position,
            })
            .collect();
        let cost = |matrix: &Matrix| {
            (matrix.order as f64).powi(2) * (PRODUCT_FLOPS * matrix.order as f64 + 4.0 * SCALAR_FLOPS)
        };
        Self {
            linear: data
                .places
                .iter()
                .filter(|place| place.kind == Kind::Linear)
                .map(|place| place.position)
                .collect(),
            diagonal: data
                .places
                .iter()
                .filter(|place| place.is_unit())
                .map(|place| place.position)
                .collect(),
            flops: matrices.iter().map(cost).sum(),
            matrices,
            stored: data.problem.layout().stored(),
        }
    }

    /// The matrix whose blocks `of_matrix` fills, from zero, and whose scalars `of_scalar` gives by position.
    fn build(
        &self,
        of_matrix: impl Fn(Matrix, ArrayViewMut2<DoubleDouble>) + Sync,
        of_scalar: impl Fn(usize) -> DoubleDouble,
    ) -> Vec<DoubleDouble> {
        let mut values = vec![DoubleDouble::ZERO; self.stored];
        let (mut rest, mut done) = (values.as_mut_slice(), 0);
        let blocks = self.matrices.iter().map(|&matrix| {
            let end = matrix.start + matrix.order * matrix.order;
            let own = &mut rest.split_off_mut(..end - done).expect("blocks in order")[matrix.start - done..];
            done = end;
            (matrix, square_mut(matrix.order, own))
        });
        parallel::for_each(self.flops, blocks, |(matrix, out)| of_matrix(matrix, out));
        self.linear.iter().for_each(|&position| values[position] = of_scalar(position));
        values
    }

    pub fn trace(&self, values: &[DoubleDouble]) -> f64 {
        self.diagonal.iter().map(|&position| values[position].high()).sum()
    }

    pub fn add_identity(&self, shift: DoubleDouble, values: &mut [DoubleDouble]) {
        self.diagonal.iter().for_each(|&position| values[position] += shift);
    }

    /// The roots of `values`, if they are positive definite.
    pub fn roots(&self, values: &[DoubleDouble]) -> Option<Roots> {
        let has_failed = AtomicBool::new(!self.linear.iter().all(|&position| values[position].high() > 0.0));
        let factor = |matrix: Matrix, mut out: ArrayViewMut2<DoubleDouble>| {
            out.assign(&matrix.of(values));
            if has_failed.load(Relaxed) || cholesky::factor_in_place(out.view_mut()).is_err() {
                return has_failed.store(true, Relaxed);
            }
            (0..matrix.order).for_each(|i| (0..i).for_each(|j| out[[i, j]] = DoubleDouble::ZERO));
        };
        let upper = Some(self.build(factor, |position| values[position].sqrt()))
            .filter(|_| !has_failed.load(Relaxed))?;
        let invert = |matrix: Matrix, mut out: ArrayViewMut2<DoubleDouble>| {
            out.diag_mut().fill(DoubleDouble::ONE);
            cholesky::solve_transposed(matrix.of(&upper), out);
        };
        Some(Roots { inverse: self.build(invert, |position| DoubleDouble::ONE / upper[position]), upper })
    }

    /// `W'W`.
    pub fn square(&self, root: &[DoubleDouble]) -> Vec<DoubleDouble> {
        let of_matrix = |matrix: Matrix, mut out: ArrayViewMut2<DoubleDouble>| {
            add_product(1.0, matrix.of(root).t(), matrix.of(root), out.view_mut(), Part::Upper);
            (0..matrix.order).for_each(|i| (0..i).for_each(|j| out[[i, j]] = out[[j, i]]));
        };
        self.build(of_matrix, |position| root[position] * root[position])
    }

    /// `A B`, where `A` may be sparse.
    pub fn product(&self, a: &[DoubleDouble], b: &[DoubleDouble]) -> Vec<DoubleDouble> {
        self.build(
            |matrix, out| multiply(matrix.of(a), matrix.of(b), out),
            |position| a[position] * b[position],
        )
    }

    /// The symmetric part of `A'B`.
    pub fn symmetric_product(&self, a: &[DoubleDouble], b: &[DoubleDouble]) -> Vec<DoubleDouble> {
        let of_matrix = |matrix: Matrix, mut out: ArrayViewMut2<DoubleDouble>| {
            add_product(0.5, matrix.of(a).t(), matrix.of(b), out.view_mut(), Part::Whole);
            for (i, j) in (0..matrix.order).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                out[[i, j]] = out[[i, j]] + out[[j, i]];
                out[[j, i]] = out[[i, j]];
            }
        };
        self.build(of_matrix, |position| a[position] * b[position])
    }

    /// The longest step along `direction` from the matrix with this inverse `root`.
    pub fn distance(&self, root: &[DoubleDouble], direction: &[DoubleDouble]) -> f64 {
        let of_scalar = |&at: &usize| root[at].high().powi(2) * direction[at].high();
        let least = Mutex::new(self.linear.iter().map(of_scalar).fold(0.0, f64::min));
        parallel::for_each(self.flops, self.matrices.iter(), |matrix| {
            let framed = framed(matrix.of(root), matrix.of(direction));
            let value = eigenvalues(framed.view()).map_or(f64::NEG_INFINITY, |values| values[0]);
            least.lock().into_iter().for_each(|mut least| *least = least.min(value));
        });
        least.into_inner().map_or(0.0, |least| least.abs().recip())
    }
}

/// `out += a b`, by rows if `a` is sparse.
pub(super) fn multiply(
    a: ArrayView2<DoubleDouble>,
    b: ArrayView2<DoubleDouble>,
    mut out: ArrayViewMut2<DoubleDouble>,
) {
    let nonzeros = a.iter().filter(|entry| entry.high() != 0.0).count() as f64;
    if SCALAR_FLOPS * nonzeros > 2.0 * PRODUCT_FLOPS * a.len() as f64 {
        return add_product(1.0, a, b, out, Part::Whole);
    }
    let rows = out.rows_mut().into_iter().zip(a.rows());
    parallel::for_each(SCALAR_FLOPS * nonzeros * b.ncols() as f64, rows, |(sum, weights)| {
        let sum = sum.into_slice().expect("by rows");
        for (k, &weight) in weights.iter().enumerate().filter(|(_, weight)| weight.high() != 0.0) {
            axpy(weight, b.row(k).to_slice().expect("by rows"), sum);
        }
    });
}

/// The upper triangle of `W Δ W'`.
fn framed(root: ArrayView2<DoubleDouble>, direction: ArrayView2<DoubleDouble>) -> Array2<f64> {
    let [w, delta] = [root.mapv(DoubleDouble::high), direction.mapv(DoubleDouble::high)];
    let sizes: Vec<f64> =
        w.columns().into_iter().map(|column| column.fold(0.0, |sum, v| sum + v * v).sqrt()).collect();
    let of_rows: Vec<f64> = delta
        .rows()
        .into_iter()
        .map(|row| row.iter().zip(&sizes).map(|(v, size)| v.abs() * size).sum())
        .collect();
    if f64::EPSILON * vector::dot(&of_rows, &sizes) < STEP_NOISE {
        return product::multiply(product::multiply(w.view(), delta.view()).view(), w.t());
    }
    let [mut half, mut whole] = [(); 2].map(|()| Array2::default(root.dim()));
    add_product(1.0, root, direction, half.view_mut(), Part::Whole);
    add_product(1.0, half.view(), root.t(), whole.view_mut(), Part::Upper);
    whole.mapv(DoubleDouble::high)
}
