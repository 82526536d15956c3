//! The best result so far.
//!
//! Without an interior, a point can meet every error bound at a wrong value. So once a face is known, a result from
//! outside it counts only if it agrees with the result on the face.

use super::verified::{Quality, Standing, Verified};
use crate::stop::Stop;
use sdp_presolve::Role;
use sdp_problem::Face;

/// Two values agree if they differ by at most this many times their errors.
const AGREEMENT: f64 = 20.0;
/// A point with a larger error says nothing about the value.
const TELLING: f64 = 1e-3;
/// A point with a smaller error is likelier to be right than a ray that has failed its repair.
const CONTRADICTING: f64 = 1e-2;

#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    OnLeast,
    Outside,
}

#[derive(Default)]
pub struct Incumbent {
    /// The tolerance by which results are compared.
    pub tolerance: f64,
    /// The best result on the least face that is known, which at first is the whole cone.
    on_least: Option<Verified>,
    /// The best result from outside it, and whether that agrees, once it has been asked.
    outside: Option<Verified>,
    agrees: Option<bool>,
    /// A ray that meets the tolerance but has failed its repair. It is the result only if no point is near a solution.
    refused_ray: Option<Verified>,
    /// The best result from before the last restart.
    pub set_aside: Option<Verified>,
    /// Whether the other side has been shown to be empty, or to have another value.
    has_duality_gap: bool,
    /// The last answer on the least face, as it was before it was lifted to the whole cone.
    confined: Option<Box<Verified>>,
    /// Whether a program has been solved on a face, so that a later point from outside counts only if it is confirmed.
    is_restricted: bool,
}

