//! The attempts on the blocks of a problem or of a model's lift.

use super::iterations::Ending;
use super::state::Run;
use crate::api::{Error, HessianMode, Method};
use crate::methods::blocks::context::Context;
use crate::methods::blocks::point::Point;
use crate::methods::blocks::warm_start;
use crate::methods::extended::Extended;
use crate::methods::factored::{self, Factored};
use crate::methods::long_step::LongStep;
use crate::methods::primal_dual::{Options, PrimalDual};
use crate::plan::{Attempt, End, Stage, Start, Structure};
use crate::short_step;
use crate::stop::Stop;
use crate::verify::{Candidate, Quality};
use sdp_hessian::{ExactHessian, Operator, Request};
use sdp_presolve::{Presolved, Role};
use sdp_problem::model::{Cone, Side};
use sdp_problem::{Face, Problem, Solution};

pub(super) const FAR_START: &str =
    "the warm start was not used: it is further from a solution than a cold start";

impl<'a> Run<'a, '_> {
    pub fn presolve(&mut self, problem: &'a Problem, stage: Stage, tolerance: f64) -> End {
        (self.presolved, self.conic, self.yielded, self.rough) = (None, None, None, None);
        let face = self.store.face(stage.region).get_or_init(|| Face::whole(problem, Side::Primal));
        let presolved =
            self.presolved.insert(Presolved::new(face, stage.depth, tolerance, self.analysis.spare_memory()));
        End::Blocks(Structure::new(presolved, self.analysis.settings))
    }

    /// Verifies what presolve alone has found.
    pub fn on_solved(&mut self, presolved: &Presolved, attempt: &Attempt) -> Option<Ending> {
        let (role, solution) = presolved.answer()?;
        let is_answer = self.verify(Candidate::Dense(solution, role), attempt, false).is_answer;
        let mut ending = Ending::from(if is_answer { Stop::Converged } else { Stop::PresolveFailed });
        ending.evidence.ray = (role != Role::Point).then_some(role);
        Some(ending)
    }

    /// `best` is the best result of this stage. `None` if the start is not to be had.
    pub fn on_blocks(
        &mut self,
        problem: &Problem,
        presolved: &Presolved,
        attempt: &Attempt,
        best: Option<Quality>,
    ) -> Result<Option<Ending>, Error> {
        let (settings, reduced) = (self.analysis.settings, presolved.problem());
        if attempt.method == Method::ShortStep {
            let run = short_step::solve(reduced, settings, self.monitor)?;
            let candidate = Candidate::Dense(presolved.restore_solution(run.solution, run.role), run.role);
            self.verify(candidate, attempt, true);
            self.short_step = Some(run.summary);
            return Ok(Some(run.stop.into()));
        }
        let Some(start) = self.start(presolved, attempt, best) else { return Ok(None) };
        let (operator, memory) =
            (Operator::new(reduced), &self.analysis.blocks().expect("it is presolved").memory);
        let mut request = Request::new(&operator, memory.spare());
        request.is_exact = settings.hessian == HessianMode::Exact;
        request.is_eager = settings.hessian == HessianMode::Lazy;
        (request.skipped, request.heeds_corrections) =
            (&settings.skipped_rungs, attempt.method != Method::LongStep);
        let system = request.submit(settings.systems.as_deref());
        if let Some(needed) = system.shortfall().filter(|_| request.is_exact) {
            return Err(memory.refusal_of_hessian(needed, reduced.constraint_count()));
        }
        let mut context = Context::new(problem, presolved, &operator, system, attempt.tolerance);
        let mut ending = if attempt.method == Method::LongStep {
            if attempt.start != Start::Best {
                context.termination.demand_at_once(attempt.tolerance);
            }
            self.iterate(
                &mut LongStep::new(&mut context, start, settings.barrier, attempt.may_yield),
                attempt,
            )
        } else {
            let options = Options {
                is_embedded: attempt.start == Start::Embedded,
                may_yield: attempt.may_yield,
                may_be_hermitian: matches!(attempt.start, Start::Cold | Start::Embedded)
                    && self.has_hermitian(),
            };
            let mut method = PrimalDual::new(&mut context, start, options);
            let ending = self.iterate(&mut method, attempt);
            self.yielded = method.submitted.filter(|_| matches!(ending.stop, Stop::Yielded(_)));
            ending
        };
        context.ledger().iter().for_each(|note| self.monitor.note(note));
        match (&mut ending.stop, context.failed_role) {
            (Stop::Stalled(_) | Stop::Converged | Stop::PresolveFailed, Some(role)) => {
                (ending.stop, ending.evidence.ray) =
                    (Stop::PresolveFailed, (role != Role::Point).then_some(role));
            }
            (Stop::Stalled(reason), _) if context.system.shortfall().is_some() => {
                *reason += &memory.advice(reduced.constraint_count());
            }
            _ => {}
        }
        Ok(Some(ending))
    }

    fn start(&mut self, presolved: &Presolved, attempt: &Attempt, best: Option<Quality>) -> Option<Point> {
        let (problem, settings) = (presolved.problem(), self.analysis.settings);
        let restricted = |solution: &Solution| Point::from(presolved.restrict(solution));
        Some(match attempt.start {
            Start::Warm => {
                let given = restricted(&*self.analysis.subject.warm_solution(settings)?);
                let is_own_iterate = settings.resumed.is_some() && settings.warm_start.is_some();
                let start = if is_own_iterate { Some(given) } else { warm_start::prepare(problem, given) };
                start.is_none().then(|| self.monitor.warn(FAR_START));
                start?
            }
            Start::Best => {
                let best = self.incumbent.find(best?)?;
                warm_start::prepare(problem, restricted(&best.solution))
                    .unwrap_or_else(|| Point::cold(problem))
            }
            Start::Yielded => self.yielded.take()?,
            Start::Embedded => Point::central(problem),
            Start::Near => Point::near(problem),
            Start::Cold => Point::cold(problem),
        })
    }

    /// Only a model knows that a real block stands for a Hermitian one.
    fn has_hermitian(&self) -> bool {
        let subject = self.analysis.subject;
        subject.cones().any(|cone| matches!(cone, Cone::Hermitian(_)))
            || subject
                .program()
                .is_some_and(|it| (0..it.row_cones().len()).any(|cone| it.embeds_hermitian(cone)))
    }

    pub fn on_factor(&mut self, form: &factored::Form, attempt: &Attempt) -> Ending {
        let settings = self.analysis.settings;
        let of_dense = || factored::low_rank_start(form, &self.analysis.subject.warm_solution(settings)?.x);
        let of_dense = (settings.is_warm() && settings.warm_factor.is_none()).then(of_dense);
        if matches!(of_dense, Some(None)) {
            self.monitor.warn("the warm start was not used: the factored method needs an X of low rank");
        }
        let (start, spare) = (
            settings.warm_factor.as_ref().or(of_dense.as_ref().and_then(Option::as_ref)),
            usize::from(settings.resumed.is_none()),
        );
        self.iterate(&mut Factored::new(form, attempt.tolerance, start, spare, attempt.budget.flops), attempt)
    }

    /// `None` if there is no solution to start from.
    pub fn in_double_double(&mut self, problem: &'a Problem, attempt: &Attempt) -> Option<Ending> {
        (self.presolved, self.conic, self.yielded) = (None, None, None);
        let (settings, operator) =
            (self.analysis.settings, self.store.operator.get_or_init(|| Operator::new(problem)));
        let best = self.incumbent.best(self.store.least()).filter(|_| attempt.start == Start::Best);
        let dense = best.and_then(|best| Some(best.factor.as_ref()?.to_dense(problem)));
        let start = dense.as_ref().or(best.map(|best| &best.solution));
        if start.is_some_and(|start| !start.fits(problem)) {
            return None;
        }
        let mut rough = self
            .rough
            .take()
            .unwrap_or_else(|| ExactHessian::new(operator, self.analysis.memory.available / 2));
        // A program's point has no digits beyond `f64`, so its answer may rest on them only if the settings say so.
        let is_usually_wide = self.analysis.subject.program().is_none() || settings.foresees_double_double();
        let may_be_wide = settings.wide_solution.unwrap_or(is_usually_wide);
        let ending = Extended::new(problem, settings, attempt.tolerance, may_be_wide, &mut rough, start)
            .map_or_else(Ending::from, |mut method| self.iterate(&mut method, attempt));
        self.rough = Some(rough);
        Some(ending)
    }
}
