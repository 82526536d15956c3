//! A matrix inside the cone, and its distance to the boundary along a direction.

use super::packing::unpack;
use sdp_linalg::blas::Transpose;
use sdp_linalg::field::Field;
use sdp_linalg::{Lanczos, vector};
use std::marker::PhantomData;

/// Up to this order, a trial factorisation is the cheapest way to see that a cone limits no step.
const SMALL: usize = 40;
const STEP_ACCURACY: f64 = 3e-3;

pub(super) struct Point<F> {
    order: usize,
    pub matrix: Vec<f64>,
    /// Upper triangular.
    pub factor: Vec<f64>,
    lanczos: Lanczos,
    vector: Vec<f64>,
    field: PhantomData<F>,
}

impl<F: Field> Point<F> {
    pub fn new(order: usize) -> Self {
        let (length, field) = (F::WIDTH * order, PhantomData);
        let zeros = || vec![0.0; length * order];
        Self {
            order,
            matrix: zeros(),
            factor: zeros(),
            lanczos: Lanczos::new(length),
            vector: vec![0.0; length],
            field,
        }
    }

    /// Moves to `packed`, and says whether that is inside the cone.
    pub fn set(&mut self, packed: &[f64]) -> bool {
        unpack::<F, f64>(self.order, packed, &mut self.matrix);
        self.factor.copy_from_slice(&self.matrix);
        F::clear_lower(self.order, &mut self.factor);
        F::factor(self.order, &mut self.factor)
    }

    pub fn largest_step(&mut self, direction: &[f64], limit: f64, room: &mut [f64]) -> f64 {
        let Self { order: n, ref matrix, ref factor, ref mut lanczos, ref mut vector, .. } = *self;
        if n <= SMALL {
            unpack::<F, f64>(n, direction, room);
            room.iter_mut().zip(matrix).for_each(|(trial, value)| *trial = value + limit * *trial);
            if F::factor(n, room) {
                return limit;
            }
        }
        unpack::<F, f64>(n, direction, room);
        let shrinkage = lanczos.largest(STEP_ACCURACY, limit.recip(), |x, y| {
            vector.copy_from_slice(x);
            F::solve_half(n, (factor, Transpose::No), vector);
            F::apply(n, room, vector, y);
            F::solve_half(n, (factor, Transpose::Yes), y);
            vector::scale(-1.0, y);
        });
        if shrinkage.is_nan() { 0.0 } else { shrinkage.max(limit.recip()).recip() }
    }
}

/// About the longest step from a packed point along a direction, up to `limit`. It is zero from outside the cone.
pub(crate) fn reach<F: Field>(order: usize, [packed, direction]: [&[f64]; 2], limit: f64) -> f64 {
    let (mut point, mut room) = (Point::<F>::new(order), vec![0.0; F::WIDTH * order * order]);
    if limit > 0.0 && point.set(packed) { point.largest_step(direction, limit, &mut room) } else { 0.0 }
}
