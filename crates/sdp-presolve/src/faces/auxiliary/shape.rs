//! A product of psd cones, in which a scalar is a matrix of order 1.

use super::budget::Budget;
use super::integers::{Vector, congruent};
use super::system::System;
use super::wide::{Wide, is_definite};
use num_bigint::BigInt;
use sdp_linalg::DoubleDouble;
use std::ops::Range;

/// The order of each cone. A point is its squares end to end.
#[derive(Clone)]
pub(super) struct Shape(pub Vec<usize>);

impl Shape {
    pub fn stored(&self) -> usize {
        self.0.iter().map(|order| order * order).sum()
    }

    pub fn cubes(&self) -> f64 {
        self.0.iter().map(|&order| (order as f64).powi(3)).sum()
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().scan(0, |end, order| Some(std::mem::replace(end, *end + order * order)..*end))
    }

    pub fn squares<'a, T>(&self, point: &'a [T]) -> impl Iterator<Item = &'a [T]> {
        self.ranges().map(|range| &point[range])
    }

    pub fn identity(&self) -> Wide {
        self.0.iter().flat_map(|&n| (0..n * n).map(move |at| f64::from(at % (n + 1) == 0).into())).collect()
    }

    /// The part of each square of `point` in the free rows and columns of its system.
    pub fn principal<T: Clone>(&self, point: &[T], systems: &[System]) -> Vec<T> {
        let mut part = Vec::new();
        for ((square, &n), System { free, .. }) in self.squares(point).zip(&self.0).zip(systems) {
            part.extend(free.iter().flat_map(|i| free.iter().map(move |j| square[i * n + j].clone())));
        }
        part
    }

    /// `B M B'` for each square `M` of `point`, and the rows of its `B`.
    pub fn congruent(&self, maps: &[Vec<Vector>], point: &[BigInt], budget: &Budget) -> Option<Vector> {
        let squares =
            maps.iter().zip(self.squares(point)).map(|(map, square)| congruent(map, square, budget));
        Some(squares.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
    }

    pub fn is_inside(&self, point: &[DoubleDouble], margin: f64) -> bool {
        self.squares(point).all(|square| is_definite(square, margin))
    }
}
