//! The steps that a plan is made of.

use super::cost::Cost;
use crate::methods::Interior;
use crate::stop::Stop;
use crate::{Method, Side};
use sdp_presolve::Depth;

/// The iterations that all attempts in one precision share, unless the caller sets a limit.
pub const DEFAULT_ITERATIONS: usize = 500;

#[derive(Clone, Copy)]
pub enum Step {
    Search(Search),
    /// Presolves the dense blocks for the attempts that follow, at this tolerance.
    Presolve(Stage, f64),
    /// Presolves for the method on a model's own cones, and analyses its Newton system.
    PresolveConic,
    Attempt(Attempt),
    /// Repairs a point onto its equations, within this many flops.
    Confirm(f64),
    /// Sets the result aside, to start again in `f64` with a tighter tolerance.
    Restart,
}

/// A search for a face of the cone, on the sides that have not shown an `interior`.
#[derive(Clone, Copy)]
pub struct Search {
    pub region: Region,
    pub interior: Interior,
    pub operations: f64,
}

/// A part of the cone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Region {
    #[default]
    Whole,
    /// The face of `X` that the diagonals of the constraints show.
    Quick,
    /// The least face of either side that a full search finds.
    Full,
    /// The least face that auxiliary problems show.
    Hidden,
    /// A face of the other side than the least one's.
    Opposite,
}

/// One way to presolve the dense blocks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub region: Region,
    pub depth: Depth,
}

/// One run of one method.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub form: Form,
    pub method: Method,
    pub start: Start,
    pub tolerance: f64,
    pub cost: Cost,
    pub budget: Budget,
}

/// What a method works on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// `R` with `X = RR'`.
    Factor,
    /// The cliques of a sparse pattern, as a problem of their own.
    Cliques,
    /// Inequalities in matrix variables, by their factors.
    Matrices,
    /// A model's terms, each by its proximal map.
    Terms,
    /// A model's own cones.
    Conic,
    /// The same cones, with only the data that a ray against this side needs.
    Rays(Side),
    /// The dense blocks after presolve.
    Blocks(Stage),
    /// The dense blocks as they are written, in double-double.
    Extended,
    /// The same problem in other terms, which this same plan solves.
    Reformed(Remedy),
}

/// What is tried when there is no answer that can be confirmed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    /// Zero for the constants that are only rounding.
    Dust,
    /// Equations that are almost dependent are separated.
    Orthogonal,
    /// The origin is moved to the best point, and then to the one that this has led to.
    Origin,
    SecondOrigin,
    /// The inequalities of a linear or quadratic program that hold with equality are made equalities.
    ActiveSet,
    /// A face of the linear and matrix cones of a model that has others too.
    Face,
    /// A few more iterations on a model's own cones.
    Polish,
    /// A far smaller error, in double-double.
    Precision,
    /// No objective: a model without a bound may be infeasible too.
    Feasibility,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Warm,
    /// Far inside both cones.
    Cold,
    /// A slack that is just positive definite.
    Near,
    /// The centre of the self-dual embedding.
    Embedded,
    /// The best point so far.
    Best,
    /// An iterate of the splitting method.
    Handed,
    /// Where primal-dual yielded to long-step.
    Yielded,
}

#[derive(Clone, Copy)]
pub struct Budget {
    pub iterations: usize,
    pub flops: f64,
}

impl Form {
    /// Whether it is solved by an interior-point method on the flat data.
    pub fn is_interior_point(self) -> bool {
        !matches!(self, Self::Factor | Self::Terms | Self::Matrices)
    }

    pub fn region(self) -> Region {
        if let Self::Blocks(stage) = self { stage.region } else { Region::Whole }
    }
}

impl Budget {
    /// Says whether an attempt that has spent this much may go on.
    pub fn check(self, iterations: usize, flops: f64) -> Result<(), Stop> {
        match iterations < self.iterations && flops <= self.flops {
            true => Ok(()),
            false if iterations == DEFAULT_ITERATIONS => Err(Stop::IterationLimit),
            false => Err(Stop::stalled("the method converges too slowly for its budget")),
        }
    }
}
