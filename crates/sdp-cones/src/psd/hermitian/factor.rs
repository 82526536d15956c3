//! The complex Cholesky factor of a Hermitian block.

use super::halves;
use crate::block::{Factor, StepSearch};
use sdp_linalg::blas::Transpose;
use sdp_linalg::field::{Complexes, Field};
use sdp_linalg::sparse::Pattern;
use sdp_linalg::symmetric::{self, square_mut};
use sdp_linalg::{Lanczos, cholesky, parallel, vector};

#[derive(Clone)]
pub(super) struct HermitianFactor {
    order: usize,
    factor: Vec<f64>,
    lanczos: Lanczos,
    vectors: [Vec<f64>; 2],
}

impl HermitianFactor {
    pub fn new(order: usize) -> Self {
        let vectors = [(); 2].map(|()| vec![0.0; 2 * order]);
        Self { order, factor: vec![0.0; 2 * order * order], lanczos: Lanczos::new(2 * order), vectors }
    }
}

impl Factor for HermitianFactor {
    fn flops(&self) -> f64 {
        4.0 * (self.order as f64).powi(3) / 3.0 + 8e3
    }

    fn factor_sum(&mut self, matrix: &[f64], step: f64, direction: &[f64]) -> bool {
        let n = self.order;
        for (i, (out, (row, change))) in
            self.factor.chunks_mut(2 * n).zip(matrix.chunks(2 * n).zip(direction.chunks(2 * n))).enumerate()
        {
            for (j, entry) in out.as_chunks_mut::<2>().0.iter_mut().enumerate().skip(i) {
                *entry = [row[j] + step * change[j], -(row[n + j] + step * change[n + j])];
            }
        }
        Complexes::factor(n, &mut self.factor)
    }

    fn log_det(&self, _: &[f64], _: f64, _: &[f64]) -> f64 {
        4.0 * self.factor.iter().step_by(2 * self.order + 2).map(|pivot| pivot.ln()).sum::<f64>()
    }

    fn invert(&self, _: &[f64], _: bool, inverse: &mut [f64]) {
        let (n, (top, complex)) = (self.order, inverse.split_at_mut(self.factor.len()));
        complex.copy_from_slice(&self.factor);
        Complexes::invert(n, complex);
        let upper = complex.as_chunks::<2>().0;
        parallel::for_each(halves::pass_flops(n), top.chunks_mut(2 * n).enumerate(), |(i, row)| {
            let (real, other) = row.split_at_mut(n);
            (0..i).for_each(|j| [real[j], other[j]] = upper[j * n + i]);
            (i..n).for_each(|j| (real[j], other[j]) = (upper[i * n + j][0], -upper[i * n + j][1]));
        });
        halves::copy_down(n, inverse);
    }

    /// The real matrix has a factor of its own, which rounding may deny it where the complex one just exists.
    fn write_root(&self, matrix: &[f64], root: &mut [f64]) {
        let order = 2 * self.order;
        for margin in [0.0, 1e-15, 1e-13, 1e-10] {
            root.copy_from_slice(matrix);
            root.iter_mut().step_by(order + 1).for_each(|pivot| *pivot *= 1.0 + margin);
            if cholesky::factor_in_place(square_mut(order, root)).is_ok() {
                break;
            }
        }
        symmetric::clear_lower(order, root);
    }

    fn subtract_solution(&mut self, inverse: &[f64], rhs: &mut [f64], out: &mut [f64]) {
        let half = 2 * self.order * self.order;
        let ((rhs, room), (top, product)) = (rhs.split_at_mut(half), out.split_at_mut(half));
        halves::multiply(self.order, inverse, rhs, product, room);
        vector::axpy(-1.0, product, top);
        halves::complete(self.order, out);
    }

    fn limit_step(
        &mut self,
        _: &[f64],
        direction: &[f64],
        pattern: Option<&Pattern>,
        search: &mut StepSearch,
    ) {
        let Self { order: n, ref factor, ref mut lanczos, vectors: [ref mut complex, ref mut stacked] } =
            *self;
        let (dense, floor) = (Pattern::dense(2 * n), search.step.recip());
        let shrinkage = lanczos.largest(search.accuracy, floor, |x, y| {
            complex.copy_from_slice(x);
            Complexes::solve_half(n, (factor, Transpose::No), complex);
            (0..n).for_each(|i| (stacked[i], stacked[n + i]) = (complex[2 * i], complex[2 * i + 1]));
            pattern.unwrap_or(&dense).apply(direction, stacked, complex);
            (0..n).for_each(|i| (y[2 * i], y[2 * i + 1]) = (-complex[i], -complex[n + i]));
            Complexes::solve_half(n, (factor, Transpose::Yes), y);
        });
        search.step = if shrinkage.is_nan() { 0.0 } else { shrinkage.max(floor).recip() };
    }

    fn duplicate(&self) -> Box<dyn Factor> {
        Box::new(self.clone())
    }
}
