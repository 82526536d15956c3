//! The plan of a solve in words, without solving anything.

use crate::model::Program;
use crate::plan::{self, Attempt, Start};
use crate::route::{Route, routes};
use crate::{Error, MemoryEstimate, Method, Problem, Settings, shortcut};

/// What a solve would try, in order, until one gives an answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// Each attempt's method, and how it starts. Presolve can change which method suits a problem.
    pub attempts: Vec<(Method, String)>,
}

impl Plan {
    /// The plan of [`crate::solve`].
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        let shortcuts = shortcut::find(problem, settings);
        MemoryEstimate::with_shortcuts(problem, settings, &shortcuts).check()?;
        if settings.method == Method::ShortStep {
            return Ok(Self {
                attempts: vec![(Method::ShortStep, "from the centre of its embedding".into())],
            });
        }
        let describe = |Attempt { method, start, .. }| {
            let start = match start {
                Start::Given => "from the warm start",
                Start::Cold => "from far inside the cones",
                Start::Near => "from a slack that is just feasible",
                Start::Embedded => "in the self-dual embedding",
                Start::Best => "from the best iterate so far",
                Start::Yielded => "from where it gave way, if it did",
            };
            (method, start.into())
        };
        let mut attempts: Vec<_> =
            shortcuts.iter().map(|shortcut| (shortcut.method(), shortcut.to_string())).collect();
        if MemoryEstimate::dense(problem, settings).check().is_ok() {
            attempts.extend(plan::attempts(problem, settings, true).into_iter().map(describe));
        }
        Ok(Self { attempts })
    }

    /// The plan of [`crate::solve_program`].
    pub fn of_program(program: &Program, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        let (estimate, mut attempts) = (MemoryEstimate::of_program(program, settings), Vec::new());
        estimate.check()?;
        for route in routes(program, settings, estimate.available - estimate.least)? {
            match route {
                Route::Native(native) => attempts
                    .push((Method::PrimalDual, format!("on the model's own cones: {}", native.analysis))),
                Route::Lifted => {
                    let plan = program.lift().ok().and_then(|lift| Self::new(&lift.0, settings).ok());
                    let of_lift = plan.into_iter().flat_map(|plan| plan.attempts);
                    attempts.extend(
                        of_lift.map(|(method, start)| (method, format!("on the semidefinite form, {start}"))),
                    );
                }
            }
        }
        Ok(Self { attempts })
    }
}
