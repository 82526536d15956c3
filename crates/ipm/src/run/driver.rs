//! The one loop over the steps of the plan.

use super::state::{Run, Store};
use crate::api::short_step::Summary;
use crate::methods::Interior;
use crate::monitor::{ModelTerms, Monitor};
use crate::plan::{
    self, Analysis, Attempt, Cost, Form, Precedent, Purpose, Region, Remedy, Report, Route, Shortcut, Start,
    Step,
};
use crate::stop::Stop;
use crate::subject::Subject;
use crate::verify::{Candidate, Standing, Verdict, Verified};
use crate::{Error, FactoredSolution, Method, Precision, Settings, Side, Solution};
use sdp_confirm::{Doubt, Effort};
use sdp_linalg::{halt, parallel};
use sdp_presolve::{Decomposition, Role};
use sdp_problem::model::Point;
use std::time::Instant;

/// The cliques are solved to this share of the tolerance, since their errors add up.
const CLIQUE_SHARE: f64 = 0.25;

pub struct Finished {
    pub best: Verified,
    pub verdict: Verdict,
    /// The method that ran first.
    pub method: Method,
    pub short_step: Option<Summary>,
    pub safe_bound: Option<f64>,
    pub precedent: Precedent,
}

pub fn solve(analysis: &Analysis, monitor: &mut Monitor) -> Result<Finished, Error> {
    let store = Store::default();
    let mut run = Run::new(analysis, &store, monitor);
    while let Some(step) = plan::next(analysis, &run.history) {
        run.take(step)?;
    }
    run.finish()
}

impl Run<'_, '_> {
    /// Takes a `step`, and enters it in the history. It is an error if it cannot start and nothing else has.
    pub fn take(&mut self, step: Step) -> Result<(), Error> {
        let (analysis, started) = (self.analysis, Instant::now());
        analysis.memory.require_working_room();
        let cost = match step {
            // Results are verified on the problem as it was before presolve.
            Step::Presolve(..) | Step::Attempt(Attempt { form: Form::Blocks(_), .. }) => {
                analysis.blocks().map(|it| it.cost)
            }
            Step::Attempt(Attempt { form: Form::Cliques | Form::Reformed(_), .. }) => None,
            Step::Attempt(attempt) => Some(attempt.cost),
            Step::Confirm(_) => Some(Cost::of_confirmation(
                analysis.subject.size(),
                self.history.attempts.iter().map(|it| it.0.cost),
            )),
            _ => None,
        };
        let work = || {
            match step {
                Step::Search(search) => {
                    self.search(search);
                    // A search by auxiliary problems is charged half of what it may take, as it keeps no account.
                    self.history.flops +=
                        f64::from(search.region == Region::Hidden) * 0.5 * search.operations;
                }
                Step::Presolve(stage, tolerance) => self.presolve(stage, tolerance),
                Step::Confirm(flops) => self.confirm_point(self.store.least(), flops),
                Step::PresolveConic => return self.presolve_conic(),
                Step::Attempt(attempt) => return self.attempt(attempt),
                Step::Restart => {
                    self.incumbent.restart(self.store.least(), analysis.settings.effective_tolerance());
                    self.history.restart();
                    self.monitor.note("starting again in f64, with a tighter tolerance");
                }
            }
            Ok(())
        };
        let result = parallel::with_threads(cost.unwrap_or_default().threads(analysis.settings), || {
            halt::catching(work)
        });
        match step {
            Step::Attempt(_) => {}
            Step::Confirm(_) => self.monitor.timings.certificate += started.elapsed(),
            _ => self.monitor.timings.presolve += started.elapsed(),
        }
        let history = &mut self.history;
        history.is_stopped |=
            result.is_none() || (self.monitor.has_started() && self.monitor.check_limits().is_err());
        history.set_aside = self.incumbent.set_aside.as_ref().map(|result| result.quality);
        history.on_least = self.incumbent.on_least();
        let best = self.incumbent.best(self.store.least());
        history.best = best.map(|best| best.quality);
        history.is_unbounded = best.is_some_and(|best| best.callers_role(analysis.subject) == Role::DualRay);
        result.filter(|_| history.best.or(history.set_aside).is_none()).unwrap_or(Ok(()))
    }

