//! Witnesses from another point than the answer, which a method has found inside the cones.

use super::Confirmer;
use super::claim::Claim;
use super::reach::Reach;
use crate::subject::Candidate;
use sdp_confirm::{Effort, Sides, Witness};
use sdp_problem::Face;
use sdp_problem::model::Side;

impl Confirmer<'_> {
    /// Such a point needs no repair, or only that of its rounding. It is held to the claim's value.
    pub(super) fn attain_near(&mut self, claim: &Claim, interior: &Candidate, effort: &mut Effort) {
        let (program, problem) = (self.subject.program(), self.subject.linear_problem());
        let sides = match (interior, program, problem) {
            (Candidate::Point(point, _), Some(program), _) => Sides::of_program(program, point, 1.0),
            (Candidate::Dense(it, _), None, Some(problem)) => {
                Sides::of_problem(&Face::whole(problem, Side::Primal), &it.x, &it.y, 1.0)
            }
            _ => return,
        };
        let found = sides.confirm_points([true; 2], claim.allowance, effort);
        for (side, witness) in [Side::Primal, Side::Dual].into_iter().zip(found) {
            let bears_out = |witness: &Witness| {
                // Each side's witness has an objective that is minimised.
                let value = if side == Side::Primal { witness.objective } else { -witness.objective };
                let is_within = |problem| Reach::of_problem(problem, side).on_whole_cone().covers(witness);
                (program.map_or(-value, |it| it.objective(value)) - claim.value).abs() <= claim.allowance
                    && (program.is_some() || problem.is_some_and(is_within))
            };
            if let Some(witness) = witness.and_then(Result::ok).filter(bears_out) {
                self.has_dropped_dust |= witness.is_without_dust;
                self.record(side, claim.value, true);
            }
        }
    }
}
