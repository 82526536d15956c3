//! A product of psd cones, in which a scalar is a matrix of order 1.

use super::wide::{Wide, is_definite};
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

    pub fn is_inside(&self, point: &[DoubleDouble], margin: f64) -> bool {
        self.squares(point).all(|square| is_definite(square, margin))
    }
}
