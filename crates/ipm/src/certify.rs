//! Proven bounds, for a solve's result or any other solver's.

use crate::finding::Finding;
use crate::monitor::Monitor;
use crate::solve::{solve_aside, thread_count};
use crate::{
    Bounds, FactoredSolution, Method, Precision, Problem, Settings, Side, Solution, Status, Unproven, memory,
};
use sdp_linalg::{halt, parallel};
use sdp_presolve::Role;
use sdp_problem::{Entry, MatrixBuilder};
use std::time::Instant;

/// A solution that passes for a ray at this tolerance is taken to be meant as one.
const RAY_TOLERANCE: f64 = 1e-5;

/// Proves what any solver's `solution`, which must [fit](Solution::fits) `problem`, allows: bounds on the optimum,
/// or that a side is infeasible. Of the `settings`, it heeds the threads and the memory limit.
pub fn certify(problem: &Problem, solution: &Solution, settings: &Settings) -> Bounds {
    with_resources(problem, settings, |memory| {
        match crate::check(problem, solution, RAY_TOLERANCE).ok().and_then(|it| it.status) {
            Some(Status::PrimalInfeasible) => Bounds::of_ray(problem, solution, Side::Primal, memory),
            Some(Status::DualInfeasible) => Bounds::of_ray(problem, solution, Side::Dual, memory),
            _ => of_point(problem, solution, settings, memory),
        }
    })
}

/// As [`certify`], for a point whose `X` is a factor. It must [fit](FactoredSolution::fits) `problem`.
pub fn certify_factored(problem: &Problem, solution: &FactoredSolution, settings: &Settings) -> Bounds {
    with_resources(problem, settings, |memory| Bounds::of_factor(problem, solution, memory))
}

pub(crate) fn of_finding(
    problem: &Problem,
    found: &Finding,
    settings: &Settings,
    monitor: &mut Monitor,
) -> Bounds {
    let (started, solution) = (Instant::now(), &found.verdict.solution);
    let prove = |memory| match (found.verdict.role, &found.factor) {
        (Role::PrimalRay, _) => Bounds::of_ray(problem, solution, Side::Primal, memory),
        (Role::DualRay, _) => Bounds::of_ray(problem, solution, Side::Dual, memory),
        (Role::Point, Some(factor)) => Bounds::of_factor(problem, factor, memory),
        (Role::Point, None) => of_point(problem, solution, settings, memory),
    };
    let bounds = halt::catching(|| with_resources(problem, settings, prove));
    monitor.timings.proof += started.elapsed();
    bounds.unwrap_or(Bounds::none(Unproven::Halted))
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
        solve_aside(&without_objective(problem, side)?, &settings)
    })
}

/// The problem in which every feasible point of `side` is optimal, so that a solve ends well inside it.
fn without_objective(problem: &Problem, side: Side) -> Option<Problem> {
    let mut builder = Problem::builder();
    problem.blocks().iter().for_each(|&block| _ = builder.block(block));
    let copy = |mut matrix: MatrixBuilder, entries: &[Entry]| {
        entries.iter().for_each(|it| _ = matrix.entry(it.block(), it.row(), it.column(), it.value()));
    };
    for (entries, &rhs) in problem.constraints().zip(problem.rhs()) {
        copy(builder.constraint(if side == Side::Primal { rhs } else { 0.0 }), entries);
    }
    if side == Side::Dual {
        copy(builder.objective(), problem.objective());
    }
    builder.build().ok()
}

fn with_resources(
    problem: &Problem,
    settings: &Settings,
    prove: impl FnOnce(u64) -> Bounds + Send,
) -> Bounds {
    let threads = thread_count(crate::solve::iteration_flops(problem), settings);
    parallel::with_threads(threads, || prove(memory::available(settings)))
}
