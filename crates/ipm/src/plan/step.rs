//! The steps that a plan is made of.

use super::cost::Cost;
use crate::api::Method;
use crate::methods::Interior;
use sdp_presolve::Depth;
use sdp_problem::model::Side;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    /// Looks for a face of the cone, with up to this many operations.
    Search(Search, f64),
    /// Presolves the dense blocks for the attempts that follow, at this tolerance.
    Presolve(Stage, f64),
    /// Presolves for the method on a model's own cones, and analyses its Newton system.
    PresolveConic,
    Attempt(Attempt),
    /// Sets the result aside, to start again in `f64` towards this tolerance.
    Restart(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Search {
    /// For the face of `X` that the diagonals of the constraints show.
    Quick,
    /// For a lesser face, on each side that has not shown an interior.
    Full { interior: Interior },
    /// For a face of the other side than the least one's.
    Opposite,
}

/// The part of the cone that a stage works on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Region {
    Whole,
    /// The face that each [`Search`] has found.
    Quick,
    Full,
    Opposite,
}

/// One way to presolve the dense blocks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stage {
    pub region: Region,
    pub depth: Depth,
}

/// One run of one method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Attempt {
    pub form: Form,
    pub method: Method,
    pub start: Start,
    /// Whether it stops early where the next attempt is likely to finish sooner.
    pub may_yield: bool,
    pub tolerance: f64,
    pub cost: Cost,
    pub budget: Budget,
}

/// What a method works on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    /// The caller's warm start, which is only verified.
    Given,
    /// `R` with `X = RR'`.
    Factor,
    /// The cliques of a sparse pattern, as a problem of their own.
    Cliques,
    /// A model's own cones.
    Conic,
    /// The same cones, with only the data that a ray against this side needs.
    Rays(Side),
    /// What presolve alone has found, which is only verified.
    Solved(Stage),
    /// The dense blocks after presolve.
    Blocks(Stage),
    /// The dense blocks as they are written, in double-double.
    Extended,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    /// The caller's warm start.
    Warm,
    /// Far inside both cones.
    Cold,
    /// A slack that is just positive definite.
    Near,
    /// The centre of the self-dual embedding.
    Embedded,
    /// The best point so far.
    Best,
    /// Where primal-dual yielded to long-step.
    Yielded,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Budget {
    pub iterations: usize,
    pub flops: f64,
}

impl Stage {
    /// In words, for the log and for `info`.
    pub fn describe(self) -> String {
        let region = match self.region {
            Region::Whole => "the whole cone",
            Region::Quick | Region::Full => "a face of the cone",
            Region::Opposite => "a face of the other side, whose value may differ",
        };
        let depth = match self.depth {
            Depth::Feasibility => ", without the objective, which only a loose bound holds back",
            Depth::Rescaled => ", in other units",
            Depth::Algebraic => ", without guessing at bounds, units or null vectors",
            Depth::Exact => ", without elimination, and with every constraint",
            _ => "",
        };
        format!("{region}{depth}")
    }
}

impl Start {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Warm => "from the warm start",
            Self::Cold => "from far inside the cones",
            Self::Near => "from a slack that is just feasible",
            Self::Embedded => "in the self-dual embedding",
            Self::Best => "from the best iterate so far",
            Self::Yielded => "from where it gave way",
        }
    }
}
