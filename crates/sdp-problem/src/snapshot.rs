//! An iterate from which a solve can go on.

use crate::model::Point;
use crate::{FactoredSolution, Solution};

/// An iterate in the caller's terms, in the form that its method keeps.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Snapshot {
    /// Of a problem, or of a model's lift.
    Dense(Solution),
    /// The same, with `X` as a factor.
    Factor(FactoredSolution),
    /// Of a model, on its own cones.
    Point(Point),
}
