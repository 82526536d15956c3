//! The one loop over the steps of the plan.

use super::iterations::Ending;
use super::preview::describe;
use super::state::{Run, Store};
use crate::api::short_step::Summary;
use crate::api::{Error, Method, Precision, Settings};
use crate::methods::{Evidence, Interior};
use crate::monitor::{ModelTerms, Monitor};
use crate::plan::{self, Analysis, Attempt, End, Form, History, Report, Shortcut, Start, Step};
use crate::stop::Stop;
use crate::subject::Subject;
use crate::verify::{Candidate, Verdict, Verified};
use sdp_linalg::{halt, parallel};
use sdp_presolve::{Decomposition, Role};
use sdp_problem::model::Point;
use sdp_problem::{FactoredSolution, Problem, Solution};
use std::time::Instant;

/// The cliques are solved to this share of the tolerance, since their errors add up.
const CLIQUE_SHARE: f64 = 0.25;

pub(crate) struct Finished {
    pub best: Verified,
    pub verdict: Verdict,
    /// The method that ran first.
    pub method: Method,
    pub short_step: Option<Summary>,
}

pub(crate) fn solve(analysis: &Analysis, monitor: &mut Monitor) -> Result<Finished, Error> {
    let (store, mut history) = (Store::default(), History::default());
    let mut run = Run::new(analysis, &store, monitor);
    while let Some(planned) = plan::next(analysis, &history) {
        let end = run.take(planned.step, &history);
        history.is_stopped =
            end.is_none() || (run.monitor.has_started() && run.monitor.check_limits().is_err());
        history.push(planned, end.unwrap_or(End::Nothing));
        history.set_aside = run.incumbent.set_aside.as_ref().map(|result| result.quality);
        history.on_least = run.incumbent.on_least();
        history.best = run.incumbent.best(store.least()).map(|best| best.quality);
        if run.refusal.is_some()
            && history.best.or(history.set_aside).is_none()
            && matches!(planned.step, Step::Attempt(_))
        {
            break;
        }
    }
    run.finish(&history)
}

impl Run<'_, '_> {
    /// `None` if a limit halts the step before it has anything to report.
    pub(super) fn take(&mut self, step: Step, history: &History) -> Option<End> {
        let (analysis, started) = (self.analysis, Instant::now());
        let problem = || analysis.subject.problem().expect("the step is on a problem");
        let end = parallel::with_threads(analysis.threads(step), || {
            halt::catching(|| match step {
                Step::Search(search, operations) => Ok(self.search(problem(), search, operations)),
                Step::Presolve(stage, tolerance) => Ok(self.presolve(problem(), stage, tolerance)),
                Step::PresolveConic => self.presolve_conic(),
                Step::Restart(aim) => {
                    self.monitor.note(&format!("starting again in f64, towards {aim:e}"));
                    self.incumbent.restart(self.store.least(), analysis.settings.effective_tolerance());
                    Ok(End::Nothing)
                }
                Step::Attempt(attempt) => self.attempt(&attempt, history),
            })
        });
        if !matches!(step, Step::Attempt(_)) {
            self.monitor.timings.presolve += started.elapsed();
        }
        self.refusal = end.clone()?.err().or(self.refusal.take());
        Some(end?.unwrap_or(End::Nothing))
    }