impl Incumbent {
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, ..Self::default() }
    }

    pub fn enter(&mut self, mut verified: Verified, is_on_least: bool) {
        if let Some(unlifted) = verified.unlifted.take().filter(|_| is_on_least) {
            match self.has_duality_gap {
                true => verified = *unlifted,
                false => self.confined = Some(unlifted),
            }
        }
        // Across a duality gap an ordinary optimum is false, however small its errors.
        let is_ordinary = verified.quality.role == Role::Point && !verified.quality.is_on_face;
        if is_ordinary
            && self.has_duality_gap
            && self.on_least().is_some_and(|it| it.is_on_face && it.is_answer(self.tolerance))
        {
            return;
        }
        if is_ordinary && self.is_restricted && verified.quality.standing != Standing::Confirmed {
            return;
        }
        if verified.quality.meets(self.tolerance) && !verified.quality.is_answer(self.tolerance) {
            self.refused_ray = Some(verified);
            return;
        }
        let best = if is_on_least { &mut self.on_least } else { &mut self.outside };
        if best.as_ref().is_none_or(|best| verified.quality.improves_on(best.quality, self.tolerance)) {
            *best = Some(verified);
            self.agrees = None;
        }
    }

    /// A lesser face has been found, which may show the result so far to be wrong.
    pub fn doubt(&mut self) {
        self.outside = self.on_least.take();
        self.confined = None;
        self.agrees = None;
        // The face may show it to be right, too.
        self.outside.iter_mut().for_each(reopen);
    }

    /// Where the point is that is next to be confirmed: an answer on the least face, or else the best.
    pub fn unexamined(&mut self, least: Option<&Face>) -> Option<Slot> {
        let is_due = |it: &Quality| it.role == Role::Point && it.standing == Standing::Unexamined;
        if self.on_least().filter(is_due).is_some_and(|it| it.is_answer(self.tolerance)) {
            return Some(Slot::OnLeast);
        }
        let slot = self.best_slot(least);
        self.at(slot).as_ref().filter(|best| is_due(&best.quality)).map(|_| slot)
    }

    fn at(&mut self, slot: Slot) -> &mut Option<Verified> {
        if slot == Slot::Outside { &mut self.outside } else { &mut self.on_least }
    }

    /// Lends the result in a `slot`, which must have one.
    pub fn take(&mut self, slot: Slot) -> Verified {
        self.at(slot).take().expect("the slot has a result")
    }

    pub fn put_back(&mut self, slot: Slot, result: Verified) {
        // What has confirmed an answer on the face confirms any other that has its value.
        if let (Slot::OnLeast, Standing::Confirmed, Some(outside)) =
            (slot, result.quality.standing, &mut self.outside)
        {
            reopen(outside);
        }
        *self.at(slot) = Some(result);
    }

    /// Has the points in doubt examined again.
    pub fn reopen(&mut self) {
        self.on_least.iter_mut().chain(&mut self.outside).for_each(reopen);
    }

    /// Puts `result` in the place of all others.
    pub fn replace(&mut self, result: Verified) {
        *self = Self { on_least: Some(result), ..Self::new(self.tolerance) };
    }

    /// Gives the results this `standing`.
    pub fn overrule(&mut self, standing: Standing) {
        self.on_least
            .iter_mut()
            .chain(&mut self.outside)
            .for_each(|result| result.quality.standing = standing);
    }

    /// Compares with a `result` on a face of the other side.
    pub fn cross_check(&mut self, result: &Verified, least: Option<&Face>) {
        let tolerance = self.tolerance;
        if let Some(best) = self.best(least).filter(|_| result.quality.is_answer(tolerance)) {
            self.has_duality_gap =
                result.quality.role != Role::Point || !share_a_value(result, best, tolerance);
        }
    }

    /// The other side has been shown to be empty.
    pub fn note_duality_gap(&mut self) {
        self.has_duality_gap = true;
        self.confine();
    }

    pub fn has_duality_gap(&self) -> bool {
        self.has_duality_gap
    }

    /// Across a duality gap, goes back to the answer on the face.
    fn confine(&mut self) {
        if let Some(confined) = self.confined.take_if(|_| self.has_duality_gap) {
            self.settle_on(*confined);
        }
    }

    /// Gives up all results for this one, which is on the least face.
    pub fn settle_on(&mut self, result: Verified) {
        (self.on_least, self.outside, self.agrees, self.confined) = (Some(result), None, None, None);
    }

    /// Drops a point that is not confirmed, if one `on_face` contradicts its value. Without an interior, a point that is
    /// only near optimal says nothing of the value, so it stays only if it is borne out.
    pub fn refute(&mut self, on_face: &Verified) {
        let (tolerance, Quality { role, error, .. }) = (self.tolerance, on_face.quality);
        let is_refuted = |it: &mut Verified| match role == Role::Point && error <= TELLING.max(tolerance) {
            _ if it.quality.role != Role::Point || it.quality.standing == Standing::Confirmed => false,
            true => !share_a_value(on_face, it, tolerance),
            false => it.quality.is_near_optimal(tolerance) && !it.quality.is_answer(tolerance),
        };
        self.on_least.take_if(is_refuted);
        self.is_restricted = true;
    }

    /// Notes how the attempt that found any new result has ended.
    pub fn close_attempt(&mut self, stop: &Stop) {
        self.confine();
        for result in self.on_least.iter_mut().chain(&mut self.outside) {
            result.stop.get_or_insert_with(|| stop.clone());
        }
    }

    pub fn on_least(&self) -> Option<Quality> {
        self.on_least.as_ref().map(|result| result.quality)
    }

    /// The result of this `quality`, if it is still held.
    pub fn find(&self, quality: Quality) -> Option<&Verified> {
        self.on_least.iter().chain(&self.outside).find(|result| result.quality == quality)
    }

    /// `least` is the least face, unless none has been looked for.
    pub fn best(&mut self, least: Option<&Face>) -> Option<&Verified> {
        self.slot(least).as_ref()
    }

    /// Sets the best result aside, unless the one there is better at this `tolerance`, and starts again without any.
    pub fn restart(&mut self, least: Option<&Face>, tolerance: f64) {
        self.tolerance = tolerance;
        let (best, earlier) = (self.slot(least).take(), self.set_aside.take());
        let stands = |earlier: &Verified| {
            !best.as_ref().is_some_and(|it| it.quality.improves_on(earlier.quality, tolerance))
        };
        let set_aside = earlier.filter(stands).or(best);
        let (has_duality_gap, refused_ray) = (self.has_duality_gap, self.refused_ray.take());
        *self = Self { set_aside, has_duality_gap, refused_ray, ..Self::new(tolerance) };
    }

    /// The best result at this `tolerance`. An optimum that was lifted from the face meets the other side's constraints only within the
    /// tolerance, so across a duality gap it is reported on the face alone.
    pub fn into_best(mut self, least: Option<&Face>, tolerance: f64) -> Option<Verified> {
        self.restart(least, tolerance);
        let is_rival = |it: &Verified| {
            it.quality.is_answer(tolerance)
                || (it.quality.role == Role::Point && it.quality.error <= CONTRADICTING.max(tolerance))
        };
        if self.refused_ray.is_some() && !self.set_aside.as_ref().is_some_and(is_rival) {
            return self.refused_ray;
        }
        let best = self.set_aside?;
        let confined = least
            .filter(|_| {
                self.has_duality_gap && !best.quality.is_on_face && !best.solution.x.values().is_empty()
            })
            .map(|face| {
                let mut solution = best.solution.clone();
                solution.reductions = face.proof().to_vec();
                let mut confined = Verified::on(face, tolerance, solution, Role::Point);
                confined.quality.standing = best.quality.standing;
                Verified { precision: best.precision, ..confined }
            });
        Some(confined.filter(|confined| confined.quality.is_answer(tolerance)).unwrap_or(best))
    }

    fn slot(&mut self, least: Option<&Face>) -> &mut Option<Verified> {
        let slot = self.best_slot(least);
        self.at(slot)
    }

    fn best_slot(&mut self, least: Option<&Face>) -> Slot {
        let (tolerance, proven) = (self.tolerance, self.on_least.as_ref());
        let is_better =
            |it: &&Verified| proven.is_none_or(|proven| it.quality.improves_on(proven.quality, tolerance));
        let is_admitted =
            self.outside.as_ref().filter(is_better).zip(least).is_some_and(|(outside, least)| {
                *self.agrees.get_or_insert_with(|| agrees(outside, proven, least, tolerance))
            });
        if is_admitted { Slot::Outside } else { Slot::OnLeast }
    }
}

