//! Running the attempts on one presolved problem, each until its result holds on the caller's data.

use super::Solver;
use crate::context::Context;
use crate::monitor::Stop;
use crate::plan::{Attempt, Start};
use crate::point::{Interior, Point, Run};
use crate::primal_dual::{self, Pace};
use crate::verdict::Verdict;
use crate::yardstick::{USUAL_TOLERANCE, Yardstick};
use crate::{HessianMode, Method, long_step, warm_start};
use sdp_hessian::{ExactHessian, LazyHessian, NewtonSystem, Operator};
use sdp_presolve::{Presolved, Role};
use sdp_problem::Face;

/// The most times that a method is sent on after it has met its own measure.
const MOST_RESUMPTIONS: usize = 14;
/// The error that is aimed at in a small value, beside that value, in tolerances.
const VALUE_AIM: f64 = 10.0;

impl Solver<'_, '_> {
    /// The best result of `attempts`. They add what they see to `interior`.
    pub(super) fn attempt_all(
        &mut self,
        face: &Face,
        presolved: &Presolved,
        attempts: &[Attempt],
        interior: &mut Interior,
    ) -> Verdict {
        if let Some((role, solution)) = presolved.answer() {
            let verdict = self.judge(face, &Stop::after(role), || solution);
            interior.has_ray |= verdict.is_answer() && role != Role::Point;
            return verdict;
        }
        let (problem, mut best, mut yielded) = (presolved.problem(), None::<Verdict>, None);
        let restricted = |solution| warm_start::prepare(problem, Point::from(presolved.restrict(solution)));
        for attempt in attempts {
            let start = match (attempt.start, &best) {
                (_, Some(best)) if best.is_answer() || self.limit.is_some() => break,
                (Start::Given, _) => self.settings.warm_start.as_ref().map(restricted),
                (Start::Best, Some(best)) if best.role == Role::Point => {
                    let reason = best.reason.as_deref().unwrap_or_default();
                    self.monitor.note(&format!("{} hands its iterate to {}: {reason}", attempts[0].method, attempt.method));
                    Some(warm_start::prepare(problem, Point::from(presolved.restrict(&best.solution))))
                }
                (Start::Best, _) => None,
                (Start::Yielded, _) => yielded.take().inspect(|_| self.monitor.note("primal-dual goes on from where it stopped")),
                (_, Some(best)) if self.is_good_enough(best) => break,
                (Start::Embedded, _) => {
                    self.monitor.note("primal-dual starts in the self-dual embedding");
                    Some(Point::central(problem))
                }
                (Start::Near, _) => Some(Point::near(problem)),
                (Start::Cold, earlier) => {
                    earlier.iter().for_each(|_| self.monitor.note("primal-dual starts afresh"));
                    Some(Point::cold(problem))
                }
            };
            let Some(start) = start else { continue };
            self.method.get_or_insert(attempt.method);
            let last = self.attempt(face, presolved, (attempt, start), &mut best, interior);
            yielded = yielded.or(last.filter(|_| attempt.method == Method::PrimalDual));
        }
        let best = best.expect("the first attempt has a start");
        interior.has_ray |= best.is_answer() && best.role != Role::Point;
        best
    }

    /// Runs a method, and sends it on while its own measure is the more lenient. Returns its point if
    /// it gave way.
    fn attempt(
        &mut self,
        face: &Face,
        presolved: &Presolved,
        (attempt, mut start): (&Attempt, Point),
        best: &mut Option<Verdict>,
        interior: &mut Interior,
    ) -> Option<Point> {
        let (problem, tolerance) = (presolved.problem(), self.settings.effective_tolerance());
        let operator = &Operator::new(problem);
        let (memory, skipped) = (self.spare_memory, &self.settings.skipped_rungs);
        let system: &mut dyn NewtonSystem = match self.settings.hessian {
            HessianMode::Exact => &mut ExactHessian::new(operator, memory),
            mode => &mut LazyHessian::new(operator, memory, mode == HessianMode::Lazy, skipped),
        };
        let mut yardstick = Yardstick::new(self.problem, presolved, tolerance);
        let (mut pace, mut last_excess) = (Pace::new(attempt), f64::INFINITY);
        for _ in 0..MOST_RESUMPTIONS {
            let mut context = Context { problem, operator, system, yardstick: &yardstick, monitor: &mut self.monitor };
            let Run { point, stop, interior: seen } = match attempt.method {
                Method::LongStep => long_step::run(&mut context, start, self.settings.barrier, attempt.may_yield),
                _ => primal_dual::run(&mut context, start, &mut pace),
            };
            context.close();
            *interior = interior.or(seen);
            let restore = || presolved.restore(point.x.clone(), point.y.clone(), point.shift, stop.role());
            let verdict = self.judge(face, &stop, restore);
            let (is_answer, excess) = (verdict.is_answer(), self.excess(&verdict));
            if best.as_ref().is_none_or(|best| verdict.improves_on(best)) {
                *best = Some(verdict);
            }
            // Whatever an answer still lacks is not worth a struggle.
            let is_stuck = pace.is_spent() || (is_answer && excess > 0.5 * last_excess);
            match stop {
                Stop::Yielded(_) => return Some(point),
                _ if excess <= 1.0 || is_stuck => break,
                Stop::Converged => yardstick.tighten(excess),
                Stop::PrimalInfeasible | Stop::DualInfeasible => yardstick.tighten_ray(excess),
                _ => break,
            }
            if is_answer {
                last_excess = excess;
                pace.lose_patience();
            }
            start = point;
        }
        None
    }

    /// The factor by which a result falls short. An answer is improved where that is easy: a small
    /// value to its own leading digits, and a ray until it also passes in the caller's units.
    fn excess(&self, verdict: &Verdict) -> f64 {
        let (tolerance, errors, solution) = (self.settings.effective_tolerance(), verdict.errors, &verdict.solution);
        let error = match verdict.role {
            _ if !verdict.is_answer() => Some(verdict.error),
            Role::Point => {
                let (primal, dual) = (errors.primal_objective, errors.dual_objective);
                let gap = errors.dimacs[4].abs().max(errors.dimacs[5].abs()) * (1.0 + primal.abs() + dual.abs());
                let value = primal.abs().min(dual.abs());
                (value > gap && primal * dual > 0.0).then(|| gap / (VALUE_AIM * value))
            }
            _ if !solution.reductions.is_empty() => None,
            Role::PrimalRay => solution.primal_infeasibility_error(self.problem).map(|error| 2.0 * error),
            Role::DualRay => solution.dual_infeasibility_error(self.problem).map(|error| 2.0 * error),
        };
        error.unwrap_or(0.0) / tolerance
    }

    /// Whether starting afresh is not worth it: this is an answer, or would be at the usual tolerance.
    pub(super) fn is_good_enough(&self, verdict: &Verdict) -> bool {
        verdict.is_answer() || (verdict.role == Role::Point && verdict.error <= USUAL_TOLERANCE)
    }
}