    fn attempt(&mut self, attempt: &Attempt, history: &History) -> Result<End, Error> {
        let (analysis, monitor) = (self.analysis, &mut *self.monitor);
        let (iterations, flops) = (monitor.iterations(), monitor.hessian.flops);
        if analysis.subject.program().is_some() {
            let is_lifted = !matches!(attempt.form, Form::Conic | Form::Rays(_) | Form::Given);
            monitor.terms = is_lifted.then(|| analysis.subject.recovery().map(ModelTerms::from)).flatten();
        }
        self.announce(attempt, history);
        (self.incumbent.tolerance, self.submitted) = (attempt.tolerance, None);
        let problem = || analysis.subject.problem().expect("the attempt is on a problem");
        let ending = match (attempt.form, analysis.shortcut(attempt.form)) {
            (_, Some(Shortcut::Factor(form))) => Some(self.on_factor(form, attempt)),
            (_, Some(Shortcut::Cliques(cliques))) => self.on_cliques(problem(), cliques, attempt),
            (Form::Given, _) => self.given().map(|start| {
                self.verify(start, attempt, false);
                Ending { stop: Stop::Converged, evidence: Evidence { interior: Interior::BOTH, ray: None } }
            }),
            (Form::Conic | Form::Rays(_), _) => self.on_cones(attempt),
            (Form::Extended, _) => self.in_double_double(problem(), attempt),
            (form, _) => {
                let presolved = self.presolved.take().expect("a presolve comes before its attempts");
                let ending = match form {
                    Form::Solved(_) => Ok(self.on_solved(&presolved, attempt)),
                    _ => {
                        self.on_blocks(problem(), &presolved, attempt, history.stage_best(attempt.tolerance))
                    }
                };
                self.presolved = Some(presolved);
                ending?
            }
        };
        let Some(Ending { stop, evidence }) = ending else { return Ok(End::Nothing) };
        self.incumbent.close_attempt(&stop);
        let iterations = self.monitor.iterations() - iterations;
        let flops = self.monitor.hessian.flops - flops + iterations as f64 * attempt.cost.cones;
        Ok(End::Attempted(Report { stop, best: self.submitted, evidence, iterations, flops }))
    }

    /// Logs why the last attempt was not enough, what presolve has done, and what comes now.
    fn announce(&mut self, attempt: &Attempt, history: &History) {
        let earlier = history.attempts().next_back().filter(|(earlier, _)| earlier.form != Form::Given);
        let earlier_tolerance = earlier.map_or(0.0, |(earlier, _)| earlier.tolerance);
        if let Some((earlier, report)) =
            earlier.filter(|it| !it.1.best.is_some_and(|it| it.is_answer(earlier_tolerance)))
        {
            let name =
                if earlier.form == Form::Cliques { "the decomposition" } else { earlier.method.name() };
            self.monitor.note(&format!("{name} hands over: {}", report.stop.reason()));
        }
        if let Some(End::Blocks(_) | End::Conic { .. }) = history.records.last().map(|record| &record.end) {
            for note in self.presolve_notes(attempt.form).to_vec() {
                self.monitor.note(&format!("presolve: {note}"));
            }
        }
        if earlier.is_some() || matches!(attempt.form, Form::Conic | Form::Cliques | Form::Extended) {
            let description = describe(self, attempt, earlier.is_some());
            let lead = match attempt.form {
                Form::Extended => "finishing".into(),
                _ if earlier.is_some()
                    && matches!(attempt.start, Start::Cold | Start::Near | Start::Embedded) =>
                {
                    format!("starting again: {}", attempt.method)
                }
                _ => attempt.method.to_string(),
            };
            self.monitor.note(&format!("{lead} {description}"));
        }
    }

    /// The warm start, as it was given.
    fn given(&self) -> Option<Candidate> {
        let Analysis { subject, settings, .. } = self.analysis;
        if let Some(point) = settings.warm_point.clone() {
            return Some(Candidate::Point(point, Role::Point));
        }
        let mut solution = subject.warm_solution(settings)?.into_owned();
        solution.reductions.clear();
        Some(Candidate::Dense(solution, Role::Point))
    }

