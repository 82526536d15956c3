//! The plan of a solve, without the solve.

use super::describe;
use super::state::{Run, Store};
use crate::monitor::Monitor;
use crate::plan::{self, Analysis, Attempt, Form, Report, Step};
use crate::stop::Stop;
use crate::subject::Subject;
use crate::verify::Quality;
use crate::{Error, Iteration, Method, Problem, Settings};
use sdp_presolve::Role;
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
        let mut run = Run::new(&analysis, &store, &mut monitor);
        let mut plan = Self { warnings: analysis.warnings(), ..Self::default() };
        let near = Some(Quality::new(Role::Point, 1e-3 + settings.effective_tolerance(), false));
        while let Some(step) = plan::next(&analysis, &run.history) {
            let presolve = match step {
                Step::Confirm(_) | Step::Attempt(Attempt { form: Form::Reformed(_), .. }) => break,
                Step::Attempt(attempt) => {
                    plan.presolve.extend(run.presolve_notes(attempt.form));
                    plan.attempts.push((attempt.method, run.describe(&attempt)));
                    let is_solved = run.presolved.as_ref().is_some_and(|presolved| presolved.is_solved());
                    run.history.best = near;
                    run.history.on_least = near;
                    run.history.is_stopped = is_solved;
                    run.history.push(attempt, Report { best: near, ..Stop::stalled("").into() });
                    continue;
                }
                _ if plan.attempts.is_empty() => {
                    run.take(step)?;
                    continue;
                }
                Step::Search(search) => {
                    run.history.searched.push(search.region);
                    continue;
                }
                Step::Presolve(stage, _) => describe::of_stage(stage),
                Step::PresolveConic | Step::Restart => "on the cheapest form".into(),
            };
            plan.attempts.push((settings.dense_method(), format!("after another presolve, {presolve}")));
            break;
        }
        Ok(plan)
    }
}
