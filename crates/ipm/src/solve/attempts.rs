//! Running the attempts on one presolved problem, each until its result holds on the caller's data.

use super::Solver;
use super::resumption::{Idleness, excess};
use crate::context::Context;
use crate::monitor::Stop;
use crate::plan::{Attempt, Start};
use crate::point::{Interior, Point, Run};
use crate::primal_dual::{self, Pace};
use crate::verdict::Verdict;
use crate::yardstick::{ROOM, USUAL_TOLERANCE, Yardstick};
use crate::{HessianMode, Method, Side, Solution, long_step, warm_start};
use sdp_hessian::{Operator, Request};
use sdp_linalg::halt;
use sdp_presolve::{Depth, Presolved, Role};
use sdp_problem::Face;

/// The most times that a method is sent on after it has stopped to be judged.
const MOST_RESUMPTIONS: usize = 50;
/// long-step does not find its way back from an iterate with a larger error.
const WORTH_FINISHING: f64 = 1e-2;
/// long-step must find the path again after each stop, so it goes down to this tolerance without one.
const LONG_STEP_REACH: f64 = 1e-9;
/// A result that is this many times too poor does not owe that to the method's measure.
const GROSS: f64 = 1e3;

/// How an attempt ended.
enum End {
    Done,
    /// It gave way at this point.
    Yielded(Point),
    /// It answered the presolved problem, so a reduction is to blame.
    Misled(Role),
    /// It could not start.
    Refused(crate::Error),
}

impl Solver<'_, '_> {
    /// The best result of `attempts`, unless the first is halted before it has one.
    pub(super) fn attempt_all(
        &mut self,
        face: &Face,
        presolved: &Presolved,
        attempts: &[Attempt],
    ) -> Option<Verdict> {
        let (mut best, mut yielded, mut misled) = (None::<Verdict>, None, None);
        if let Some((role, solution)) = presolved.answer() {
            let verdict = self.judge(face, &Stop::after(role), || solution);
            (misled, best) = ((!verdict.is_answer()).then_some(role), Some(verdict));
        }
        for attempt in attempts {
            if misled.is_some() || best.as_ref().is_some_and(|best| best.is_answer() || self.limit.is_some())
            {
                break;
            }
            let Some(start) = self.start(presolved, attempt, best.as_ref(), &mut yielded) else { continue };
            self.method.get_or_insert(attempt.method);
            match self.unless_halted(|solver| solver.attempt(face, presolved, (attempt, start), &mut best)) {
                Some(End::Yielded(point)) if attempt.method == Method::PrimalDual => yielded = Some(point),
                Some(End::Misled(role)) => misled = Some(role),
                Some(End::Refused(error)) => {
                    (self.refusal, self.limit) = (Some(error), Some(Stop::Interrupted));
                    break;
                }
                None => break,
                _ => {}
            }
            self.evidence.ended = true;
        }
        if let Some(role) = misled {
            self.monitor.note("the presolved problem's answer does not hold on the original data");
            self.evidence.false_ray |= role != Role::Point && presolved.depth() == Depth::Full;
        }
        let best = best?;
        self.evidence.infeasible |= best.is_answer() && best.role != Role::Point;
        Some(best)
    }

    /// Where `attempt` starts, unless it has nothing to add to the `best` result so far.
    fn start(
        &mut self,
        presolved: &Presolved,
        attempt: &Attempt,
        best: Option<&Verdict>,
        yielded: &mut Option<Point>,
    ) -> Option<Point> {
        let (problem, method) = (presolved.problem(), attempt.method);
        let restricted = |solution| warm_start::prepare(problem, Point::from(presolved.restrict(solution)));
        let (point, note) = match attempt.start {
            Start::Given if self.settings.resumed.is_some() => {
                (Point::from(presolved.restrict(self.settings.warm_start.as_ref()?)), None)
            }
            Start::Given => (restricted(self.settings.warm_start.as_ref()?), None),
            Start::Best => {
                let is_near = |best: &&Verdict| method == Method::PrimalDual || best.error < WORTH_FINISHING;
                let best = best.filter(|best| best.role == Role::Point).filter(is_near)?;
                let earlier =
                    if method == Method::PrimalDual { Method::LongStep } else { Method::PrimalDual };
                let reason = best.reason.as_deref().unwrap_or_default();
                (
                    restricted(&best.solution),
                    Some(format!("{earlier} hands its iterate to {method}: {reason}")),
                )
            }
            Start::Yielded => (yielded.take()?, Some(format!("{method} goes on from where it stopped"))),
            _ if best.is_some_and(|best| best.is_within(self.enough())) => return None,
            Start::Embedded => {
                (Point::central(problem), Some(format!("{method} starts in the self-dual embedding")))
            }
            Start::Near => (Point::near(problem), None),
            Start::Cold => (Point::cold(problem), best.map(|_| format!("{method} starts afresh"))),
        };
        note.iter().for_each(|note| self.monitor.note(note));
        Some(point)
    }

