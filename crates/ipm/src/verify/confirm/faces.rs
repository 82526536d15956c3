//! Witnesses that exist only on a face which the result does not rely on.

use super::claim::Claim;
use super::reach::Reach;
use super::sides::sides_on;
use super::{Confirmer, index};
use sdp_confirm::{Doubt, Effort, Sides, Witness};
use sdp_presolve::faces::{GuessedFace, Remainder, least_face, restricted};
use sdp_problem::model::{Point, Program, Restricted, Side};
use sdp_problem::{Face, Problem, Solution};

/// The share of the effort that a search may take.
pub(super) const SEARCH_SHARE: f64 = 0.5;
/// What it takes to read an entry of the data in integers, in GEMM flops.
const ENTRY_FLOPS: f64 = 2e4;

impl<'a> Confirmer<'a> {
    /// Looks for a feasible `X` on the face that the slack suggests, if it suggests one.
    pub(super) fn attain_on_guessed_face(
        &mut self,
        claim: &Claim,
        problem: &Problem,
        earlier: Option<&Solution>,
        effort: &mut Effort,
    ) {
        let Solution { x, y, s, .. } = &claim.verified.solution;
        let Some(face) = GuessedFace::new(problem, s, SEARCH_SHARE * effort.left()) else { return };
        let z = face.restrict(x);
        let sides = Sides::of_problem(&Face::whole(&face.problem, Side::Primal), &z, y, 1.0);
        let sides =
            earlier.into_iter().fold(sides, |sides, it| sides.with_earlier(&face.restrict(&it.x), &it.y));
        let target = Target {
            claimed: claim.verified.errors.primal_objective,
            start: z.dot_entries(face.problem.objective()),
            allowance: claim.allowance,
            reach: Reach::of_problem(&face.problem, Side::Primal),
        };
        if repaired(&sides, Side::Primal, target, |it| -it.objective, effort).is_some() {
            self.record(self.oriented(Side::Primal), claim.value, true);
        }
    }

    /// On a `face` of one side the other may have no interior either. Its bound then lies on a face of what is left.
    pub(super) fn bound_on_second_face(&mut self, claim: &Claim, face: &Face, effort: &mut Effort) {
        if let Some(witness) = on_second_face(claim, face, effort) {
            self.has_dropped_dust |= witness.is_without_dust;
            self.record(self.oriented(face.side().other()), claim.value, false);
        }
    }

    /// Looks for the witnesses of a program on the faces of its sides, if the side that is `lacking` one has a face.
    /// A side with a face has no interior, so a witness that seemed to be inside its whole cones is then given up.
    pub(super) fn attain_on_restricted(
        &mut self,
        claim: &Claim,
        lacking: Option<Side>,
        doubts: &mut [Doubt; 2],
        effort: &mut Effort,
    ) {
        lacking.into_iter().for_each(|side| _ = self.restricted(side, effort));
        if self.restricted.iter().flatten().all(Option::is_none) {
            return;
        }
        for side in [Side::Primal, Side::Dual] {
            let Some(face) = self.restricted(side, effort) else { continue };
            let witness = claim.verified.point.as_ref().and_then(|it| on_restricted(claim, it, face, effort));
            (self.attained[index(side)], self.repaired[index(side)]) = (None, None);
            doubts[index(side)] = doubts[index(side)].max(Doubt::Outside);
            if let Some(witness) = witness {
                self.has_dropped_dust |= witness.is_without_dust;
                self.record(side, claim.value, true);
            }
        }
    }

    fn restricted(&mut self, side: Side, effort: &Effort) -> Option<&Restricted<'a>> {
        let program = self.subject.program().filter(|_| self.subject.has_symmetric_faces())?;
        let search = || restricted(program, side, SEARCH_SHARE * effort.left());
        self.restricted[index(side)].get_or_insert_with(search).as_ref()
    }
}

/// The way to a face changes the objective, and the repair may change it back. So it is given that much more room, and
/// its result is held to the claim. `value` is the objective of a witness.
fn repaired(
    sides: &Sides,
    side: Side,
    target: Target,
    value: impl Fn(&Witness) -> f64,
    effort: &mut Effort,
) -> Option<Witness> {
    let Target { claimed, start, allowance, reach } = target;
    let witness = sides.confirm_point(side, allowance + (start - claimed).abs(), effort).ok()?;
    ((value(&witness) - claimed).abs() <= allowance && reach.covers(&witness)).then_some(witness)
}

/// The objective that a witness must have, and the one that its repair starts from.
struct Target {
    claimed: f64,
    start: f64,
    allowance: f64,
    reach: Reach,
}

fn on_second_face(claim: &Claim, face: &Face, effort: &mut Effort) -> Option<Witness> {
    effort.spend(ENTRY_FLOPS * face.original().nonzeros() as f64).ok()?;
    let (side, remainder) = (face.side().other(), Remainder::new(face, &claim.verified.solution)?);
    let Remainder { problem, mut solution, scale } = remainder;
    let second = least_face(Face::whole(&problem, side), SEARCH_SHARE * effort.left())?;
    if side == Side::Primal {
        second.expand(&mut solution.x);
    }
    let errors = solution.errors(&problem);
    let (start, sign) =
        if side == Side::Primal { (errors.primal_objective, -1.0) } else { (errors.dual_objective, 1.0) };
    let (claimed, allowance) = (scale * claim.verified.errors.primal_objective, scale * claim.allowance);
    let target = Target { claimed, start, allowance, reach: Reach::of_problem(&problem, side) };
    repaired(&sides_on(&second, &solution, None, 1.0), side, target, |it| sign * it.objective, effort)
}

pub(super) fn on_restricted(
    claim: &Claim,
    point: &Point,
    face: &Restricted,
    effort: &mut Effort,
) -> Option<Witness> {
    let (program, side, point) = (face.program(), face.side(), face.restrict(point, 1.0));
    let (start, reach) = (objective(program, &point, side), Reach::of_program(program, side));
    let target = Target { claimed: claim.value, start, allowance: claim.allowance, reach };
    let value = |witness: &Witness| {
        let mut point = point.clone();
        // The dual's unknowns end with variables of its own, if the objective is quadratic.
        let multipliers = if side == Side::Dual { &mut point.multipliers[..] } else { &mut [] };
        let places = multipliers.iter_mut().chain(&mut point.variables);
        places.zip(&witness.unknowns).for_each(|(place, value)| *place = *value);
        objective(program, &point, side)
    };
    repaired(&Sides::of_program(program, &point, 1.0), side, target, value, effort)
}

fn objective(program: &Program, point: &Point, side: Side) -> f64 {
    let errors = program.errors(point);
    if side == Side::Primal { errors.primal_objective } else { errors.dual_objective }
}
