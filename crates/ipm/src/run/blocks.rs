//! The attempts on the blocks of a problem or of a model's lift.

use super::state::Run;
use crate::methods::blocks::{Context, Point, warm_start};
use crate::methods::extended::Extended;
use crate::methods::factored::Factored;
use crate::methods::long_step::LongStep;
use crate::methods::primal_dual::{Options, PrimalDual};
use crate::plan::{Attempt, MemoryEstimate, Report, Stage, Start, Structure};
use crate::stop::Stop;
use crate::verify::Candidate;
use crate::{Error, HessianMode, Method, Side, short_step};
use sdp_factored::TrustRegion;
use sdp_hessian::{ExactHessian, Operator, Request};
use sdp_presolve::{Presolved, Role};
use sdp_problem::{Face, FactoredSolution, Solution};

pub(super) const FAR_START: &str = "it is further from a solution than a cold start";

/// The `report` of an attempt whose result, in this `role`, holds only for the presolved problem.
fn presolve_failure(role: Role, mut report: Report) -> Report {
    report.evidence.ray = (role != Role::Point).then_some(role);
    Report { stop: Stop::PresolveFailed, ..report }
}

impl<'a> Run<'a, '_> {
    pub fn presolve(&mut self, stage: Stage, tolerance: f64) {
        self.presolved = None;
        self.conic = None;
        self.yielded = None;
        self.earlier = None;
        self.rough = None;
        let face = self.store.face(stage.region).get_or_init(|| Face::whole(self.problem(), Side::Primal));
        let presolved = Presolved::new(face, stage.depth, tolerance, self.memory().spare());
        self.history.stages.push((stage, Structure::new(&presolved, self.analysis.settings)));
        self.presolved = Some(presolved.into());
    }

    fn memory(&self) -> &'a MemoryEstimate {
        &self.analysis.blocks().expect("the dense blocks fit").memory
    }

    pub fn on_blocks(&mut self, attempt: &Attempt) -> Result<Report, Error> {
        let presolved = &*self.presolved.clone().expect("a presolve comes before its attempts");
        let (settings, reduced, memory) = (self.analysis.settings, presolved.problem(), self.memory());
        if let Some((role, solution)) = presolved.answer() {
            let is_answer = self.verify(Candidate::Dense(solution, role), attempt, false).is_answer;
            return Ok(if is_answer {
                Stop::Converged.into()
            } else {
                presolve_failure(role, Stop::Converged.into())
            });
        } else if attempt.method == Method::ShortStep {
            let run = short_step::solve(reduced, settings, self.monitor)?;
            let candidate = Candidate::Dense(presolved.restore_solution(run.solution, run.role), run.role);
            self.verify(candidate, attempt, true);
            self.short_step = Some(run.summary);
            return Ok(run.stop.into());
        }
        let Some(start) = self.start(presolved, attempt) else {
            return Ok(Stop::stalled("it has no start").into());
        };
        let operator = Operator::new(reduced);
        let mut request = Request::new(&operator, memory.spare());
        request.is_exact = settings.hessian == HessianMode::Exact;
        request.is_eager = settings.hessian == HessianMode::Lazy;
        request.skipped = &settings.skipped_rungs;
        request.heeds_corrections = attempt.method != Method::LongStep;
        let system = request.submit(settings.systems.as_deref());
        if let Some(needed) = system.shortfall().filter(|_| request.is_exact) {
            return Err(memory.refusal_of_hessian(needed, reduced.constraint_count()));
        }
        let mut context = Context::new(self.problem(), presolved, &operator, system, attempt.tolerance);
        // Only the first run of a stage stops early where the other method is likely to finish sooner.
        let may_yield = settings.is_auto()
            && matches!(attempt.start, Start::Cold | Start::Near | Start::Warm | Start::Handed);
        let mut report = if attempt.method == Method::LongStep {
            if attempt.start != Start::Best {
                context.termination.demand_at_once(attempt.tolerance);
            }
            self.iterate(&mut LongStep::new(&mut context, start, settings.barrier, may_yield), attempt)
        } else {
            let options = Options {
                is_embedded: attempt.start == Start::Embedded,
                may_yield,
                may_be_hermitian: matches!(attempt.start, Start::Cold | Start::Embedded)
                    && (self.analysis.subject.has_hermitian() || self.analysis.settings.has_hermitian),
            };
            let mut method = PrimalDual::new(&mut context, start, options);
            let mut report = self.iterate(&mut method, attempt);
            // Only the path from a cold start shows whether there is an interior.
            if matches!(attempt.start, Start::Warm | Start::Handed)
                && settings.resumed.is_none()
                && matches!(report.stop, Stop::Yielded(_))
            {
                report.stop = Stop::stalled("the steps from the warm start have become costly");
            }
            self.yielded = method.submitted.filter(|_| matches!(report.stop, Stop::Yielded(_)));
            report
        };
        self.earlier = context.earlier.take().or(self.earlier.take());
        context.ledger().iter().for_each(|note| self.monitor.note(note));
        if let (Stop::Stalled(reason), Some(_)) = (&mut report.stop, context.system.shortfall()) {
            *reason += &memory.advice(reduced.constraint_count());
        }
        Ok(context.failed_role.into_iter().fold(report, |report, role| presolve_failure(role, report)))
    }

    fn start(&mut self, presolved: &Presolved, attempt: &Attempt) -> Option<Point> {
        let (problem, settings) = (presolved.problem(), self.analysis.settings);
        let restricted = |solution: &Solution| Point::from(presolved.restrict(solution));
        Some(match attempt.start {
            Start::Warm => {
                let given = restricted(&*self.analysis.subject.warm_solution(settings)?);
                let start =
                    if settings.resumes_dense() { Some(given) } else { warm_start::prepare(problem, given) };
                start.is_none().then(|| self.monitor.drop_start(FAR_START));
                start?
            }
            Start::Handed => {
                let point = self.handed.take()?;
                let solution = match self.analysis.subject.program() {
                    Some(program) => program.lifted_solution(&point, 1.0)?,
                    None => self.problem().solution_of(&point, 1.0),
                };
                warm_start::prepare(problem, restricted(&solution))?
            }
            Start::Best => {
                let best = self.incumbent.find(self.history.best_on(attempt.form, attempt.tolerance)?)?;
                warm_start::prepare(problem, restricted(&best.solution))
                    .unwrap_or_else(|| Point::cold(problem))
            }
            Start::Yielded => self.yielded.take()?,
            Start::Embedded => Point::central(problem),
            Start::Near => Point::near(problem),
            Start::Cold => Point::cold(problem),
        })
    }

    pub fn on_factor(&mut self, form: &sdp_factored::Form, attempt: &Attempt) -> Report {
        let settings = self.analysis.settings;
        // A start of over twice the rank of a cold one would cost more than it saves.
        let of_dense = || {
            FactoredSolution::of_low_rank(
                &self.analysis.subject.warm_solution(settings)?.x,
                2 * form.first_rank(),
            )
        };
        let start = settings.warm_factor.clone().or_else(of_dense);
        if settings.is_warm() && start.is_none() {
            self.monitor.drop_start("the factored method needs an X of low rank");
        }
        let (start, spare) = (start.as_ref(), usize::from(settings.resumed.is_none()));
        let region = TrustRegion::new(form, attempt.tolerance, start, spare, attempt.budget.flops);
        self.iterate(&mut Factored::new(region, form.order()), attempt)
    }

    pub fn in_double_double(&mut self, attempt: &Attempt) -> Report {
        let problem = self.problem();
        self.presolved = None;
        self.conic = None;
        self.yielded = None;
        let (settings, operator) =
            (self.analysis.settings, self.store.operator.get_or_init(|| Operator::new(problem)));
        let best = self.incumbent.best(self.store.least()).filter(|_| attempt.start == Start::Best);
        let dense = best.and_then(|best| Some(best.factor.as_ref()?.to_dense(problem)));
        let start = dense.as_ref().or(best.map(|best| &best.solution));
        if start.is_some_and(|start| !start.fits(problem)) {
            return Stop::stalled("it has no start").into();
        }
        let mut rough = self
            .rough
            .take()
            .unwrap_or_else(|| ExactHessian::new(operator, self.analysis.memory.available / 2));
        // A program's point has no digits beyond `f64`, so its answer may rest on them only if the settings say so.
        let is_usually_wide = self.analysis.subject.program().is_none() || settings.foresees_double_double();
        let may_be_wide = settings.wide_solution.unwrap_or(is_usually_wide);
        sdp_platform::allocation::require_for_stage(sdp_precise::Cost::new(problem).bytes);
        let report = Extended::new(problem, settings, attempt.tolerance, may_be_wide, &mut rough, start)
            .map_or_else(Report::from, |mut method| self.iterate(&mut method, attempt));
        self.rough = Some(rough);
        report
    }
}
