//! Confirming rays as they are submitted, and an optimum once its attempt has ended.

use super::state::Run;
use crate::Side;
use crate::plan::{self, Attempt, Form, Shortcut};
use crate::verify::{Assessment, CANCELLING, Candidate, Examined, Help, Standing, Verified};
use sdp_confirm::{Doubt, Effort};
use sdp_linalg::halt;
use sdp_presolve::Role;
use sdp_problem::Face;
use std::time::Instant;

/// The most repairs of rays that may fail in one attempt, before its last. A ray with a large error gets only the first.
const MOST_REPAIRS: usize = 8;

impl Run<'_, '_> {
    /// Verifies a `candidate` of an `attempt`, and offers it to the incumbent.
    pub fn verify(&mut self, candidate: Candidate, attempt: &Attempt, has_ended: bool) -> Assessment {
        let (started, face) = (Instant::now(), self.store.face(attempt.form.region()).get());
        let verified = self.measure(candidate, face, has_ended);
        let verified = self.confirm_ray(verified, face, Some(attempt), has_ended);
        let assessment =
            halt::deferring(|| Assessment::new(&verified, self.analysis.subject, self.goal(attempt)));
        self.enter(verified, attempt);
        self.monitor.timings.certificate += started.elapsed();
        assessment
    }

    /// A `ray` of an `attempt` with its standing, or the repaired one. `is_last` is set if the method has no other.
    pub fn confirm_ray(
        &mut self,
        mut ray: Verified,
        face: Option<&Face>,
        attempt: Option<&Attempt>,
        is_last: bool,
    ) -> Verified {
        if ray.quality.role == Role::Point {
            return ray;
        }
        let may_repair =
            is_last || self.failed_repairs < if ray.quality.error <= CANCELLING { MOST_REPAIRS } else { 1 };
        if !may_repair && ray.quality.error > CANCELLING {
            return ray;
        }
        let flops =
            plan::of_confirmation(self.history.flops + attempt.map_or(0.0, |attempt| attempt.cost.run()));
        let mut effort = Effort::new(if may_repair { flops } else { 0.0 });
        let Some(Examined { finding, repaired }) =
            halt::catching(|| self.confirmer.ray(&ray, face, &mut effort))
        else {
            ray.quality.standing = Standing::Doubted(Side::Primal, Doubt::TooCostly);
            return ray;
        };
        if let Some(repaired) = repaired {
            let face = face.filter(|_| ray.quality.is_on_face);
            ray = self.measure_unlifted(repaired, face);
        }
        let standing = finding.standing(ray.quality.error);
        self.failed_repairs += usize::from(standing != Standing::Confirmed);
        ray.quality.standing = match standing {
            Standing::Doubted(side, Doubt::TooCostly) if !may_repair => {
                Standing::Doubted(side, Doubt::Residual)
            }
            standing => standing,
        };
        ray
    }

    /// Gives a standing to the point that the plan has asked about.
    pub fn confirm_point(&mut self, face: Option<&Face>, flops: f64) {
        let Some(slot) = self.incumbent.unexamined(self.store.least()) else { return };
        let mut point = self.incumbent.take(slot);
        self.examine(&mut point, face, flops);
        self.incumbent.put_back(slot, point);
    }

    /// Gives a standing to a `point`. If it misses the tolerance and its repair does not, that takes its place.
    pub fn examine(&mut self, point: &mut Verified, face: Option<&Face>, flops: f64) {
        let (tolerance, mut effort) = (self.incumbent.tolerance, Effort::new(flops));
        let standing = halt::catching(|| {
            if let Some(offers) = self.offers.take() {
                return halt::deferring(|| self.confirmer.offered_point(point, offers, tolerance, &effort));
            }
            let earlier = self.earlier.take().zip(self.presolved.as_ref()).filter(|_| point.factor.is_none());
            let earlier = earlier.map(|(it, presolved)| presolved.restore(it.x, it.y, it.shift, Role::Point));
            let form = if let Some(Shortcut::Factor(form)) = self.analysis.shortcut(Form::Factor) {
                Some(&**form)
            } else {
                None
            };
            self.confirmer.point(
                point,
                Help { face, earlier: earlier.as_ref(), form, interior: self.interior.take().as_ref() },
                tolerance,
                &mut effort,
            )
        });
        let standing = standing.unwrap_or(Standing::Doubted(Side::Primal, Doubt::TooCostly));
        let repaired = || halt::catching(|| self.confirmer.take_repaired(&mut effort))?;
        if let Some(repaired) = (!point.quality.meets(tolerance)).then(repaired).flatten() {
            let repaired = self.measure(Candidate::Point(repaired, Role::Point), None, true);
            if repaired.quality.error < point.quality.error {
                *point = Verified { stop: point.stop.take(), ..repaired };
            }
        }
        point.quality.standing = standing;
        if let Standing::Doubted(side, doubt) = standing {
            // The way on to a tighter tolerance is no remedy.
            if point.quality.is_near_optimal(self.analysis.settings.effective_tolerance()) {
                self.history.doubted_after.get_or_insert(self.history.flops);
            }
            self.monitor
                .note(&format!("not confirmed: {}", crate::verify::objection(Role::Point, side, doubt)));
        }
        self.history.flops += flops - effort.left();
    }
}
