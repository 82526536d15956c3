//! Running the shortcuts, and the dense methods if none of them proves an optimum.

use super::{Solver, thread_count};
use crate::factored::{self, Form};
use crate::finding::Finding;
use crate::monitor::{Monitor, Stop};
use crate::shortcut::{self, Shortcut};
use crate::verdict::Verdict;
use crate::{Error, FactoredSolution, MemoryEstimate, Method, Problem, Settings, Status};
use sdp_linalg::{halt, parallel, vector};
use sdp_presolve::{Decomposition, Role};
use sdp_problem::{Entry, Solution};
use std::time::Instant;

/// The cliques are solved to this share of the tolerance, since their errors add up.
const CLIQUE_SHARE: f64 = 0.25;
/// The share of the unused tolerance that makes a dense `X` positive definite.
const INSIDE: f64 = 1e-3;
/// After a limit, the least eigenvalue is bounded no more finely than is quick.
const HASTY_TOLERANCE: f64 = 1e-2;

/// `has_hermitian` says that `problem` is the lift of a model with Hermitian cones.
pub(super) fn solve(
    problem: &Problem,
    settings: &Settings,
    has_hermitian: bool,
    monitor: &mut Monitor,
) -> Result<Finding, Error> {
    if settings.warm_factor.as_ref().is_some_and(|factor| !factor.fits(problem)) {
        return Err(Error::InvalidSetting {
            setting: "snapshot",
            reason: "its rows differ from the problem's".into(),
        });
    }
    let started = Instant::now();
    let shortcuts = halt::catching(|| shortcut::find(problem, settings)).unwrap_or_default();
    monitor.timings.presolve += started.elapsed();
    if !shortcuts.is_empty() {
        MemoryEstimate::with_shortcuts(problem, settings, &shortcuts).check()?;
    }
    let first = shortcuts.first().map(Shortcut::method);
    if settings.method == Method::Factored && first != Some(Method::Factored) {
        monitor.note(
            "factored hands over: it needs a fixed diagonal, few further constraints, and an objective",
        );
    }
    let mut best = None::<Finding>;
    for shortcut in shortcuts {
        let found = match shortcut {
            Shortcut::Factored(form, budget) => Some(by_factor(problem, settings, (&form, budget), monitor)),
            Shortcut::Chordal(decomposition) => by_cliques(problem, settings, &decomposition, monitor),
        };
        let Some(found) = found else { continue };
        if found.verdict.is_answer() || (monitor.has_started() && monitor.check_limits().is_err()) {
            return Ok(completed(better(found, best, monitor), problem, settings, first));
        }
        let reason = found.verdict.reason.as_deref().unwrap_or_default();
        monitor.note(&format!(
            "{} hands over: {reason}",
            if found.method == Method::Factored { "factored" } else { "the decomposition" }
        ));
        best = Some(better(found, best, monitor));
    }
    let found = match Solver::new(problem, settings, monitor)
        .and_then(|solver| Solver { has_hermitian, ..solver }.run())
    {
        Ok(found) => better(found, best, monitor),
        // A halt may have cut short the search for a way that fits.
        Err(Error::OutOfMemory { .. })
            if best.is_none() && monitor.check_limits().is_err() && !settings.wants_dense(problem) =>
        {
            let factors = problem.blocks().iter().map(|block| ndarray::Array2::zeros((block.order(), 1)));
            let zeros = FactoredSolution::new(factors.collect(), vec![0.0; problem.constraint_count()]);
            match zeros.fits(problem) {
                true => judged(problem, settings, zeros, &monitor.halted(), monitor),
                false => return Err(MemoryEstimate::dense(problem, settings).refusal()),
            }
        }
        Err(error) => best.ok_or(error)?,
    };
    Ok(completed(found, problem, settings, first))
}

/// The `last` result or an `earlier` one. A limit that ended the last is the reason for either.
fn better(last: Finding, earlier: Option<Finding>, monitor: &Monitor) -> Finding {
    let Some(mut earlier) = earlier.filter(|earlier| !last.improves_on(earlier)) else { return last };
    if let Some((status, reason)) = monitor.check_limits().err().and_then(|stop| stop.limit()) {
        (earlier.verdict.status, earlier.verdict.reason) = (status, Some(reason.into()));
    }
    earlier
}

/// With `X` and `S` in full if they are wanted.
fn completed(mut found: Finding, problem: &Problem, settings: &Settings, first: Option<Method>) -> Finding {
    if let Some(factor) = found.factor.as_ref().filter(|_| settings.wants_dense(problem)) {
        let threads = thread_count((2 * problem.layout().stored() * factor.rank()) as f64, settings);
        found.verdict.solution = parallel::with_threads(threads, || factor.to_dense(problem));
        move_inside(&mut found.verdict, problem, settings.effective_tolerance());
    }
    Finding { method: first.filter(|&first| first == Method::Factored).unwrap_or(found.method), ..found }
}

