//! The two sides of a problem at a result, as the repair takes them.

use crate::verify::Verified;
use sdp_confirm::Sides;
use sdp_problem::model::Side;
use sdp_problem::{BlockMatrix, Face, Problem, Solution};
use std::borrow::Cow;

pub(super) fn sides_on(face: &Face, solution: &Solution, earlier: Option<&Solution>, weight: f64) -> Sides {
    fn in_basis<'a>(face: &Face, solution: &'a Solution) -> Cow<'a, BlockMatrix> {
        let mut x = Cow::Borrowed(&solution.x);
        (face.has_combinations() && face.side() == Side::Dual).then(|| face.change_basis(x.to_mut()));
        x
    }
    let sides = Sides::of_problem(face, &in_basis(face, solution), &solution.y, weight);
    earlier.into_iter().fold(sides, |sides, earlier| sides.with_earlier(&in_basis(face, earlier), &earlier.y))
}

/// A bound on that of the slack of a factored point.
pub(super) fn negativity(problem: &Problem, verified: &Verified) -> f64 {
    verified.errors.dimacs[3]
        * (1.0 + problem.objective().iter().fold(0.0, |most: f64, entry| most.max(entry.value().abs())))
}

pub(super) fn whole_sides(
    problem: &Problem,
    verified: &Verified,
    earlier: Option<&Solution>,
) -> Option<Sides> {
    let dense = || sides_on(&Face::whole(problem, Side::Primal), &verified.solution, earlier, 1.0);
    match &verified.factor {
        Some(factor) => Some(Sides::of_factor(problem, factor, negativity(problem, verified))),
        None => verified.solution.fits(problem).then(dense),
    }
}
