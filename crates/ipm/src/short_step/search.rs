//! Choosing the radius and `ε`, and starting again when they hold the answer back.

use super::attempt::{Attempt, Candidate, End};
use super::embedding::{Binding, SMALLEST_EPSILON};
use super::{Embedding, RadiusSource, Summary, radius};
use crate::monitor::Monitor;
use crate::stop::Stop;
use crate::{Error, Problem, Settings, Solution};
use sdp_linalg::vector;
use sdp_presolve::Role;

const RADIUS_GROWTH: f64 = 30.0;
const MOST_RESTARTS: usize = 8;

/// The best point or a ray, and how the search for it ended.
pub(crate) struct Run {
    pub solution: Solution,
    pub role: Role,
    pub stop: Stop,
    pub summary: Summary,
}

/// Solves a problem with independent constraints and no free block.
pub(crate) fn solve(problem: &Problem, settings: &Settings, monitor: &mut Monitor) -> Result<Run, Error> {
    let (mut radius, radius_source) =
        settings.radius.map_or_else(|| radius::choose(problem), |given| (given, RadiusSource::Given));
    // The gap ends at εLR, which is near ε relative to the objective. The penalty needs ε tr S < L.
    let natural = settings.effective_tolerance().max(1e-4).min(0.25 / problem.order() as f64).min(0.01);
    let mut epsilon = settings.epsilon.unwrap_or(natural.max(SMALLEST_EPSILON));
    let (mut best, mut first_failure, mut restarts) = (None::<Candidate>, None, 0);
    loop {
        let embedding = Embedding::new(problem, radius, epsilon)?;
        let (candidate, end) = match Attempt::new(problem, settings, &embedding) {
            Ok(attempt) => attempt.run(monitor),
            Err(breakdown) => {
                let (solution, summary) = (Solution::zeros(problem), Summary::of(&embedding));
                let stop = Stop::Stalled(format!("the embedding has no usable start: {breakdown}"));
                (Candidate { solution, error: f64::INFINITY, summary }, End::Stopped(stop))
            }
        };
        first_failure = first_failure.or(candidate.summary.first_failure);
        let mut kept = best.filter(|best| best.error < candidate.error).unwrap_or(candidate);

        let mut role = Role::Point;
        let may_restart = restarts < MOST_RESTARTS;
        let stop = match end {
            End::Stopped(stop) => Some(stop),
            End::Bound(Binding { radius: true, .. }, _)
                if may_restart && radius_source == RadiusSource::Guessed =>
            {
                radius *= RADIUS_GROWTH;
                monitor.note("the guessed radius holds X back; starting again with a larger one");
                None
            }
            End::Bound(Binding { penalty: true, .. }, _)
                if may_restart && settings.epsilon.is_none() && epsilon > SMALLEST_EPSILON =>
            {
                epsilon = (epsilon / 10.0).max(SMALLEST_EPSILON);
                monitor.note("the penalty is too weak to make X feasible; starting again with a smaller ε");
                None
            }
            End::Bound(binding, last) => {
                let may_be_infeasible = radius_source != RadiusSource::Given && settings.epsilon.is_none();
                match ray(problem, settings.effective_tolerance(), *last).filter(|_| may_be_infeasible) {
                    Some(ray) => {
                        (kept.solution, role) = ray;
                        Some(Stop::Converged)
                    }
                    None => Some(Stop::Stalled(held_back(binding, &embedding))),
                }
            }
        };
        if let Some(stop) = stop {
            let summary = Summary { radius_source, restarts, first_failure, ..kept.summary };
            return Ok(Run { solution: kept.solution, role, stop, summary });
        }
        best = Some(kept);
        restarts += 1;
    }
}

fn held_back(binding: Binding, embedding: &Embedding) -> String {
    if binding.radius {
        format!("the radius {:.3e} is too small for a solution, or there is none", embedding.radius())
    } else {
        format!(
            "X stays infeasible at ε = {:e}: it needs a smaller one, or no X is feasible",
            embedding.epsilon()
        )
    }
}

/// The normalised ray in a point that no radius and no `ε` could make optimal.
fn ray(problem: &Problem, tolerance: f64, last: Solution) -> Option<(Solution, Role)> {
    let mut ray = Solution::zeros(problem);
    if last.primal_infeasibility_error(problem).is_some_and(|error| error <= tolerance) {
        vector::axpy(-1.0 / vector::dot(problem.rhs(), &last.y), &last.y, &mut ray.y);
        ray.s = problem.adjoint(&ray.y);
        return Some((ray, Role::PrimalRay));
    }
    last.dual_infeasibility_error(problem).filter(|&error| error <= tolerance)?;
    vector::axpy(1.0 / last.x.dot_entries(problem.objective()), last.x.values(), ray.x.values_mut());
    Some((ray, Role::DualRay))
}
