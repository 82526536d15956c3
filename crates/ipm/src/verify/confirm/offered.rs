//! Witnesses that the method on matrix variables has found, judged without flattening.

use super::Confirmer;
use super::claim::Claim;
use crate::subject::Subject;
use crate::verify::{Standing, Verified};
use sdp_confirm::matrices::Offer;
use sdp_confirm::{Doubt, Effort};
use sdp_problem::model::Side;

/// The value that a point claims, and how far a witness may be from it.
pub fn allowance(verified: &Verified, subject: Subject, tolerance: f64) -> [f64; 2] {
    let claim = Claim::new(verified, (!verified.is_conic).then(|| subject.recovery()).flatten(), tolerance);
    [claim.value, claim.allowance]
}

impl Confirmer<'_> {
    /// From a side of the caller's to that of the matrix variables, and back.
    pub(super) fn of_matrices(&self, side: Side) -> Side {
        if self.has_matrices_in_dual { side.other() } else { side }
    }

    /// The standing of a point, by the `offers` for the variables and for the multipliers.
    pub fn offered_point(
        &self,
        verified: &Verified,
        offers: [Option<Offer>; 2],
        tolerance: f64,
        effort: &Effort,
    ) -> Standing {
        let [value, allowance] = allowance(verified, self.subject, tolerance);
        let doubt = |(side, offer): (Side, Option<Offer>)| {
            let attained = offer
                .zip(self.matrices)
                .ok_or(Doubt::Outside)
                .and_then(|(it, program)| it.attained(program, side));
            let doubt = attained
                .and_then(|it| ((it - value).abs() <= allowance).then_some(()).ok_or(Doubt::Value))
                .err()?;
            Some(Standing::Doubted(self.of_matrices(side), doubt))
        };
        let hidden = || self.hiding_side(effort).map(|side| Standing::Doubted(side, Doubt::Residual));
        [Side::Primal, Side::Dual]
            .into_iter()
            .zip(offers)
            .find_map(doubt)
            .or_else(hidden)
            .unwrap_or(Standing::Confirmed)
    }
}
