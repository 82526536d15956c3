//! The Nesterov-Todd frame of a pair of matrices: `G` with `G*VG = G⁻¹UG⁻* = Λ`, so that `W = GG*`.

use super::point::Point;
use sdp_linalg::blas::Transpose::{No, Yes};
use sdp_linalg::field::Field;
use sdp_linalg::{EigenWorkspace, vector};
use std::marker::PhantomData;

pub(super) struct Frame<F> {
    lambda: Vec<f64>,
    /// `G*` and `G⁻¹`.
    root: Vec<f64>,
    inverse: Vec<f64>,
    /// The eigenvectors of `W`, as rows, and its eigenvalues; empty without a curvature.
    pub spectrum: (Vec<f64>, Vec<f64>),
    curvature: f64,
    eigen: EigenWorkspace,
    field: PhantomData<F>,
}

/// Replaces `a` by `b a b*`.
fn enter<F: Field>(n: usize, b: &[f64], a: &mut [f64], room: &mut [f64]) {
    F::multiply(n, (b, No), (a, No), room);
    F::multiply(n, (room, No), (b, Yes), a);
}

/// Replaces `a` by `b* a b`.
fn leave<F: Field>(n: usize, b: &[f64], a: &mut [f64], room: &mut [f64]) {
    F::multiply(n, (a, No), (b, No), room);
    F::multiply(n, (b, Yes), (room, No), a);
}

/// Multiplies each entry of `a` by a function of the `values` of its row and its column.
fn weigh<F: Field>(values: &[f64], a: &mut [f64], weight: impl Fn(f64, f64) -> f64) {
    for (row, &first) in a.chunks_mut(values.len() * F::WIDTH).zip(values) {
        row.chunks_exact_mut(F::WIDTH)
            .zip(values)
            .for_each(|(entry, &second)| vector::scale(weight(first, second), entry));
    }
}

impl<F: Field> Frame<F> {
    pub fn new(n: usize) -> Self {
        let zeros = || vec![0.0; F::WIDTH * n * n];
        let (spectrum, eigen) = Default::default();
        Self {
            lambda: vec![0.0; n],
            root: zeros(),
            inverse: zeros(),
            spectrum,
            curvature: 0.0,
            eigen,
            field: PhantomData,
        }
    }

    /// Finds the frame, and writes `W`.
    pub fn rescale(
        &mut self,
        [u, v]: &[Point<F>; 2],
        curvature: f64,
        w: &mut [f64],
        room: &mut [f64],
    ) -> Option<()> {
        let (n, lambda, root, inverse) =
            (self.lambda.len(), &mut self.lambda, &mut self.root, &mut self.inverse);
        F::multiply(n, (&u.factor, No), (&v.factor, Yes), root);
        F::multiply(n, (root, No), (root, Yes), w);
        F::decompose(&mut self.eigen, w, lambda).ok()?;
        let floor = f64::EPSILON * lambda[n - 1];
        lambda.iter_mut().for_each(|value| *value = value.max(floor).sqrt());
        w.chunks_mut(n * F::WIDTH)
            .zip(&*lambda)
            .for_each(|(row, value)| vector::scale(value.sqrt().recip(), row));
        F::multiply(n, (w, No), (root, No), room);
        F::multiply(n, (room, No), (&v.factor, No), inverse);
        inverse
            .chunks_mut(n * F::WIDTH)
            .zip(&*lambda)
            .for_each(|(row, value)| vector::scale(value.recip(), row));
        F::multiply(n, (w, No), (&u.factor, No), root);
        F::multiply(n, (root, Yes), (root, No), w);
        F::mirror_upper(n, w);
        self.curvature = curvature;
        if curvature > 0.0 {
            self.spectrum = (w.to_vec(), vec![0.0; n]);
            let (vectors, values) = &mut self.spectrum;
            F::decompose(&mut self.eigen, vectors, values).ok()?;
            let floor = f64::EPSILON * values[n - 1];
            values.iter_mut().for_each(|value| *value = value.max(floor));
        }
        Some(())
    }

    /// Replaces `a` by `W a W`, damped by the curvature. In the frame, rounding is small beside every eigenvalue.
    pub fn apply(&self, a: &mut [f64], room: &mut [f64]) {
        let (n, basis) =
            (self.lambda.len(), if self.curvature > 0.0 { &self.spectrum.0 } else { &self.root });
        enter::<F>(n, basis, a, room);
        if self.curvature > 0.0 {
            weigh::<F>(&self.spectrum.1, a, |first, second| {
                first * second / (1.0 + self.curvature * first * second)
            });
        }
        leave::<F>(n, basis, a, room);
    }

    /// Sets `out` to a matrix whose symmetric part is `R + U`. It destroys the affine direction.
    pub fn aim(&self, [du, dv]: [&mut [f64]; 2], mu: f64, out: &mut [f64]) {
        let n = self.lambda.len();
        enter::<F>(n, &self.inverse, du, out);
        enter::<F>(n, &self.root, dv, out);
        F::multiply(n, (du, No), (dv, No), out);
        out.iter_mut().step_by((n + 1) * F::WIDTH).for_each(|entry| *entry -= mu);
        weigh::<F>(&self.lambda, out, |first, second| -2.0 / (first + second));
        leave::<F>(n, &self.root, out, du);
    }
}
