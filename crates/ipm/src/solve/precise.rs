//! Choosing the arithmetic: `f64` first, and double-double where that stops short.

use super::standing::Standing;
use super::{shortcuts, thread_count, wide};
use crate::finding::Finding;
use crate::monitor::{Monitor, Stop};
use crate::settings::REACH_OF_DOUBLE;
use crate::verdict::Verdict;
use crate::yardstick::USUAL_TOLERANCE;
use crate::{Error, Method, Precision, Problem, Settings, Side, Status, choice, memory};
use sdp_linalg::parallel;
use sdp_precise::Cost;
use sdp_presolve::Role;
use sdp_problem::Face;

/// `has_hermitian` says that `problem` is the lift of a model with Hermitian cones.
pub(super) fn solve(
    problem: &Problem,
    settings: &Settings,
    has_hermitian: bool,
    monitor: &mut Monitor,
) -> Result<Finding, Error> {
    let (tolerance, is_forced) =
        (settings.effective_tolerance(), settings.precision == Precision::DoubleDouble);
    let in_double = |settings: &Settings, monitor: &mut Monitor| {
        shortcuts::solve(problem, settings, has_hermitian, monitor)
    };
    let objection = settings.foresees_double_double().then(|| objection(problem, settings, monitor));
    match objection {
        Some(Some(Objection::Memory(error))) if is_forced => return Err(error),
        Some(None) => {}
        _ => {
            let found = in_double(settings, monitor)?;
            let may_go_on = settings.precision == Precision::Auto && settings.method != Method::ShortStep;
            return Ok(if may_go_on && !found.verdict.is_answer() {
                finish(problem, settings, found, monitor)
            } else {
                found
            });
        }
    }
    let aiming_at = |aim: f64| Settings {
        tolerance: Some(tolerance.max(aim)),
        dense_solution: Some(true),
        ..settings.clone()
    };
    let judged_again = |found: Finding, monitor: &Monitor| {
        let stop = limit(settings, monitor)
            .unwrap_or_else(|| Stop::Stalled("f64 does not reach the tolerance".into()));
        Finding { verdict: found.verdict.at_tolerance(problem, tolerance, &stop), ..found }
    };
    let found = match beyond_double(problem, settings) {
        Some(verdict) => Finding {
            precision: Precision::DoubleDouble,
            ..Finding::new(verdict, choice::without_iterating(settings))
        },
        None => {
            let found = in_double(&aiming_at(USUAL_TOLERANCE), monitor)?;
            judged_again(found, monitor)
        }
    };
    let (was_near, mut best) =
        (found.verdict.is_within(USUAL_TOLERANCE), finish(problem, settings, found, monitor));
    // Presolve and faces may take `f64` further than the problem as it is written lets double-double go. The second
    // aim keeps the result from being worse than that of a looser tolerance.
    for aim in
        [Some(tolerance), (tolerance < REACH_OF_DOUBLE).then_some(REACH_OF_DOUBLE)].into_iter().flatten()
    {
        if !was_near || best.verdict.is_within(f64::EPSILON) || limit(settings, monitor).is_some() {
            break;
        }
        monitor.note(&format!("starting again in f64, towards {aim:e}"));
        monitor.renew_limit(settings);
        let Ok(mut again) = in_double(&aiming_at(aim), monitor) else { break };
        if !again.verdict.is_answer() {
            again = finish(problem, &aiming_at(aim), again, monitor);
        }
        let again = if aim > tolerance { judged_again(again, monitor) } else { again };
        if again.improves_on(&best) {
            best = again;
        }
    }
    Ok(best)
}

/// The warm start, if `f64` has nothing to add to it.
fn beyond_double(problem: &Problem, settings: &Settings) -> Option<Verdict> {
    let start =
        settings.warm_start.as_ref().filter(|start| start.is_wide() && start.reductions.is_empty())?;
    let stop = Stop::Stalled("the warm start has more digits than f64".into());
    let verdict = Verdict::new(
        &Face::whole(problem, Side::Primal),
        settings.effective_tolerance(),
        &stop,
        start.clone(),
    );
    (verdict.error <= USUAL_TOLERANCE && verdict.errors.is_near_rounding()).then_some(verdict)
}

