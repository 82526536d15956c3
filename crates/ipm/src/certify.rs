//! Proven bounds, for a solve's result or any other solver's.

use crate::finding::Finding;
use crate::monitor::Monitor;
use crate::solve::thread_count;
use crate::{Bounds, FactoredSolution, Problem, Settings, Side, Solution, Status, Unproven, memory};
use sdp_linalg::{halt, parallel};
use sdp_presolve::Role;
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
            _ => Bounds::of_point(problem, solution, memory),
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
        (Role::Point, None) => Bounds::of_point(problem, solution, memory),
    };
    let bounds = halt::catching(|| with_resources(problem, settings, prove));
    monitor.timings.proof += started.elapsed();
    bounds.unwrap_or(Bounds::none(Unproven::Halted))
}

fn with_resources(
    problem: &Problem,
    settings: &Settings,
    prove: impl FnOnce(u64) -> Bounds + Send,
) -> Bounds {
    let threads = thread_count(crate::solve::iteration_flops(problem), settings);
    parallel::with_threads(threads, || prove(memory::available(settings)))
}
