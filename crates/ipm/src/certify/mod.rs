//! Proven bounds, for a solve's result or any other solver's.

mod model;

pub use model::{certify_lifted, certify_program};

use crate::monitor::Monitor;
use crate::plan::{Analysis, Cost, Purpose, available_memory};
use crate::subject::Subject;
use crate::verify::{Verified, check};
use crate::{Bounds, Iteration, Method, Precision, Settings, Side, Status, Unproven, run};
use sdp_linalg::{halt, parallel};
use sdp_platform::allocation;
use sdp_presolve::Role;
use sdp_problem::{FactoredSolution, Problem, Solution};
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// A solution that passes for a ray at this tolerance is taken to be meant as one.
const RAY_TOLERANCE: f64 = 1e-5;
/// What a proof takes beside its dense matrices.
const BYTES_PER_NONZERO: u64 = 200;

/// Proves what any solver's `solution`, which must [fit](Solution::fits) `problem`, allows: bounds on the optimum,
/// or that a side is infeasible. Of the `settings`, it heeds the threads and the memory limit.
pub fn certify(problem: &Problem, solution: &Solution, settings: &Settings) -> Bounds {
    of_role(problem, solution, meant_role(problem, solution, settings), settings)
}

/// As [`certify`], for a point whose `X` is a factor. It must [fit](FactoredSolution::fits) `problem`.
pub fn certify_factored(problem: &Problem, solution: &FactoredSolution, settings: &Settings) -> Bounds {
    with_resources(problem, settings, |memory| Bounds::of_factor(problem, solution, memory))
}

pub fn of_result(subject: Subject, best: &Verified, settings: &Settings, monitor: &mut Monitor) -> Bounds {
    let started = Instant::now();
    let bounds = halt::catching(|| match (subject, &best.factor) {
        (Subject::Program(program), _) => model::of_result(program, best, settings),
        (Subject::Matrices(_), _) => unreachable!("a proof is of the flat form"),
        (Subject::Problem(problem), Some(factor)) => certify_factored(problem, factor, settings),
        (Subject::Problem(problem), None) => of_role(problem, &best.solution, best.quality.role, settings),
    });
    monitor.timings.proof += started.elapsed();
    bounds.unwrap_or(Bounds::none(Unproven::Halted))
}

fn meant_role(problem: &Problem, solution: &Solution, settings: &Settings) -> Role {
    let threads = Cost::of_blocks(problem).threads(settings);
    parallel::with_threads(threads, || {
        role_of(check(problem, solution, RAY_TOLERANCE).ok().and_then(|it| it.status))
    })
}

fn role_of(status: Option<Status>) -> Role {
    match status {
        Some(Status::PrimalInfeasible) => Role::PrimalRay,
        Some(Status::DualInfeasible) => Role::DualRay,
        _ => Role::Point,
    }
}

fn of_role(problem: &Problem, solution: &Solution, role: Role, settings: &Settings) -> Bounds {
    with_resources(problem, settings, |memory| match role {
        Role::PrimalRay => Bounds::of_ray(problem, solution, Side::Primal, memory),
        Role::DualRay => Bounds::of_ray(problem, solution, Side::Dual, memory),
        Role::Point => of_point(problem, solution, settings, memory),
    })
}

fn of_point(problem: &Problem, solution: &Solution, settings: &Settings, memory: u64) -> Bounds {
    let settings = Settings {
        // The factored method would end on the boundary.
        method: Method::PrimalDual,
        precision: Precision::Double,
        threads: settings.threads,
        memory_limit: Some(memory),
        ..Settings::default()
    };
    Bounds::of_point_with(problem, solution, memory, &mut |side| {
        solve_aside(&problem.without_objective(side)?, &settings)
    })
}

/// The point that a solve ends at, without a log. Only a halt of the work around it stops it early.
fn solve_aside(problem: &Problem, settings: &Settings) -> Option<Solution> {
    let (mut observer, is_interrupted) = (|_: &Iteration| ControlFlow::Continue(()), AtomicBool::new(false));
    let analysis =
        Analysis::of_flat(Subject::Problem(problem), settings).serving(Purpose::Part, f64::INFINITY);
    analysis.check().ok()?;
    let finished = run::solve(&analysis, &mut Monitor::new(settings, &mut observer, &is_interrupted));
    halt::checkpoint();
    finished.ok().map(|it| it.best).filter(|best| best.quality.role == Role::Point).map(|best| best.solution)
}

fn with_resources(
    problem: &Problem,
    settings: &Settings,
    prove: impl FnOnce(u64) -> Bounds + Send,
) -> Bounds {
    let threads = Cost::of_blocks(problem).threads(settings);
    with_room(problem.nonzeros(), || parallel::with_threads(threads, || prove(available_memory(settings))))
}

/// A proof for data of these `nonzeros`. If memory is refused, the answer that it was for still stands.
fn with_room(nonzeros: usize, prove: impl FnOnce() -> Bounds) -> Bounds {
    let proven = allocation::optional(|| {
        allocation::require_for_stage(BYTES_PER_NONZERO * nonzeros as u64);
        prove()
    });
    proven.unwrap_or(Bounds::none(Unproven::TooLarge))
}