/// Whether a result from `outside` the `least` face does not contradict the one `proven` on it.
fn agrees(outside: &Verified, proven: Option<&Verified>, least: &Face, tolerance: f64) -> bool {
    let answer = proven.map(|proven| proven.quality).filter(|quality| quality.is_answer(tolerance));
    if outside.quality.role != Role::Point || answer.is_some_and(|answer| answer.role != Role::Point) {
        return answer.is_none_or(|answer| answer.role == outside.quality.role);
    } else if proven.is_none() && !outside.quality.is_answer(TELLING.max(tolerance)) {
        return true;
    }
    let telling =
        proven.filter(|it| it.quality.role == Role::Point && it.quality.error <= TELLING.max(tolerance));
    // A point within ε of the constraints can still be √ε from the face.
    let is_near_face = || {
        outside.solution.fits(least.original())
            && outside.solution.errors_on(least).overall() <= outside.quality.error.max(tolerance).sqrt()
    };
    !outside.is_conic
        && telling.is_none_or(|proven| share_a_value(proven, outside, tolerance))
        && (answer.is_some() || is_near_face())
}

/// Whether the objectives of two points differ by no more than their errors explain.
fn share_a_value(proven: &Verified, other: &Verified, tolerance: f64) -> bool {
    let (value, error) =
        (proven.errors.primal_objective, proven.quality.error.max(other.quality.error.min(TELLING)));
    let scale = proven.errors.objective_scale.min(1.0 + 2.0 * value.abs());
    (value - other.errors.primal_objective).abs() <= AGREEMENT * error.max(tolerance) * scale
}

/// Has a point in doubt examined again.
fn reopen(Verified { quality, .. }: &mut Verified) {
    if quality.role == Role::Point && quality.doubt().is_some() {
        quality.standing = Standing::Unexamined;
    }
}
