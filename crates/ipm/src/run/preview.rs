//! The plan in words, for the log and before a solve.

use super::state::{Run, Store};
use crate::api::{Error, Iteration, Method, Settings};
use crate::methods::Evidence;
use crate::monitor::Monitor;
use crate::plan::{self, Analysis, Attempt, End, Form, History, Region, Report, Shortcut, Step};
use crate::stop::Stop;
use crate::subject::Subject;
use crate::verify::Quality;
use sdp_presolve::Role;
use sdp_problem::Problem;
use sdp_problem::model::{Instance, Program};
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

/// What a solve would try, in order, until one gives an answer.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// Each attempt's method, and how it starts. The list ends where a solve would presolve once more.
    pub attempts: Vec<(Method, String)>,
    /// What presolve does before the first.
    pub presolve: Vec<String>,
    /// A sentence for each setting that is known not to apply.
    pub warnings: Vec<String>,
}

impl Plan {
    /// The plan of [`crate::solve`]. It runs the first presolve, since that decides which method suits.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self, Error> {
        Self::of(Subject::Problem(problem), settings)
    }

    /// The plan of [`crate::solve_program`].
    pub fn of_program(program: &Program, settings: &Settings) -> Result<Self, Error> {
        Self::of(Subject::Program(program), settings)
    }

    /// The plan of [`crate::solve_instance`].
    pub fn of_instance(instance: &Instance, settings: &Settings) -> Result<Self, Error> {
        Self::of(instance.into(), settings)
    }

    /// Follows the planner, as if each attempt stalled near the solution.
    fn of(subject: Subject, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        let analysis = Analysis::new(subject, settings);
        analysis.check()?;
        let (mut observer, is_interrupted) =
            (|_: &Iteration| ControlFlow::Continue(()), AtomicBool::new(false));
        let (store, mut monitor) = (Store::default(), Monitor::new(settings, &mut observer, &is_interrupted));
        let (mut run, mut history) = (Run::new(&analysis, &store, &mut monitor), History::default());
        let mut plan = Self { warnings: analysis.warnings(), ..Self::default() };
        let near = Some(Quality {
            role: Role::Point,
            error: 1e-3_f64.max(2.0 * settings.effective_tolerance()),
            is_on_face: false,
        });
        while let Some(planned) = plan::next(&analysis, &history) {
            let end = match planned.step {
                Step::Attempt(attempt) if attempt.form == Form::Given => End::Nothing,
                Step::Attempt(attempt) => {
                    if plan.attempts.is_empty() {
                        plan.presolve = run.presolve_notes(attempt.form).to_vec();
                    }
                    plan.attempts.push((attempt.method, describe(&run, &attempt, false)));
                    (history.best, history.on_least) = (near, near);
                    let stop = Stop::stalled("");
                    End::Attempted(Report {
                        stop,
                        best: near,
                        evidence: Evidence::default(),
                        iterations: 0,
                        flops: 0.0,
                    })
                }
                step if plan.attempts.is_empty() => run.take(step, &history).unwrap_or(End::Nothing),
                Step::Search(..) => End::Nothing,
                Step::Restart(_) => break,
                step => {
                    let form = match step {
                        Step::Presolve(stage, _) => format!("on {}", stage.describe()),
                        _ => "on the model's own cones, or on its semidefinite form".into(),
                    };
                    plan.attempts.push((settings.dense_method(), format!("after another presolve, {form}")));
                    break;
                }
            };
            history.push(planned, end);
            if let Some(ray) = run.incumbent.on_least() {
                (history.best, history.on_least) = (Some(ray), Some(ray));
                plan.presolve = vec!["a search for a face shows that the problem is infeasible".into()];
            }
        }
        run.refusal.filter(|_| plan.attempts.is_empty()).map_or(Ok(plan), Err)
    }
}

/// What an `attempt` works on, and where it starts. The stage goes without saying unless it `is_later` than the first.
pub(super) fn describe(run: &Run, attempt: &Attempt, is_later: bool) -> String {
    let (start, is_model) = (attempt.start.describe(), run.analysis.subject.program().is_some());
    let lift = if is_model { "on the semidefinite form, " } else { "" };
    match (attempt.form, run.analysis.shortcut(attempt.form), &run.conic) {
        (_, Some(Shortcut::Factor(_)), _) if run.analysis.settings.is_warm() => {
            format!("{lift}on a factor of X, {start}")
        }
        (_, Some(Shortcut::Factor(form)), _) => {
            format!("{lift}on a factor of X, from rank {}", form.first_rank())
        }
        (_, Some(Shortcut::Cliques(it)), _) => {
            format!("{lift}on {} cliques of order up to {}", it.clique_count(), it.largest_clique())
        }
        (Form::Conic, _, Some((_, system))) if is_model => format!("on the model's own cones: {system}"),
        (Form::Conic, _, Some((_, system))) => format!("with its dense columns kept as unknowns: {system}"),
        (Form::Rays(_), ..) => "looking for a ray alone".into(),
        (Form::Solved(_), ..) => "is not needed: presolve has a result".into(),
        (Form::Extended, ..) => format!("in double-double, {start}"),
        _ if attempt.method == Method::ShortStep => format!("{lift}from the centre of its embedding"),
        (Form::Blocks(stage), ..) if is_later || stage.region != Region::Whole => {
            format!("{lift}{start}, on {}", stage.describe())
        }
        _ => format!("{lift}{start}"),
    }
}
