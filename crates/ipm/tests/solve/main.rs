//! The practical methods through the front door. Every answer is judged by its certificate.

mod bounds;
mod chordal;
mod control;
mod doors;
mod factored;
mod frames;
mod ill_posed;
mod instances;
mod lyapunov;
mod matrices;
mod planted;
mod presolve;
mod properties;
mod resume;
mod rungs;
mod splitting;
mod structure;
mod units;
mod warm_start;

use ipm::{Block, Iteration, Method, Observer, Outcome, Problem, Settings, Status};
use sdp_problem::Builder;
use std::ops::ControlFlow;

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
        ControlFlow::Continue(())
    };
    (ipm::solve_observed(problem, settings, &mut watch).unwrap(), iterations)
}

fn problem(blocks: &[Block], fill: impl FnOnce(&mut Builder)) -> Problem {
    let mut builder = Problem::builder();
    blocks.iter().for_each(|&block| _ = builder.block(block));
    fill(&mut builder);
    builder.build().unwrap()
}

struct Notes(String);

impl Observer for Notes {
    fn iteration(&mut self, _: &Iteration) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn note(&mut self, text: &str) {
        self.0 += text;
    }
}

#[track_caller]
fn assert_notes(problem: &Problem, settings: &Settings, words: &str) {
    let mut notes = Notes(String::new());
    ipm::solve_observed(problem, settings, &mut notes).unwrap();
    assert!(notes.0.contains(words), "{} lacks {words:?}", notes.0);
}

/// `problem` with more constraints, and the blocks that they need.
fn extended(problem: &Problem, extend: impl FnOnce(&mut Builder)) -> Problem {
    crate::problem(problem.blocks(), |builder| {
        let copy = |mut matrix: sdp_problem::MatrixBuilder, entries: &[sdp_problem::Entry]| {
            entries.iter().for_each(|e| _ = matrix.entry(e.block(), e.row(), e.column(), e.value()));
        };
        copy(builder.objective(), problem.objective());
        problem
            .constraints()
            .zip(problem.rhs())
            .for_each(|(entries, &b)| copy(builder.constraint(b), entries));
        extend(builder);
    })
}

/// The optimum by the dense method alone.
#[track_caller]
fn dense_optimum(problem: &Problem) -> f64 {
    certified(problem, &settings(|s| s.method = Method::PrimalDual), Status::Optimal).errors.primal_objective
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
