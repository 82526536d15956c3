//! From the best result to what the caller gets.

use super::driver::Finished;
use crate::monitor::Monitor;
use crate::plan::{Analysis, Cost};
use crate::verify::in_model_terms;
use crate::{Bounds, Outcome};
use sdp_linalg::parallel;
use sdp_presolve::Role;

pub fn outcome(
    analysis: &Analysis,
    finished: Finished,
    bounds: Option<Bounds>,
    monitor: &mut Monitor,
) -> Outcome {
    let (
        Analysis { subject, settings, .. },
        Finished { mut best, mut verdict, method, short_step, safe_bound, .. },
    ) = (analysis, finished);
    let is_ray = verdict.is_answer && best.quality.role != Role::Point;
    let plain_ray_error = is_ray.then(|| best.plain_ray_error(*subject)).flatten();
    if let Some((factor, problem)) =
        best.factor.as_ref().filter(|_| analysis.wants_dense()).and_then(|it| Some((it, subject.problem()?)))
    {
        let threads = Cost::counted((2 * problem.layout().stored() * factor.rank()) as f64).threads(settings);
        best.solution = parallel::with_threads(threads, || {
            factor.to_definite(problem, &best.errors, settings.effective_tolerance())
        });
    }
    let recovery = (!best.is_conic).then(|| subject.recovery()).flatten();
    if let Some((recovery, program)) = recovery.zip(subject.program()) {
        in_model_terms(recovery, Some(&mut verdict.status), &mut best.errors);
        // Variables that no row uses take no room in the lift, but would here.
        let bytes = 16.0 * (program.variable_count() + program.row_count()) as f64;
        if best.point.is_none() && bytes <= settings.memory_limit.map_or(4e9, |bytes| bytes as f64) {
            // A ray that proves nothing is read as the iterate that it is.
            let iterate = || best.solution.fits(subject.problem()?).then(|| recovery.point(&best.solution));
            best.point = if is_ray { best.lifted_point(*subject) } else { iterate() };
            best.point
                .iter_mut()
                .filter(|_| verdict.is_answer && !is_ray)
                .for_each(|point| program.clamp(point));
        }
    }
    let (elapsed, mut timings) = (monitor.elapsed(), monitor.timings);
    let accounted = [
        timings.presolve,
        timings.assembly,
        timings.factorization,
        timings.newton_solves,
        timings.certificate,
        timings.proof,
    ];
    timings.steps = elapsed.saturating_sub(accounted.iter().sum());
    Outcome {
        status: verdict.status,
        confirmed: verdict.confirmed,
        reason: verdict.reason,
        warnings: std::mem::take(&mut monitor.warnings),
        solution: best.solution,
        factor: best.factor,
        point: best.point,
        model_side: recovery.map(|recovery| recovery.side()).unwrap_or_default(),
        errors: best.errors,
        ray_error: is_ray.then_some(best.quality.error),
        plain_ray_error,
        iterations: monitor.iterations(),
        elapsed,
        method,
        precision: best.precision,
        bounds,
        safe_bound,
        barrier: settings.barrier,
        hessian: monitor.hessian,
        timings,
        short_step,
    }
}