    fn attempt(&mut self, attempt: Attempt) -> Result<(), Error> {
        let (analysis, iterations, flops) =
            (self.analysis, self.monitor.iterations(), self.monitor.hessian.flops);
        if analysis.subject.program().is_some() {
            let is_lifted =
                !matches!(attempt.form, Form::Matrices | Form::Terms | Form::Conic | Form::Rays(_));
            self.monitor.terms =
                is_lifted.then(|| analysis.subject.recovery().map(ModelTerms::from)).flatten();
            if matches!(attempt.form, Form::Matrices) && analysis.has_matrices_in_dual() {
                self.monitor.terms = Some(ModelTerms::SWAPPED);
            }
        }
        if !matches!(attempt.form, Form::Reformed(_)) {
            self.announce(&attempt);
        }
        // Splitting is only tried, so it is named only if no other method follows.
        self.first_method.take_if(|method| *method == Method::Splitting);
        self.first_method.get_or_insert(attempt.method);
        self.failed_repairs = 0;
        self.incumbent.tolerance = attempt.tolerance;
        self.submitted = None;
        self.offers = None;
        let result = match (attempt.form, analysis.shortcut(attempt.form)) {
            _ if self.is_solved_by_warm_start(&attempt) => Ok(Stop::Converged.into()),
            (_, Some(Shortcut::Factor(form))) => Ok(self.on_factor(form, &attempt)),
            (_, Some(Shortcut::Cliques(cliques))) => Ok(self.on_cliques(cliques, &attempt)),
            (Form::Matrices, _) => Ok(self.on_matrices(&attempt)),
            (Form::Terms, _) => Ok(self.by_splitting(&attempt)),
            (Form::Conic | Form::Rays(_), _) => Ok(self.on_cones(&attempt)),
            (Form::Reformed(remedy), _) => {
                Ok(self.with_remedy(remedy, &attempt, |run, it| Ok(run.nested(it)?.best)))
            }
            (Form::Extended, _) => Ok(self.in_double_double(&attempt)),
            _ => self.on_blocks(&attempt),
        };
        let mut report = result.clone().unwrap_or_else(|error| Stop::Stalled(error.to_string()).into());
        self.incumbent.close_attempt(&report.stop);
        self.close_opposite();
        report.best = self.submitted;
        report.iterations = self.monitor.iterations() - iterations;
        report.flops = self.monitor.hessian.flops - flops + report.iterations as f64 * attempt.cost.cones;
        self.history.push(attempt, report);
        result.map(drop)
    }

    /// The factored method is quicker than a look at a dense start, unless the answer needs digits beyond `f64`.
    fn is_solved_by_warm_start(&mut self, attempt: &Attempt) -> bool {
        let is_wide = self.analysis.settings.warm_start.as_ref().is_some_and(Solution::is_wide);
        let is_due = attempt.start == Start::Warm
            && self.analysis.purpose != Purpose::Trial
            && self.store.least().is_none()
            && (attempt.form != Form::Factor || (is_wide && self.analysis.settings.foresees_double_double()));
        let start = is_due.then(|| self.analysis.subject.warm_candidate(self.analysis.settings)).flatten();
        let verified = start.map(|start| self.measure(start, None, false));
        let precision = if is_wide { Precision::DoubleDouble } else { Precision::Double };
        let answer = verified.filter(|it| it.quality.is_answer(attempt.tolerance));
        answer.map(|answer| self.enter(Verified { precision, ..answer }, attempt)).is_some()
    }

    /// Solves another problem within this solve. Its iterates are not offered as snapshots.
    fn nested(&mut self, analysis: &Analysis) -> Result<Finished, Error> {
        let snapshot_error = self.monitor.snapshot_error.take();
        let finished = analysis.check().and_then(|()| solve(analysis, self.monitor));
        self.monitor.snapshot_error = snapshot_error;
        finished
    }

    /// The cliques are a problem of their own, which this same loop solves.
    fn on_cliques(&mut self, decomposition: &Decomposition, attempt: &Attempt) -> Report {
        let (outer, problem) = (self.analysis.settings, self.problem());
        if outer.is_warm() && self.history.attempts.is_empty() {
            self.monitor.drop_start("the cliques of a sparse problem start cold");
        }
        let (tolerance, model_side) =
            (Some(CLIQUE_SHARE * attempt.tolerance), self.analysis.subject.side(outer));
        let settings = Settings { tolerance, precision: Precision::Double, model_side, ..outer.resources() };
        let inner = {
            let cliques = decomposition.convert(problem);
            self.nested(
                &Analysis::of_blocks(Subject::Problem(&cliques), &settings)
                    .serving(Purpose::Part, f64::INFINITY),
            )
        };
        let (best, Verdict { status, is_answer, reason, .. }) = match inner {
            Ok(inner) => (inner.best, inner.verdict),
            Err(error) => return Stop::Stalled(error.to_string()).into(),
        };
        // A point of a face can meet the errors at a wrong value, and a ray has no factor.
        if best.quality.role != Role::Point || best.quality.is_on_face {
            return Stop::Stalled(format!(
                "on its cliques the problem is {status}, which only a dense X can show"
            ))
            .into();
        }
        parallel::with_threads(attempt.cost.threads(outer), || {
            let factor = halt::deferring(|| decomposition.restore(problem, &best.solution));
            factor.map(|factor| self.verify(Candidate::Factor(factor), attempt, true))
        });
        let mut report = Report::from(reason.filter(|_| !is_answer).map_or(Stop::Converged, Stop::Stalled));
        report.evidence.interior = Interior::BOTH;
        report
    }

