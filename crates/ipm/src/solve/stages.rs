//! Running the stages of the plan, and choosing among their results.

use super::Solver;
use crate::plan::{self, Region, STAGES};
use crate::point::Interior;
use crate::verdict::Verdict;
use crate::{Solution, monitor::Stop};
use sdp_presolve::{Depth, Role, faces};
use sdp_problem::Face;
use sdp_problem::model::Side;
use std::time::Instant;

/// The operations that a search for a face may always spend, and its share of the flops so far.
const SEARCH_BUDGET: (f64, f64) = (1e6, 1e-4);
/// Two values agree if they differ by this many times their errors.
const AGREEMENT: f64 = 20.0;
/// A point with a larger error says nothing about the value.
const TELLING: f64 = 1e-3;

/// A face, and the ray that proves it empty if its search found one.
type Found<'a> = (Face<'a>, Option<Solution>);

impl<'a> Solver<'a, '_> {
    pub(super) fn practical_methods(&mut self) -> Verdict {
        let whole = Face::whole(self.problem, Side::Primal);
        let (mut least, mut ray) = self.search(whole.clone(), faces::narrow_by_diagonals);
        // The best result on the least face, and the best on any larger part of the cone.
        let (mut proven, mut unproven) = (None::<Verdict>, None::<Verdict>);
        let (mut interior, mut done) = (Interior::default(), Vec::<(bool, Depth)>::new());
        for stage in STAGES {
            if self.limit.is_some() {
                break;
            } else if stage.region == Region::Searched {
                let Some(found) = self.find_lesser(&least, interior) else { continue };
                ((least, ray), unproven, done) = (found, proven.take(), Vec::new());
            } else if self.is_settled(&least, proven.as_ref(), unproven.as_ref()) {
                break;
            }
            let is_least = stage.region != Region::Whole || least.depth() == 0;
            if done.iter().any(|&(on_least, depth)| on_least == is_least && depth <= stage.depth) {
                continue;
            }
            let (face, best) = if is_least { (&least, &mut proven) } else { (&whole, &mut unproven) };
            let found = ray.take().map(|ray| self.judge(face, &Stop::after(faces::ray_against(face.side())), || ray));
            let verdict = match found.filter(Verdict::is_answer) {
                Some(verdict) => {
                    done.push((is_least, Depth::Exact));
                    verdict
                }
                None => {
                    if stage.region != Region::Evident {
                        self.monitor.note(restart_note(stage, is_least));
                    }
                    let presolved = self.presolve(face, stage.depth);
                    done.push((is_least, presolved.depth()));
                    let attempts = plan::attempts(presolved.problem(), self.settings, stage.region == Region::Evident);
                    self.attempt_all(face, &presolved, &attempts, &mut interior)
                }
            };
            if best.as_ref().is_none_or(|best| verdict.improves_on(best)) {
                *best = Some(verdict);
            }
        }
        let proven = proven.expect("the first stage has run, and so has the one after a search");
        let best = unproven.filter(|other| self.is_preferred(&least, &proven, other)).unwrap_or(proven);
        self.with_limit(best)
    }

    /// Whether later stages have nothing to add. They are not there to win digits beyond the usual.
    fn is_settled(&self, face: &Face, proven: Option<&Verdict>, unproven: Option<&Verdict>) -> bool {
        let Some(proven) = proven else { return false };
        let best = unproven.filter(|other| self.is_preferred(face, proven, other)).unwrap_or(proven);
        best.solution.reductions.is_empty() && self.is_good_enough(best)
    }

    /// Whether `other` is better than the result on `face`, and does not contradict it.
    fn is_preferred(&self, face: &Face, proven: &Verdict, other: &Verdict) -> bool {
        let tolerance = self.settings.effective_tolerance();
        let is_consistent = match (proven.role, other.role) {
            _ if proven.is_answer() && proven.role != Role::Point => proven.role == other.role,
            (Role::Point, Role::Point) if proven.error <= TELLING.max(tolerance) => {
                let (own, others) = (proven.errors, other.errors);
                let scale = own.objective_scale.min(1.0 + 2.0 * own.primal_objective.abs());
                let allowed = AGREEMENT * proven.error.max(other.error.min(TELLING)).max(tolerance) * scale;
                (own.primal_objective - others.primal_objective).abs() <= allowed
            }
            // A point within the tolerance of the constraints can still be far from the face.
            (_, Role::Point) => other.solution.errors_on(face).overall() <= other.error.max(tolerance).sqrt(),
            _ => !proven.is_answer(),
        };
        is_consistent && other.improves_on(proven) && !(proven.is_answer() && proven.solution.reductions.is_empty())
    }

    fn search(&mut self, mut face: Face<'a>, narrow: impl FnOnce(&mut Face) -> Option<Solution>) -> Found<'a> {
        let started = Instant::now();
        let ray = narrow(&mut face);
        self.monitor.timings.presolve += started.elapsed();
        (face, ray)
    }

    /// A face with fewer rows of a matrix block than `evident`, or an empty one. The caller's own side
    /// comes first, since the two sides of an ill-posed problem may differ in value.
    fn find_lesser(&mut self, evident: &Face<'a>, interior: Interior) -> Option<Found<'a>> {
        let budget = SEARCH_BUDGET.0.max(SEARCH_BUDGET.1 * self.monitor.hessian.flops);
        let own = self.settings.model_side;
        for side in [own, own.other()] {
            let start = if side == evident.side() { evident.clone() } else { Face::whole(self.problem, side) };
            let (depth, rows) = (start.depth(), matrix_rows(&start));
            let is_narrowed = rows < matrix_rows(&Face::whole(self.problem, side));
            if !interior.on(side) {
                let (face, ray) = self.search(start, |face| faces::narrow_by_combinations(face, budget));
                if matrix_rows(&face) < rows || (ray.is_some() && face.depth() >= depth && !interior.has_ray) {
                    return Some((face, ray));
                }
            }
            if is_narrowed {
                break;
            }
        }
        None
    }
}

/// Faces of the scalars alone are always undone exactly, so only these rows can make a problem ill-posed.
fn matrix_rows(face: &Face) -> usize {
    let matrices = face.original().blocks().iter().enumerate().filter(|(_, b)| b.is_psd() && b.order() > 1);
    matrices.map(|(block, kind)| (0..kind.order()).filter(|&row| face.keeps(block, row)).count()).sum()
}

fn restart_note(stage: plan::Stage, is_least: bool) -> &'static str {
    match stage.depth {
        Depth::Full => "starting again on a face of the cone",
        Depth::Exact => "starting again without elimination, and with every constraint",
        _ if is_least => "starting again with every bound and null vector",
        _ => "starting again without facial reduction",
    }
}
