//! Running the stages of the plan.

use super::Solver;
use super::standing::{Standing, share_a_value};
use crate::monitor::Stop;
use crate::plan::{self, Region, STAGES, Stage};
use crate::verdict::Verdict;
use crate::{Side, Solution, Status};
use sdp_presolve::{Depth, Role, faces};
use sdp_problem::Face;
use std::time::Instant;

/// The operations for the first look for a face: for each flop of a dense iteration, and for each entry.
const GLANCE: (f64, f64) = (1e-4, 100.0);
/// The operations that a later search may always spend, and its share of the flops so far.
const SEARCH: (f64, f64) = (4e6, 1e-4);

/// The least face that is known.
struct Least<'a> {
    face: Face<'a>,
    region: Region,
    /// The ray that proves it empty, if its search found one.
    ray: Option<Solution>,
}

impl<'a> Solver<'a, '_> {
    pub(super) fn practical_methods(&mut self) -> Verdict {
        let whole = Face::whole(self.problem, Side::Primal);
        let glance =
            (GLANCE.0 * super::iteration_flops(self.problem)).min(GLANCE.1 * self.problem.nonzeros() as f64);
        let mut least =
            self.search(whole.clone(), Region::Evident, |face| faces::narrow_by_diagonals(face, glance));
        let (mut standing, mut done) = (Standing::new(self.settings.effective_tolerance()), Vec::new());
        for stage in STAGES {
            // Not even a limit lets an answer go without the search that might refute it.
            if self.limit.is_some() && !(stage.region == Region::Searched && standing.has_proven_answer()) {
                break;
            } else if stage.region == Region::Searched {
                let lesser = match standing.has_proven_answer() {
                    true => self.find_lesser(&least.face, true),
                    false => self.unless_halted(|solver| solver.find_lesser(&least.face, false)).flatten(),
                };
                let Some(lesser) = lesser else { continue };
                least = lesser;
                standing.doubt();
            } else if standing.is_settled(&least.face, self.enough()) {
                break;
            }
            let here = Stage {
                region: if stage.region == Region::Whole { Region::Whole } else { least.region },
                ..stage
            };
            let is_least = here.region == least.region;
            // After an answer on a face, all that is left to find is an ordinary certificate.
            let is_moot = standing.has_proven_answer() && (is_least || stage.depth == Depth::Exact);
            if is_moot || (stage.depth == Depth::Feasibility && !self.evidence.false_ray) {
                continue;
            }
            let face = if is_least { &least.face } else { &whole };
            let stop = Stop::after(faces::ray_against(face.side()));
            let emptiness =
                least.ray.take().map(|ray| self.judge(face, &stop, || ray)).filter(Verdict::is_answer);
            self.evidence.infeasible |= emptiness.is_some();
            if let Some(verdict) = emptiness.or_else(|| self.run_stage(face, here, &mut done)) {
                standing.enter(verdict, is_least);
            }
        }
        let best = standing.into_best(&least.face).unwrap_or_else(|| self.unstarted());
        let best = self.without_false_claim(best, &least.face);
        self.evidence.least_face = least.face.proof().to_vec();
        self.with_limit(best)
    }

    /// A point from `face` can be lifted to within the tolerance of the other side, even where that side
    /// is empty or has another value. If its own face shows that, the point is optimal only on `face`.
    fn without_false_claim(&mut self, verdict: Verdict, face: &Face) -> Verdict {
        let (whole, tolerance) =
            (Face::whole(self.problem, face.side().other()), self.settings.effective_tolerance());
        let all_rows = matrix_rows(&whole);
        if verdict.status != Status::Optimal || matrix_rows(face) == all_rows {
            return verdict;
        }
        let budget = self.search_budget();
        let other = self.search(whole, Region::Searched, |face| faces::narrow_fully(face, budget));
        if other.ray.is_none() {
            if matrix_rows(&other.face) == all_rows || self.limit.is_some() {
                return verdict;
            }
            self.monitor.note("the other side has a face too, so its value may differ");
            let stage = Stage { region: Region::Searched, depth: Depth::Full };
            let result = self.run_stage(&other.face, stage, &mut Vec::new()).filter(Verdict::is_answer);
            if result.is_none_or(|result| {
                result.role == Role::Point && share_a_value(&result, &verdict, tolerance)
            }) {
                return verdict;
            }
        }
        verdict.confined_to(face, tolerance)
    }

    /// Whether a search shows that either side lies in a face of a matrix block, or is empty.
    pub(super) fn has_matrix_face(&mut self) -> bool {
        [Side::Primal, Side::Dual].into_iter().any(|side| {
            let (whole, budget) = (Face::whole(self.problem, side), self.search_budget());
            let rows = matrix_rows(&whole);
            let found = self.search(whole, Region::Searched, |face| faces::narrow_fully(face, budget));
            matrix_rows(&found.face) < rows || found.ray.is_some()
        })
    }

    fn search_budget(&self) -> f64 {
        SEARCH.0.max(SEARCH.1 * self.monitor.hessian.flops)
    }

    /// `None` if presolve gives what it gave in a stage that is `done`, or if the stage is halted too soon.
    fn run_stage(&mut self, face: &Face, stage: Stage, done: &mut Vec<Stage>) -> Option<Verdict> {
        if done.iter().any(|earlier| {
            earlier.region == stage.region && (earlier.depth..=Depth::Full).contains(&stage.depth)
        }) {
            return None;
        }
        let presolved = self.presolve(face, stage.depth)?;
        let (effective, is_first) = (Stage { depth: presolved.depth(), ..stage }, done.is_empty());
        if done.contains(&effective) {
            return None;
        } else if !is_first {
            self.monitor.note(&format!("starting again {}", stage.novelty(done)));
        }
        done.push(effective);
        self.announce(&presolved);
        self.attempt_all(face, &presolved, &plan::attempts(presolved.problem(), self.settings, is_first))
    }

    fn search(
        &mut self,
        mut face: Face<'a>,
        region: Region,
        narrow: impl FnOnce(&mut Face) -> Option<Solution>,
    ) -> Least<'a> {
        let started = Instant::now();
        let ray = narrow(&mut face);
        self.monitor.timings.presolve += started.elapsed();
        Least { region: if face.depth() == 0 { Region::Whole } else { region }, face, ray }
    }

    /// A face with fewer rows of a matrix block than `evident`, or an empty one. The caller's own side
    /// comes first, since the two sides of an ill-posed problem may differ in value.
    fn find_lesser(&mut self, evident: &Face<'a>, is_answered: bool) -> Option<Least<'a>> {
        if self.evidence.infeasible {
            return None;
        }
        let (budget, own) = (self.search_budget(), self.settings.model_side);
        let all_rows = matrix_rows(&Face::whole(self.problem, own));
        let is_narrowed = matrix_rows(evident) < all_rows;
        // What was seen on a face of one side says nothing of the other side.
        let interior = self.evidence.interior;
        let is_clear =
            |side: Side| is_answered && interior.on(side) && (side == evident.side() || !is_narrowed);
        let mut search = |side: Side| {
            let start =
                if side == evident.side() { evident.clone() } else { Face::whole(self.problem, side) };
            let rows = matrix_rows(&start);
            let found = self.search(start, Region::Searched, |face| faces::narrow_fully(face, budget));
            (matrix_rows(&found.face) < rows || found.ray.is_some()).then_some(found)
        };
        let on_own = (!is_clear(own)).then(|| search(own));
        if on_own.as_ref().is_some_and(Option::is_some) || (is_narrowed && evident.side() == own) {
            return on_own.flatten();
        }
        let on_other = (!is_clear(own.other())).then(|| search(own.other()))??;
        // A face of the other side is a sign of trouble on this one too.
        on_own.unwrap_or_else(|| search(own)).or(Some(on_other))
    }
}

/// Faces of the scalars alone are always undone exactly, so only these rows can make a problem ill-posed.
fn matrix_rows(face: &Face) -> usize {
    let matrices = face.original().blocks().iter().enumerate().filter(|(_, b)| b.is_psd() && b.order() > 1);
    matrices.map(|(block, kind)| (0..kind.order()).filter(|&row| face.keeps(block, row)).count()).sum()
}
