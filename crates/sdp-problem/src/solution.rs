//! A primal-dual point.

use crate::{BlockMatrix, Exposure, Problem};
use sdp_linalg::DoubleDouble;
use std::sync::Arc;

/// A primal matrix `X`, and a dual vector `y` with its slack `S`; or a ray in their place.
///
/// A [wide](Self::is_wide) solution has digits beyond these three, which `==` does not compare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The primal matrix.
    pub x: BlockMatrix,
    /// The multipliers of the constraints.
    pub y: Vec<f64>,
    /// The dual slack, `sum y_i A_i − C` when feasible.
    pub s: BlockMatrix,
    /// The facial reductions that the point or ray relies on, if it is not one of the whole cone.
    pub reductions: Vec<Exposure>,
    /// The low parts of `X`, `y` and `S`, as shares of the high ones: so they stay harmless when those are changed.
    shares: Option<Arc<[Vec<f64>; 3]>>,
}

impl PartialEq for Solution {
    fn eq(&self, other: &Self) -> bool {
        (&self.x, &self.y, &self.s, &self.reductions) == (&other.x, &other.y, &other.s, &other.reductions)
    }
}

/// The numbers of `X`, `y` or `S` in double-double.
#[derive(Clone, Copy, Debug)]
pub struct Wide<'a> {
    highs: &'a [f64],
    shares: &'a [f64],
}

impl Wide<'_> {
    /// The number at an index of `y`, or of a matrix's [values](BlockMatrix::values).
    #[inline]
    pub fn at(self, index: usize) -> DoubleDouble {
        let high = self.highs[index];
        DoubleDouble::from_parts(high, self.shares.get(index).map_or(0.0, |share| share * high))
    }

    /// All of them.
    pub fn to_vec(self) -> Vec<DoubleDouble> {
        (0..self.highs.len()).map(|index| self.at(index)).collect()
    }
}

impl Solution {
    /// The point with these parts.
    pub fn new(x: BlockMatrix, y: Vec<f64>, s: BlockMatrix) -> Self {
        Self { x, y, s, reductions: Vec::new(), shares: None }
    }

    /// Whether its numbers are double-doubles. Its errors then count every digit of it and of its problem, and it
    /// is written with them.
    pub fn is_wide(&self) -> bool {
        self.shares.is_some()
    }

    /// `X`, `y` and `S` with their low parts.
    pub fn wide(&self) -> [Wide<'_>; 3] {
        let highs = [self.x.values(), &self.y, self.s.values()];
        let shares = |part: usize| {
            self.shares
                .as_ref()
                .map(|shares| &*shares[part])
                .filter(|shares| shares.len() == highs[part].len())
        };
        std::array::from_fn(|part| Wide { highs: highs[part], shares: shares(part).unwrap_or_default() })
    }

    /// Makes it wide, with these low parts of `X`, `y` and `S`. An empty list stands for zeros, and so does a low
    /// part that is larger than rounding.
    pub fn widen(&mut self, mut lows: [Vec<f64>; 3]) {
        for (lows, highs) in lows.iter_mut().zip([self.x.values(), &self.y, self.s.values()]) {
            for (low, high) in lows.iter_mut().zip(highs).filter(|(low, _)| **low != 0.0) {
                *low = Some(*low / high).filter(|share| share.abs() <= f64::EPSILON).unwrap_or(0.0);
            }
        }
        self.shares = Some(Arc::new(lows));
    }

    /// Drops the low parts.
    pub fn round(&mut self) {
        self.shares = None;
    }

    /// The zero point of `problem`.
    pub fn zeros(problem: &Problem) -> Self {
        Self::new(problem.zeros(), vec![0.0; problem.constraint_count()], problem.zeros())
    }

    /// Whether the point has the blocks and the constraint count of `problem`.
    pub fn fits(&self, problem: &Problem) -> bool {
        self.y.len() == problem.constraint_count()
            && self.x.layout() == problem.layout()
            && self.s.layout() == problem.layout()
    }

    /// Whether every number is finite.
    pub fn is_finite(&self) -> bool {
        [self.x.values(), &self.y, self.s.values()]
            .iter()
            .all(|part| part.iter().all(|value| value.is_finite()))
    }
}

impl Default for Solution {
    /// The point of a problem with no blocks and no constraints.
    fn default() -> Self {
        Self::zeros(&Problem::builder().build().expect("an empty problem is valid"))
    }
}
