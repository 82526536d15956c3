//! The JSON of `--json` and `--trace`. Keys may be added, but none is renamed or removed.

use super::{Solved, problem, short_step};
use crate::{io::source::Source, terms::Progress};
use ipm::{HessianWork, Iteration};
use serde_json::{Value, json};

/// The version of a trace's lines and of an answer file.
pub const VERSION: u32 = 1;

pub fn result(solved: &Solved) -> Value {
    let Solved { outcome, errors, source, .. } = solved;
    let mut hessian = work(outcome.hessian);
    hessian["mode"] = solved.settings.hessian.name().into();
    hessian["rungs"] = solved
        .history
        .rungs
        .iter()
        .map(|total| (total.rung.name(), json!({ "iterations": total.iterations, "flops": total.flops })))
        .collect();
    let timings: Value = solved.phases().iter().map(|(key, _, time)| (*key, time.as_secs_f64())).collect();
    let [primal_digits, dual_digits] = errors.objective_digits();
    json!({
        "status": solved.status.name(),
        "confirmed": outcome.confirmed,
        "reason": outcome.reason,
        "primal_objective": errors.primal_objective,
        "dual_objective": errors.dual_objective,
        "primal_objective_digits": primal_digits,
        "dual_objective_digits": dual_digits,
        "bounds": outcome.bounds.as_ref().map(super::bounds::json),
        "safe_bound": outcome.safe_bound,
        "dimacs": errors.dimacs,
        "scaled_errors": errors.scaled,
        "ray_error": solved.ray_error,
        "scaled_ray_error": outcome.ray_error,
        "face": solved.face.map(super::face::Face::json),
        "conflict": solved.conflict.as_ref().map(super::conflict::Conflict::json),
        "tolerance": solved.settings.effective_tolerance(),
        "iterations": outcome.iterations,
        "seconds": outcome.elapsed.as_secs_f64(),
        "method": outcome.method.name(),
        "precision": outcome.precision.name(),
        "factor_rank": outcome.factor.as_ref().map(ipm::FactoredSolution::rank),
        "barrier": outcome.barrier.name(),
        "hessian": hessian,
        "timings": timings,
        "short_step": outcome.short_step.as_ref().map(short_step::summary_json),
        "problem": problem::json(source),
        "warnings": warnings(source, &outcome.warnings),
        "kronsdp": env!("CARGO_PKG_VERSION"),
    })
}

/// Those of the file, and then those of the `settings`.
pub fn warnings(source: &Source, settings: &[String]) -> Value {
    source.loaded.warnings.iter().map(ToString::to_string).chain(settings.iter().cloned()).collect()
}

/// A line of the trace.
pub fn step(iteration: &Iteration) -> Value {
    let progress = Progress::of(iteration);
    json!({
        "version": VERSION,
        "iteration": iteration.index,
        "method": iteration.method.name(),
        "precision": iteration.precision.name(),
        "seconds": iteration.elapsed.as_secs_f64(),
        "primal_objective": progress.objectives.0,
        "dual_objective": progress.objectives.1,
        "primal_infeasibility": progress.infeasibilities.0,
        "dual_infeasibility": progress.infeasibilities.1,
        "gap": iteration.gap,
        "mu": iteration.mu,
        "primal_step": progress.steps.0,
        "dual_step": progress.steps.1,
        "rung": iteration.rung.map(ipm::Rung::name),
        "hessian": work(iteration.hessian),
        "short_step": iteration.short_step.as_ref().map(short_step::step_json),
    })
}

fn work(work: HessianWork) -> Value {
    json!({
        "factorizations": work.factorizations,
        "low_rank_updates": work.low_rank_updates,
        "update_rank": work.update_rank,
        "cg_iterations": work.cg_iterations,
        "flops": work.flops,
    })
}
