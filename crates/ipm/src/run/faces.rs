//! The searches for a face of the cone.

use super::hidden::Found;
use super::state::Run;
use crate::Side;
use crate::methods::Interior;
use crate::plan::{self, Region, Search};
use crate::verify::{Candidate, Verified};
use sdp_linalg::{halt, vector::max_abs};
use sdp_presolve::faces::{narrow_by_diagonals, narrow_fully, ray_against, rests_on_dust};
use sdp_problem::Face;

/// The rows of matrix blocks that `face` sets to zero.
fn removed_rows(face: &Face) -> usize {
    let matrices = face.original().blocks().iter().enumerate().filter(|(_, b)| b.is_psd() && b.order() > 1);
    matrices.map(|(block, kind)| (0..kind.order()).filter(|&row| !face.keeps(block, row)).count()).sum()
}

/// A face within `face` that has fewer rows of a matrix, or is empty.
fn narrowed(mut face: Face, operations: f64) -> Option<Found> {
    let (removed, ray) = (removed_rows(&face), narrow_fully(&mut face, operations));
    (removed_rows(&face) > removed || ray.is_some()).then_some(Found { face, ray })
}

/// Whether a `ray` with unit objective is so long that the rounding of the constants could pay for that. A side without an
/// interior is always so near to an empty one.
fn is_of_rounding(problem: &crate::Problem, ray: &Verified) -> bool {
    const LONGEST: f64 = 1e12;
    let largest_cost = problem.objective().iter().fold(0.0, |most: f64, entry| most.max(entry.value().abs()));
    let length = match ray.quality.role {
        sdp_presolve::Role::PrimalRay => max_abs(&ray.solution.y) * max_abs(problem.rhs()),
        _ => max_abs(ray.solution.x.values()) * largest_cost,
    };
    !ray.quality.is_on_face && length > LONGEST
}

impl<'a> Run<'a, '_> {
    pub fn search(&mut self, Search { mut region, interior, operations }: Search) {
        self.history.searched.push(region);
        let problem = self.problem();
        let whole = |side| Face::whole(problem, side);
        let found = match region {
            Region::Full => {
                let found = self.lesser_face(interior, operations);
                let own = found.as_ref().and_then(|found| self.own_hidden_face(found.face.side()));
                if own.is_some() {
                    region = Region::Hidden;
                    self.history.searched.push(region);
                }
                own.or(found)
            }
            Region::Hidden => self.hidden_face(operations),
            Region::Opposite => {
                let side = self.store.least().map(|least| least.side().other());
                side.and_then(|side| match narrowed(whole(side), operations) {
                    Some(Found { face, ray: None }) => {
                        self.hidden_within(face.clone()).or(Some(Found { face, ray: None }))
                    }
                    found => found.or_else(|| self.hidden_within(whole(side))),
                })
            }
            _ => {
                let mut face = whole(Side::Primal);
                Some(Found { ray: narrow_by_diagonals(&mut face, operations), face })
            }
        };
        let Some(Found { face, ray }) = found.filter(|found| !rests_on_dust(&found.face)) else { return };
        // Rounding of the data alone can give a search a ray, so it counts only if it passes as any other.
        let ray = ray.map(|ray| Candidate::Dense(ray, ray_against(face.side()))).map(|ray| match region {
            Region::Hidden => self.measure_unlifted(ray, Some(&face)),
            _ => self.measure(ray, Some(&face), true),
        });
        let ray = ray.map(|ray| self.confirm_ray(ray, Some(&face), None, true));
        let is_answered = self.history.best.is_some_and(|best| best.is_answer(self.incumbent.tolerance));
        let ray = ray.filter(|ray| {
            ray.quality.is_answer(self.incumbent.tolerance) && !(is_answered && is_of_rounding(problem, ray))
        });
        if face.depth() == 0 && ray.is_none() {
            return;
        } else if region == Region::Opposite {
            self.history.has_opposite = ray.is_none();
            // Rounding of the data may have emptied that side, so its ray qualifies an optimum but does not replace it.
            if ray.is_some() {
                self.incumbent.note_duality_gap();
            }
        } else {
            (region != Region::Quick).then(|| self.incumbent.doubt());
            ray.into_iter().for_each(|ray| self.incumbent.enter(ray, true));
            self.history.least = region;
            self.history.is_narrowed = removed_rows(&face) > 0;
        }
        self.store.face(region).get_or_init(|| face);
    }

    /// Has an optimum on the opposite face witness for its side, once its attempt has ended.
    pub fn close_opposite(&mut self) {
        let Some((mut result, face)) = self.opposite.take().zip(self.store.face(Region::Opposite).get())
        else {
            return;
        };
        if let Some(unlifted) = result.unlifted.take().filter(|_| self.incumbent.has_duality_gap()) {
            result = *unlifted;
        }
        self.examine(&mut result, Some(face), plan::of_confirmation(self.history.flops));
        self.incumbent.reopen();
        if self.incumbent.has_duality_gap() && result.quality.is_on_face {
            self.prefer_own_side(face.side(), result);
        }
    }

    /// Across a duality gap, an `answer` on the opposite face is the one that was asked for if its `side` is the caller's.
    fn prefer_own_side(&mut self, side: Side, answer: Verified) {
        if side == self.analysis.subject.side(self.analysis.settings) {
            self.incumbent.settle_on(answer);
            self.store.is_opposite_least.get_or_init(|| ());
            self.history.searched.push(Region::Hidden);
        }
    }

    /// The caller's own side comes first, since the two sides of an ill-posed problem may differ in value.
    fn lesser_face(&self, interior: Interior, operations: f64) -> Option<Found<'a>> {
        let (own, quick) = (self.analysis.subject.side(self.analysis.settings), self.store.least());
        let search = |side: Side| {
            let start = quick.filter(|quick| quick.side() == side).cloned();
            narrowed(start.unwrap_or_else(|| Face::whole(self.problem(), side)), operations)
        };
        let find = || {
            let on_own = (!interior.on(own)).then(|| search(own));
            let is_narrowed = quick.is_some_and(|quick| quick.side() == own && removed_rows(quick) > 0);
            if on_own.as_ref().is_some_and(Option::is_some) || is_narrowed {
                return on_own.flatten();
            }
            let on_other = (!interior.on(own.other())).then(|| search(own.other()))??;
            // A face of the other side is a sign of trouble on this one too.
            on_own.unwrap_or_else(|| search(own)).or(Some(on_other))
        };
        let is_answered = self.incumbent.on_least().is_some_and(|it| it.is_answer(self.incumbent.tolerance));
        if is_answered { halt::deferring(find) } else { find() }
    }
}