    fn finish(mut self) -> Result<Finished, Error> {
        let (analysis, tolerance) = (self.analysis, self.analysis.settings.effective_tolerance());
        let incumbent = std::mem::take(&mut self.incumbent);
        self.incumbent.tolerance = tolerance;
        self.presolved = None;
        let mut best =
            incumbent.into_best(self.store.least(), tolerance).map_or_else(|| self.origin(), Ok)?;
        // Across a duality gap the claim has become one of a single side.
        if best.quality.is_on_face
            && best.quality.role == Role::Point
            && self.history.best.is_some_and(|it| !it.is_on_face)
        {
            self.examine(&mut best, self.store.least(), plan::of_confirmation(self.history.flops));
        }
        // A model without a bound must also be known to be feasible.
        let is_model = analysis.subject.program().is_some() && analysis.purpose == Purpose::Caller;
        if is_model
            && self.history.is_unbounded
            && best.offer.is_none()
            && self.history.on(Form::Reformed(Remedy::Feasibility)).next().is_none()
        {
            best.quality.standing = Standing::Doubted(Side::Dual, Doubt::TooCostly);
        }
        let mut verdict =
            Verdict::new(&best, tolerance, self.history.is_stopped.then(|| self.monitor.halted()));
        let remark = (best.precision == Precision::Double && !verdict.is_answer)
            .then(|| plan::remark(analysis, &self.history))
            .flatten();
        verdict.reason.iter_mut().zip(remark).for_each(|(reason, remark)| *reason += &format!("; {remark}"));
        if self.confirmer.has_dropped_dust && verdict.confirmed {
            self.monitor
                .warn("constants of the size of rounding, under 1e-14 of the others, were taken for zero");
        }
        let method = self.first_method.unwrap_or(analysis.settings.dense_method());
        // A limit leaves the bound its time, since that is all that a stopped solve has to show.
        let mut effort = Effort::new(plan::of_confirmation(self.history.flops));
        let is_due =
            matches!(analysis.purpose, Purpose::Caller | Purpose::Trial) && best.quality.role == Role::Point;
        let safe_bound =
            is_due.then(|| halt::deferring(|| self.confirmer.bound(&best, &mut effort))).flatten();
        let is_usual = !(analysis.settings.certify || analysis.settings.method == Method::ShortStep);
        let precedent =
            Precedent { route: Route::of(&self.history).filter(|_| is_usual), iterate: self.last_on_cones };
        Ok(Finished { best, verdict, method, short_step: self.short_step, safe_bound, precedent })
    }

    /// The result if no attempt has left a point: the warm start, or zeros.
    fn origin(&self) -> Result<Verified, Error> {
        let (analysis, subject) = (self.analysis, self.analysis.subject);
        let given = || subject.warm_candidate(analysis.settings).filter(|_| self.store.least().is_none());
        let candidate = match subject.linear_problem() {
            Some(problem) if analysis.blocks().is_none() => {
                let factors = problem.blocks().iter().map(|block| ndarray::Array2::zeros((block.order(), 1)));
                let zeros = FactoredSolution::new(factors.collect(), vec![0.0; problem.constraint_count()]);
                (!zeros.fits(problem) || analysis.wants_dense())
                    .then(|| analysis.memory.check())
                    .transpose()?;
                Candidate::Factor(zeros)
            }
            _ if let Some(given) = given() => given,
            Some(problem) => Candidate::Dense(Solution::zeros(problem), Role::Point),
            None => {
                let of_program = || [analysis.program().variable_count(), analysis.program().row_count()];
                let [variables, rows] =
                    subject.matrices().map_or_else(of_program, |it| [it.variable_count(), it.row_count()]);
                Candidate::Point(Point::new(vec![0.0; variables], vec![0.0; rows]), Role::Point)
            }
        };
        let stop = self.history.attempts.last().map(|(_, report)| report.stop.clone());
        Ok(Verified { stop, ..self.measure(candidate, None, true) })
    }
}
