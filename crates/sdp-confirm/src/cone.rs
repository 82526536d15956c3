//! A cone that is more than the bounds of its coordinates.
//!
//! Its *heads* are the coordinates that have a sign: the diagonal of a matrix, or the bases of a power cone. With one of
//! them at zero, what is left of the cone is a smaller one, or scalars.

use crate::matrix::Matrix;
use crate::smooth::Smooth;
use crate::system::Bound;
use std::ops::Range;

#[derive(Clone)]
pub struct Cone {
    pub range: Range<usize>,
    pub kind: Kind,
}

#[derive(Clone)]
pub enum Kind {
    /// Boxed, so that no test of its fields is hoisted onto the padding of the other kind, which valgrind reports.
    Matrix(Box<Matrix>),
    Smooth(Smooth),
}

impl Cone {
    pub fn matrix(&self) -> Option<&Matrix> {
        if let Kind::Matrix(matrix) = &self.kind { Some(matrix) } else { None }
    }

    /// The smooth cone, unless `bounds` have reduced it to scalars.
    pub fn smooth(&self, bounds: &[Bound]) -> Option<&Smooth> {
        match &self.kind {
            Kind::Smooth(smooth) if smooth.is_curved(&bounds[self.range.clone()]) => Some(smooth),
            _ => None,
        }
    }

    pub fn is_curved(&self, bounds: &[Bound]) -> bool {
        let has_rows = |matrix: &Matrix| matrix.live_rows(&bounds[self.range.clone()]).next().is_some();
        self.matrix().is_some_and(has_rows) || self.smooth(bounds).is_some()
    }

    /// Adds to `bounds` what their zeros imply.
    pub fn spread_zeros(&self, bounds: &mut [Bound]) {
        let bounds = &mut bounds[self.range.clone()];
        match &self.kind {
            Kind::Matrix(matrix) => matrix.spread_zeros(bounds),
            Kind::Smooth(smooth) => smooth.spread_zeros(bounds),
        }
    }

    /// Raises the `sizes` of the other coordinates to what those of the heads allow them.
    pub fn spread_sizes(&self, bounds: &[Bound], sizes: &mut [f64]) {
        let own = &mut sizes[self.range.clone()];
        match (self.matrix(), self.smooth(bounds)) {
            (Some(matrix), _) => matrix.spread_sizes(&bounds[self.range.clone()], own),
            (_, Some(smooth)) => smooth.spread_sizes(own),
            _ => {}
        }
    }

    /// Whether `values` stay inside when each coordinate changes by this `share` of its unit. A negative share
    /// lets them be that far outside.
    pub fn contains(&self, bounds: &[Bound], values: &[f64], units: &[f64], share: f64) -> bool {
        let [values, units] = [values, units].map(|all| &all[self.range.clone()]);
        match (self.matrix(), self.smooth(bounds)) {
            (Some(matrix), _) => matrix.contains(&bounds[self.range.clone()], values, units, share),
            (_, Some(smooth)) => smooth.contains(values, units, share),
            _ => true,
        }
    }

    /// The coordinates whose change leads inside, each with its direction.
    pub fn inward(&self) -> Vec<(usize, f64)> {
        match &self.kind {
            Kind::Matrix(matrix) => matrix.diagonal.iter().map(|&k| (self.range.start + k, 1.0)).collect(),
            Kind::Smooth(smooth) => smooth.inward().map(|(k, sign)| (self.range.start + k, sign)).collect(),
        }
    }
}