    /// The cliques are a problem of their own, which this same loop solves. `None` if it cannot.
    fn on_cliques(
        &mut self,
        problem: &Problem,
        decomposition: &Decomposition,
        attempt: &Attempt,
    ) -> Option<Ending> {
        let (outer, started) = (self.analysis.settings, Instant::now());
        if outer.is_warm() && self.incumbent.on_least().is_none() {
            self.monitor.warn("the warm start was not used: the cliques of a sparse problem start cold");
        }
        let cliques = decomposition.convert(problem);
        self.monitor.timings.presolve += started.elapsed();
        let settings = Settings {
            tolerance: Some(CLIQUE_SHARE * attempt.tolerance),
            precision: Precision::Double,
            model_side: self.analysis.subject.side(outer),
            ..outer.resources()
        };
        let snapshot_error = self.monitor.snapshot_error.take();
        let analysis = Analysis::of_blocks(Subject::Problem(&cliques), &settings);
        let inner = analysis.check().and_then(|()| solve(&analysis, self.monitor));
        self.monitor.snapshot_error = snapshot_error;
        let Finished { best, verdict, .. } = inner.ok()?;
        drop(analysis);
        drop(cliques);
        // A point of a face can meet the errors at a wrong value, and a ray has no factor.
        if best.quality.role != Role::Point || best.quality.is_on_face {
            let status = verdict.status;
            let reason =
                format!("on its cliques the problem is {status}, and only a dense solution can show that");
            return Some(Stop::Stalled(reason).into());
        }
        parallel::with_threads(attempt.cost.threads(outer), || {
            let factor = halt::deferring(|| decomposition.restore(problem, &best.solution))?;
            Some(self.verify(Candidate::Factor(factor), attempt, true))
        })?;
        let stop = verdict.reason.map_or(Stop::Converged, Stop::Stalled);
        Some(Ending { stop, evidence: Evidence { interior: Interior::BOTH, ray: None } })
    }

    fn finish(mut self, history: &History) -> Result<Finished, Error> {
        let (analysis, tolerance) = (self.analysis, self.analysis.settings.effective_tolerance());
        self.presolved = None;
        let best = match std::mem::take(&mut self.incumbent).into_best(self.store.least(), tolerance) {
            Some(best) => best,
            None => {
                self.refusal.take().map_or(Ok(()), Err)?;
                self.incumbent.tolerance = tolerance;
                let stop = history.attempts().next_back().map(|(_, report)| report.stop.clone());
                Verified { stop, ..self.measure(self.origin()?, None, true) }
            }
        };
        let mut verdict = Verdict::new(&best, tolerance, history.is_stopped.then(|| self.monitor.halted()));
        let remark = (best.precision == Precision::Double).then(|| plan::remark(analysis, history)).flatten();
        verdict.reason.iter_mut().zip(remark).for_each(|(reason, remark)| *reason += &format!("; {remark}"));
        let method =
            history.attempts().next().map_or(analysis.settings.dense_method(), |(first, _)| first.method);
        Ok(Finished { best, verdict, method, short_step: self.short_step })
    }

    /// What is returned if no attempt has left a point.
    fn origin(&self) -> Result<Candidate, Error> {
        let (analysis, is_doubted) = (self.analysis, self.store.least().is_some());
        Ok(match (analysis.subject.linear_problem(), analysis.subject.program()) {
            (Some(problem), _) if analysis.blocks().is_none() => {
                let factors = problem.blocks().iter().map(|block| ndarray::Array2::zeros((block.order(), 1)));
                let zeros = FactoredSolution::new(factors.collect(), vec![0.0; problem.constraint_count()]);
                if !zeros.fits(problem) || (analysis.wants_dense() && analysis.shortcuts.is_empty()) {
                    analysis.memory.check()?;
                }
                Candidate::Factor(zeros)
            }
            _ if let Some(given) = self.given().filter(|_| !is_doubted) => given,
            (Some(problem), _) => Candidate::Dense(Solution::zeros(problem), Role::Point),
            (None, _) => {
                let program = analysis.program();
                Candidate::Point(
                    Point::new(vec![0.0; program.variable_count()], vec![0.0; program.row_count()]),
                    Role::Point,
                )
            }
        })
    }
}
