//! The faces that only an auxiliary problem shows.

use super::state::{Run, Solver};
use crate::plan::{self, Analysis, Attempt, Purpose};
use crate::stop::Stop;
use crate::subject::Subject;
use crate::verify::{Standing, Verified};
use crate::{Settings, Side};
use sdp_presolve::Role;
use sdp_presolve::faces::{narrow_by_auxiliary, ray_against, restricted, rests_on_rounding};
use sdp_problem::{Face, Solution};

/// A face, with the ray that shows it to be empty if there is one.
pub(super) struct Found<'a> {
    pub face: Face<'a>,
    pub ray: Option<Solution>,
}

fn kept_rows(face: &Face) -> usize {
    let blocks = face.original().blocks().iter().enumerate();
    blocks.map(|(block, kind)| (0..kind.order()).filter(|&row| face.keeps(block, row)).count()).sum()
}

fn narrowed(mut face: Face, flops: f64) -> Option<Found> {
    let (rows, ray) = (kept_rows(&face), narrow_by_auxiliary(&mut face, flops));
    (kept_rows(&face) < rows || ray.is_some()).then_some(Found { face, ray })
}

impl<'a> Run<'a, '_> {
    /// The caller's sides that may lack an interior. The primal comes first, since the two may differ in value.
    fn suspects(&self) -> impl Iterator<Item = Side> + use<> {
        let standing = self.history.best.filter(|best| !best.is_on_face).map(|best| best.standing);
        let is_primal_feasible = matches!(standing, Some(Standing::Doubted(Side::Dual, _)));
        [Side::Primal, Side::Dual].into_iter().skip(usize::from(is_primal_feasible))
    }

    /// A face of the problem that is less than the one known, or is empty.
    pub(super) fn hidden_face(&mut self, flops: f64) -> Option<Found<'a>> {
        let own = self.analysis.subject.side(self.analysis.settings);
        let found = self.suspects().find_map(|side| {
            let side = if side == Side::Primal { own } else { own.other() };
            let known = self.store.least().filter(|least| least.side() == side);
            // The caller's own face is not given up for one of the other side.
            (side == own || known.is_some() || !self.history.is_narrowed).then_some(())?;
            narrowed(known.cloned().unwrap_or_else(|| Face::whole(self.problem(), side)), 0.5 * flops)
        })?;
        if !rests_on_rounding(&found.face) {
            return Some(found);
        }
        // Such a face may confirm an answer, but may not overturn it.
        self.incumbent.reopen();
        self.confirm_point(Some(&found.face), plan::of_confirmation(self.history.flops));
        None
    }

    /// A face within this one, if the best result is in doubt.
    pub(super) fn hidden_within(&self, face: Face<'a>) -> Option<Found<'a>> {
        self.history.best?.doubt()?;
        self.clear_of_rounding(face)
    }

    /// A face of a model's own side, where one has been `found` of the other. That gives the value of the model's dual,
    /// which may differ.
    pub(super) fn own_hidden_face(&self, found: Side) -> Option<Found<'a>> {
        let own = self.analysis.subject.recovery()?.side();
        (found != own).then(|| self.clear_of_rounding(Face::whole(self.problem(), own)))?
    }

    fn clear_of_rounding(&self, face: Face<'a>) -> Option<Found<'a>> {
        narrowed(face, plan::of_remedies(&self.history, false))
            .filter(|found| !rests_on_rounding(&found.face))
    }

    /// A program without a lift is solved, judged and confirmed as the one that is left on its face.
    pub(super) fn on_restricted(&mut self, settings: &Settings, attempt: &Attempt, solve: Solver) -> Stop {
        // The primal comes first, since the two sides may differ in value.
        let search = |side| restricted(self.analysis.program(), side, 0.5 * attempt.budget.flops);
        let Some(face) = [Side::Primal, Side::Dual].into_iter().find_map(search) else {
            return Stop::stalled("no face was found");
        };
        self.announce(attempt);
        let inner = Subject::Program(face.program());
        let Ok(result) =
            solve(self, &Analysis::of_flat(inner, settings).serving(Purpose::Remedy, attempt.budget.flops))
        else {
            return Stop::stalled("it does not fit in memory");
        };
        let (quality, role) = (result.quality, result.callers_role(inner));
        let is_claim =
            role == Role::Point || (quality.is_answer(attempt.tolerance) && role == ray_against(face.side()));
        let Some(point) = result.into_point(inner).filter(|_| is_claim && !quality.is_on_face) else {
            return Stop::Converged;
        };
        let mut result = Verified::on_cones(face.program(), point, role);
        result.point = result.point.map(|point| face.restore(point));
        result.quality.is_on_face = true;
        result.quality.standing = quality.standing;
        self.incumbent.refute(&result);
        self.enter(result, attempt);
        Stop::Converged
    }
}
