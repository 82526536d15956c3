//! What a search for a face within a problem's face, or within a program, starts from.

use super::reduction::reduce;
use super::{narrow_by_auxiliary, narrow_fully, rests_on_rounding};
use crate::{Candidate, Reduction};
use sdp_problem::exact::Cleared;
use sdp_problem::model::{Lmi, Program, Restricted, Side};
use sdp_problem::{Face, Problem, Solution};

/// The operations of the search by diagonals, for each flop of that by auxiliary problems.
const DIAGONAL_SHARE: f64 = 1e-3;

/// The problem that is left on a face, in exact numbers where `f64` can hold them, and a solution in its terms.
pub struct Remainder {
    /// The problem.
    pub problem: Problem,
    /// The solution, with zero for its slack.
    pub solution: Solution,
    /// The factor on its objectives.
    pub scale: f64,
}

impl Remainder {
    /// For a `solution` that fits the original problem. `None` on the whole cone.
    pub fn new(face: &Face, solution: &Solution) -> Option<Self> {
        let Cleared { face, scale } = Cleared::new(face);
        let (reduction, problem, _) = reduce(&face)?;
        let Candidate { x, y, .. } =
            reduction.restrict(&problem, Candidate::of_solution(face.original(), solution));
        let s = problem.zeros();
        Some(Self { problem, solution: Solution::new(x, y, s), scale })
    }
}

/// The least face within `face` that about `flops` can find, unless that is the whole cone or rests on rounding.
pub fn least_face(mut face: Face, flops: f64) -> Option<Face> {
    if narrow_fully(&mut face, DIAGONAL_SHARE * flops).is_none() {
        narrow_by_auxiliary(&mut face, flops);
    }
    (face.depth() > 0 && !rests_on_rounding(&face)).then_some(face)
}

/// A program on such a face of its symmetric cones. That is a face beside its other cones too.
pub fn restricted(program: &Program, side: Side, flops: f64) -> Option<Restricted<'_>> {
    let lmi = Lmi::new(program, side).ok()?;
    Restricted::proven(program, least_face(lmi.whole(), flops)?.proof()).ok()
}
