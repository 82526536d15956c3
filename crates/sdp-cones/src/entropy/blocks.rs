//! One matrix for each argument of a function.

use super::{Epigraph, Matrix};
use crate::psd::point;
use sdp_linalg::field::{Complexes, Reals};
use sdp_linalg::vector;

#[derive(Clone)]
pub(super) struct Blocks(pub Vec<Matrix>);

impl Blocks {
    /// From the coordinates of a cone, of which the first is `t`.
    pub fn unpacked(epigraph: Epigraph, point: &[f64]) -> Self {
        let of = |(shape, range): (crate::Shape, _)| {
            Matrix::unpacked(shape.order().unwrap_or(0), epigraph.width(), &point[range])
        };
        Self(epigraph.ranges().map(of).collect())
    }

    pub fn identity(epigraph: Epigraph) -> Self {
        let ones = epigraph.arguments().map(|shape| std::iter::repeat_n(1.0, shape.order().unwrap_or(0)));
        Self(ones.map(|ones| Matrix::from_diagonal(ones, epigraph.width())).collect())
    }

    /// Writes the coordinates of a cone.
    pub fn pack(&self, t: f64, point: &mut [f64]) {
        point[0] = t;
        let mut rest = &mut point[1..];
        for matrix in &self.0 {
            matrix.pack(rest.split_off_mut(..matrix.dimension()).expect("a coordinate for each entry"));
        }
    }

    pub fn packed(&self, t: f64) -> Vec<f64> {
        let mut point = vec![0.0; 1 + self.0.iter().map(Matrix::dimension).sum::<usize>()];
        self.pack(t, &mut point);
        point
    }

    pub fn plus(mut self, weight: f64, other: &Self) -> Self {
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(own, it)| vector::axpy(weight, it.values(), own.values_mut()));
        self
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self(self.0.into_iter().map(|matrix| matrix.scaled(factor)).collect())
    }

    /// With `shift` times the identity added.
    pub fn shifted(mut self, shift: f64) -> Self {
        self.0.iter_mut().flat_map(Matrix::diagonal_mut).for_each(|entry| *entry += shift);
        self
    }

    pub fn inner(&self, other: &Self) -> f64 {
        self.0.iter().zip(&other.0).map(|(own, other)| own.inner(other)).sum()
    }

    pub fn trace(&self) -> f64 {
        self.0.iter().flat_map(Matrix::diagonal).sum()
    }

    /// Whether all are definite.
    pub fn factors(self) -> bool {
        self.0.into_iter().all(Matrix::is_definite)
    }

    /// About the longest step along `direction`, up to `limit`, that keeps these definite.
    pub fn largest_step(&self, direction: &Self, limit: f64) -> f64 {
        self.0.iter().zip(&direction.0).fold(limit, |limit, (own, direction)| {
            let reach = if own.width() == 1 { point::reach::<Reals> } else { point::reach::<Complexes> };
            reach(own.rows(), [&own.packed(), &direction.packed()], limit)
        })
    }
}