    /// Runs a method, and sends it on while its own measure is the more lenient.
    fn attempt(
        &mut self,
        face: &Face,
        presolved: &Presolved,
        (attempt, mut start): (&Attempt, Point),
        best: &mut Option<Verdict>,
    ) -> End {
        let (problem, tolerance) = (presolved.problem(), self.settings.effective_tolerance());
        let operator = &Operator::new(problem);
        let mut request = Request::new(operator, self.estimate.spare());
        (request.is_exact, request.is_eager) =
            (self.settings.hessian == HessianMode::Exact, self.settings.hessian == HessianMode::Lazy);
        (request.skipped, request.heeds_corrections) =
            (&self.settings.skipped_rungs, attempt.method != Method::LongStep);
        let system = &mut *request.submit(self.settings.systems.as_deref());
        if let Some(needed) = system.shortfall().filter(|_| request.is_exact && !self.evidence.ended) {
            return End::Refused(self.estimate.refusal_of_hessian(needed, problem.constraint_count()));
        }
        let mut yardstick = Yardstick::new(self.problem, presolved, tolerance);
        let is_long_step = attempt.method == Method::LongStep;
        if is_long_step && attempt.start != Start::Best {
            yardstick.demand(ROOM * tolerance.max(LONG_STEP_REACH));
        }
        let (mut pace, mut idleness) = (Pace::new(attempt), Idleness::default());
        let may_be_hermitian = self.has_hermitian && matches!(attempt.start, Start::Cold | Start::Embedded);
        for _ in 0..MOST_RESUMPTIONS {
            let context = Context {
                problem,
                presolved,
                operator,
                system,
                yardstick: &yardstick,
                may_be_hermitian,
                monitor: self.monitor,
            };
            let Run { point, stop, interior } =
                follow(context, start, (attempt, &mut pace), self.settings.barrier);
            let stop = match self.without_default_limit(stop) {
                Stop::Stalled(reason) if system.shortfall().is_some() => {
                    Stop::Stalled(reason + &self.estimate.advice(problem.constraint_count()))
                }
                stop => stop,
            };
            // A later attempt may start far from the path, where the sign of an interior is not to be trusted.
            if !self.evidence.ended {
                let turned = Interior { primal: interior.dual, dual: interior.primal };
                self.evidence.interior =
                    self.evidence.interior.or(if yardstick.is_turned { turned } else { interior });
            }
            let restore = || presolved.restore(point.x.clone(), point.y.clone(), point.shift, stop.role());
            let role = presolved.callers_role(stop.role());
            let verdict = self.judge(
                face,
                &if role == stop.role() { stop.clone() } else { Stop::after(role) },
                restore,
            );
            let (flops, plain) = (super::iteration_flops(self.problem), || {
                halt::deferring(|| verdict.plain_ray_error(self.problem))
            });
            let (is_answer, excess) = (verdict.is_answer(), excess(&verdict, plain, flops, tolerance));
            let usual = tolerance.max(USUAL_TOLERANCE);
            let is_gross = verdict.error > GROSS * usual;
            let is_futile = idleness.observe(&verdict, excess) || pace.is_spent();
            if best.as_ref().is_none_or(|best| verdict.improves_on(best)) {
                *best = Some(verdict);
            }
            match stop {
                Stop::Yielded(_) if !is_answer => return End::Yielded(point),
                _ if excess <= 1.0 || (is_futile && best.as_ref().is_some_and(Verdict::is_answer)) => break,
                _ if is_gross && is_answered(presolved, &point, &stop, usual) => {
                    return End::Misled(stop.role());
                }
                _ if is_futile => break,
                Stop::Checkpoint | Stop::Yielded(_) => {}
                Stop::Converged if is_long_step => yardstick.demand(0.1 * yardstick.tolerance),
                Stop::Converged => yardstick.descend(pace.error()),
                Stop::PrimalInfeasible | Stop::DualInfeasible if yardstick.tighten_ray(excess) => {}
                _ => break,
            }
            if is_answer {
                pace.lose_patience();
            }
            start = point;
        }
        End::Done
    }

    /// The limit on iterations is no news if nobody set it, and it only cut short a further attempt.
    fn without_default_limit(&self, stop: Stop) -> Stop {
        match stop {
            Stop::IterationLimit if self.settings.max_iterations.is_none() && self.evidence.ended => {
                Stop::Stalled("no attempt met the tolerance within the limit on iterations".into())
            }
            stop => stop,
        }
    }
}

fn follow(
    mut context: Context,
    start: Point,
    (attempt, pace): (&Attempt, &mut Pace),
    barrier: crate::BarrierKind,
) -> Run {
    let run = match attempt.method {
        Method::LongStep => long_step::run(&mut context, start, barrier, attempt.may_yield),
        _ => primal_dual::run(&mut context, start, pace),
    };
    context.close();
    run
}

/// Whether `point` answers the presolved problem itself, and that could differ from the caller's.
fn is_answered(presolved: &Presolved, point: &Point, stop: &Stop, tolerance: f64) -> bool {
    let problem = presolved.problem();
    presolved.depth() > Depth::Exact && {
        let solution = Solution::new(point.x.clone(), point.y.clone(), point.slack(problem));
        Verdict::new(&Face::whole(problem, Side::Primal), tolerance, stop, solution).is_answer()
    }
}