/// Whether double-double would go on with `problem` if `f64` stopped short.
pub(super) fn may_finish(problem: &Problem, settings: &Settings, monitor: &Monitor) -> bool {
    settings.precision != Precision::Double && objection(problem, settings, monitor).is_none()
}

enum Objection {
    Memory(Error),
    Flops(f64),
}

fn objection(problem: &Problem, settings: &Settings, monitor: &Monitor) -> Option<Objection> {
    let (cost, available) = (Cost::new(problem), memory::available(settings));
    if cost.bytes > available {
        return Some(Objection::Memory(Error::OutOfMemory {
            needed: cost.bytes,
            available,
            driver: "double-double".into(),
        }));
    }
    let is_worth_it = settings.precision == Precision::DoubleDouble || cost.is_modest(monitor.hessian.flops);
    (!is_worth_it).then(|| Objection::Flops(cost.run_flops()))
}

/// The limit that has ended the solve. The default one on iterations holds for each precision.
fn limit(settings: &Settings, monitor: &Monitor) -> Option<Stop> {
    monitor
        .check_limits()
        .err()
        .filter(|stop| *stop != Stop::IterationLimit || settings.max_iterations.is_some())
}

/// The better of what `f64` has `found`, and of what double-double makes of it.
fn finish(problem: &Problem, settings: &Settings, mut found: Finding, monitor: &mut Monitor) -> Finding {
    if (found.verdict.is_answer() && found.verdict.role != Role::Point) || limit(settings, monitor).is_some()
    {
        return found;
    } else if let Some(objection) = objection(problem, settings, monitor) {
        let remark = match objection {
            Objection::Memory(_) => "double-double would not fit in memory".into(),
            Objection::Flops(flops) => format!(
                "double-double would take about {flops:.0e} flops, and runs only if that precision is asked for"
            ),
        };
        found.verdict.reason = found.verdict.reason.map(|reason| format!("{reason}; {remark}"));
        return found;
    }
    monitor.renew_limit(settings);
    monitor.note(&format!(
        "finishing in double-double: {}",
        found.verdict.reason.as_deref().unwrap_or("that precision was asked for")
    ));
    let dense = found
        .factor
        .as_ref()
        .filter(|_| !found.verdict.solution.fits(problem))
        .map(|factor| factor.to_dense(problem));
    let start = (found.verdict.role == Role::Point)
        .then(|| (dense.as_ref().unwrap_or(&found.verdict.solution), found.verdict.error));
    let threads = thread_count(Cost::new(problem).iteration_flops, settings);
    let Some(verdict) = parallel::with_threads(threads, || wide::run(problem, settings, start, monitor))
    else {
        return with_limit(found, settings, monitor);
    };
    let least =
        Face::proven(problem, &found.least_face).unwrap_or_else(|_| Face::whole(problem, Side::Primal));
    let is_better = match least.depth() {
        0 => verdict.improves_on(&found.verdict),
        _ => Standing::new(settings.effective_tolerance()).admits(&least, &found.verdict, &verdict),
    };
    if is_better {
        found = Finding { precision: Precision::DoubleDouble, ..Finding::new(verdict, found.method) };
    } else {
        found.verdict.reason =
            found.verdict.reason.map(|reason| format!("{reason}; double-double did no better"));
    }
    with_limit(found, settings, monitor)
}

fn with_limit(mut found: Finding, settings: &Settings, monitor: &Monitor) -> Finding {
    let limit: Option<(Status, _)> = limit(settings, monitor).and_then(|stop| stop.limit());
    if let Some((status, reason)) = limit.filter(|_| !found.verdict.is_answer()) {
        (found.verdict.status, found.verdict.reason) = (status, Some(reason.into()));
    }
    found
}