/// Shrinks `X` towards its diagonal by far less than the errors allow. Callers who take its Cholesky factor then
/// find it positive definite, as they do after every other method.
fn move_inside(verdict: &mut Verdict, problem: &Problem, tolerance: f64) {
    let (Solution { x, y, .. }, errors) = (&mut verdict.solution, verdict.errors);
    let off_diagonal = |entries: &[Entry]| -> f64 {
        let entries = entries.iter().filter(|e| e.row() != e.column());
        entries.map(|e| e.weighted() * x.get(e.block(), e.row(), e.column())).sum()
    };
    let image: Vec<f64> = problem.constraints().map(off_diagonal).collect();
    let in_gap = off_diagonal(problem.objective()).abs() + vector::dot(y, &image).abs();
    let harm = (vector::norm(&image) / (1.0 + vector::max_abs(problem.rhs())))
        .max(in_gap / (1.0 + errors.primal_objective.abs() + errors.dual_objective.abs()));
    let share = INSIDE * (tolerance - errors.overall()).clamp(0.0, tolerance) / harm.max(1.0);
    for (block, values) in x.blocks_mut().filter(|(block, _)| block.is_psd()) {
        for (i, row) in values.chunks_mut(block.order()).enumerate() {
            let diagonal = row[i];
            vector::scale(1.0 - share, row);
            row[i] = diagonal;
        }
    }
}

fn judged(
    problem: &Problem,
    settings: &Settings,
    factor: FactoredSolution,
    stop: &Stop,
    monitor: &mut Monitor,
) -> Finding {
    let (started, tolerance) = (Instant::now(), settings.effective_tolerance());
    let is_hasty = matches!(stop, Stop::TimeLimit | Stop::Interrupted);
    let errors = (!is_hasty).then(|| halt::catching(|| factor.errors(problem, tolerance))).flatten();
    let stop = if errors.is_some() || is_hasty { stop.clone() } else { monitor.halted() };
    let errors = errors.unwrap_or_else(|| factor.errors(problem, tolerance.max(HASTY_TOLERANCE)));
    monitor.timings.certificate += started.elapsed();
    Finding {
        factor: Some(factor),
        ..Finding::new(Verdict::of_factor(errors, tolerance, &stop), Method::PrimalDual)
    }
}

fn by_factor(
    problem: &Problem,
    settings: &Settings,
    (form, budget): (&Form, f64),
    monitor: &mut Monitor,
) -> Finding {
    let mut best = None::<Finding>;
    parallel::with_threads(thread_count(100.0 * form.step_flops(form.first_rank()), settings), || {
        factored::run(form, settings, budget, monitor, &mut |factor, stop, monitor| {
            let found = judged(problem, settings, factor, stop, monitor);
            let errors = found.verdict.errors;
            best = Some(match best.take() {
                // Short of an answer, the last point has the reason to report.
                Some(mut best) if !found.improves_on(&best) => {
                    best.verdict =
                        Verdict::of_factor(best.verdict.errors, settings.effective_tolerance(), stop);
                    best
                }
                _ => found,
            });
            errors
        });
    });
    Finding { method: Method::Factored, ..best.expect("the method ends with a judgement") }
}

/// `None` if the cliques cannot be solved at all.
fn by_cliques(
    problem: &Problem,
    settings: &Settings,
    decomposition: &Decomposition,
    monitor: &mut Monitor,
) -> Option<Finding> {
    let (count, largest) = (decomposition.clique_count(), decomposition.largest_clique());
    monitor.note(&format!("presolve: the pattern splits into {count} cliques of order up to {largest}"));
    let started = Instant::now();
    let cliques = halt::catching(|| decomposition.convert(problem))?;
    monitor.timings.presolve += started.elapsed();
    let finer =
        Settings { tolerance: Some(CLIQUE_SHARE * settings.effective_tolerance()), ..settings.clone() };
    let snapshot_error = monitor.snapshot_error.take();
    let inner = Solver::new(&cliques, &finer, monitor).and_then(Solver::run);
    monitor.snapshot_error = snapshot_error;
    let inner = inner.ok()?.verdict;
    drop(cliques);
    let is_point = inner.role == Role::Point && inner.solution.reductions.is_empty();
    let stop = match inner.status {
        Status::TimeLimit | Status::Interrupted | Status::IterationLimit => monitor.halted(),
        _ if !is_point => Stop::Stalled(format!(
            "on its cliques the problem is {}, and only a dense solution can show that",
            inner.status
        )),
        _ => inner.reason.map_or(Stop::Converged, Stop::Stalled),
    };
    parallel::with_threads(thread_count(decomposition.iteration_flops(), settings), || {
        let started = Instant::now();
        let mut factor = decomposition.restore(problem, &inner.solution)?;
        monitor.timings.certificate += started.elapsed();
        if !is_point {
            // A point of a face can meet the errors at a wrong value.
            factor.factors.iter_mut().for_each(|factor| factor.fill(0.0));
            factor.y.fill(0.0);
        }
        Some(judged(problem, settings, factor, &stop, monitor))
    })
}
