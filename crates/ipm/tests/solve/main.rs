//! The practical methods through the front door. Every answer is judged by its certificate.

mod control;
mod ill_posed;
mod instances;
mod lyapunov;
mod planted;
mod presolve;
mod properties;
mod rungs;
mod units;
mod warm_start;

use ipm::{Iteration, Method, Outcome, Problem, Settings, Status};

const METHODS: [Method; 3] = [Method::Auto, Method::PrimalDual, Method::LongStep];

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

fn observed(problem: &Problem, settings: &Settings) -> (Outcome, Vec<Iteration>) {
    let mut iterations = Vec::new();
    let mut watch = |at: &Iteration| {
        iterations.push(at.clone());
        std::ops::ControlFlow::Continue(())
    };
    (ipm::solve_observed(problem, settings, &mut watch).unwrap(), iterations)
}

/// Solves, and checks the status against the solution rather than against what the solver says of it.
#[track_caller]
fn certified(problem: &Problem, settings: &Settings, expected: Status) -> Outcome {
    let outcome = ipm::solve(problem, settings).unwrap();
    let context =
        format!("{} {}: {:?}, {:?}", settings.method, settings.hessian, outcome.reason, outcome.errors);
    assert_eq!(outcome.status, expected, "{context}");
    let error = match expected {
        Status::PrimalInfeasible => outcome.solution.primal_infeasibility_error(problem),
        Status::DualInfeasible => outcome.solution.dual_infeasibility_error(problem),
        _ => Some(outcome.solution.errors(problem).worst()),
    };
    assert!(error.is_some_and(|error| error <= settings.effective_tolerance()), "{error:?}, {context}");
    outcome
}

/// Solves to optimality, and compares the objective with a known one.
#[track_caller]
fn reaches(problem: &Problem, settings: &Settings, optimum: f64) -> Outcome {
    let outcome = certified(problem, settings, Status::Optimal);
    let (found, allowed) = (outcome.errors.primal_objective, 20.0 * settings.effective_tolerance());
    assert!((found - optimum).abs() <= allowed * (1.0 + optimum.abs()), "{found} is not {optimum}");
    outcome
}
