//! Witnesses for a program with cones of entropy. Each is found on a [`Tangent`], whose cones are ordinary ones.

use super::claim::Claim;
use super::faces::{SEARCH_SHARE, on_restricted};
use super::{Confirmer, index};
use crate::subject::Candidate;
use crate::verify::{Standing, Verified};
use sdp_confirm::{Doubt, Effort, Sides, Witness};
use sdp_presolve::faces::restricted;
use sdp_problem::model::{Point, Program, Side, Tangent};

/// A bound gives way by this share of its terms, for the rounding of its equations.
const ROUNDING: f64 = 1e-13;
/// A repair first gets only this share of the allowance. It then stays nearer its plane, and gives a better bound.
const TIGHT: f64 = 0.02;
/// An interior point has spent most of it, and leaves this share.
const INSIDE: f64 = 0.3;

/// The objective of a `witness`, in the program's terms.
fn value(program: &Program, side: Side, witness: &Witness) -> f64 {
    program.objective(if side == Side::Primal { witness.objective } else { -witness.objective })
}

/// The witness in the terms of the program, if it is one there.
fn admitted(tangent: &Tangent, side: Side, witness: Witness) -> Result<Witness, Doubt> {
    (side == Side::Dual || tangent.holds(&tangent.variables(&witness.unknowns)))
        .then_some(witness)
        .ok_or(Doubt::Outside)
}

/// The value of feasible multipliers, a little on the safe side.
fn bound(tangent: &Tangent, witness: &Witness) -> Option<f64> {
    let program = tangent.program();
    let terms: f64 = program.constants().map(|(row, value)| (value * witness.unknowns[row]).abs()).sum();
    (!witness.is_without_dust).then(|| program.objective(-witness.objective - ROUNDING * terms))
}

/// Repairs the unknowns of a ray against `side`.
pub(super) fn ray(
    program: &Program,
    point: &Point,
    side: Side,
    effort: &mut Effort,
) -> Result<Witness, Doubt> {
    let tangent = Tangent::new(program, point, side.other(), [0.0; 2]).ok_or(Doubt::Outside)?;
    let witness = Sides::of_tangent(&tangent, 0.0).confirm_ray(side, effort)?;
    let mut witness = admitted(&tangent, side.other(), witness)?;
    witness.unknowns = match side {
        Side::Primal if witness.is_repaired => tangent.multipliers(&witness.unknowns),
        Side::Primal => point.multipliers.clone(),
        Side::Dual => tangent.variables(&witness.unknowns),
    };
    Ok(witness)
}

/// A feasible point of one `side` at the claim's value, which is within this `share` of the allowance from `point`.
fn witness<'a>(
    (program, point): (&'a Program, &Point),
    (claim, share): (&Claim, f64),
    side: Side,
    effort: &mut Effort,
) -> Result<(Tangent<'a>, Witness), Doubt> {
    let allowance = share * claim.allowance;
    let tangent = Tangent::new(program, point, side, [1.0, allowance]).ok_or(Doubt::Outside)?;
    let found = Sides::of_tangent(&tangent, 1.0).confirm_point(side, allowance, effort);
    let found = found.or_else(|doubt| {
        // Constraints that force a state to be singular leave the primal only a face.
        let search = || restricted(tangent.program(), side, SEARCH_SHARE * effort.left());
        let face = (side == Side::Primal && share == 1.0).then(search).flatten();
        face.and_then(|face| on_restricted(claim, tangent.point(), &face, effort)).ok_or(doubt)
    })?;
    ((value(program, side, &found) - claim.value).abs() <= claim.allowance)
        .then_some(())
        .ok_or(Doubt::Value)?;
    admitted(&tangent, side, found).map(|found| (tangent, found))
}

impl Confirmer<'_> {
    /// The standing of a `point`. An `interior` one is tried first.
    pub(super) fn on_tangents(
        &mut self,
        claim: &Claim,
        (program, point): (&Program, &Point),
        interior: Option<&Candidate>,
        effort: &mut Effort,
    ) -> Standing {
        let (interior, whole) =
            (if let Some(Candidate::Point(it, _)) = interior { Some(it) } else { None }, *effort);
        let of = |side: Side| {
            let mut own = whole;
            let mut near = |point, share| witness((program, point), (claim, share), side, &mut own);
            let inside = interior.map_or(Err(Doubt::Outside), |it| near(it, INSIDE));
            let found = inside.or_else(|_| near(point, TIGHT)).or_else(|_| near(point, 1.0));
            (found, whole.left() - own.left())
        };
        let (primal, dual) =
            sdp_linalg::parallel::join(f64::INFINITY, || of(Side::Primal), || of(Side::Dual));
        *effort = Effort::new((whole.left() - primal.1 - dual.1).max(0.0));
        let mut doubt = None;
        for (side, found) in [(Side::Dual, dual.0), (Side::Primal, primal.0)] {
            match found {
                Ok((tangent, witness)) => {
                    self.has_dropped_dust |= witness.is_without_dust;
                    self.record(side, claim.value, true);
                    if side == Side::Dual {
                        self.safe_bound = bound(&tangent, &witness).or(self.safe_bound);
                    }
                }
                Err(_) if claim.is_near(self.attained[index(side)]) => {}
                Err(found) => doubt = Some(Standing::Doubted(side, found)),
            }
        }
        let hidden = || self.hiding_side(effort).map(|side| Standing::Doubted(side, Doubt::Residual));
        doubt.or_else(|| (!claim.is_near(self.separated_value)).then(hidden)?).unwrap_or(Standing::Confirmed)
    }

    /// A value that no feasible point improves on, from any `best` point of a program with cones of entropy.
    pub fn bound(&self, best: &Verified, effort: &mut Effort) -> Option<f64> {
        let (program, point) = (self.subject.program().filter(|it| it.has_entropy())?, best.point.as_ref()?);
        let within = |allowance| {
            let tangent = Tangent::new(program, point, Side::Dual, [1.0, allowance])?;
            bound(
                &tangent,
                &Sides::of_tangent(&tangent, 1.0).confirm_point(Side::Dual, f64::MAX, effort).ok()?,
            )
        };
        // A plane that leans by no more than the point's own error gives the better bound, if it leaves room enough.
        let allowances = [best.quality.error * best.errors.objective_scale, f64::MAX];
        self.safe_bound.or_else(|| allowances.into_iter().find_map(within))
    }
}
