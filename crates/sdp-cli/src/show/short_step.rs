//! What short-step adds to the result and to the trace.

use super::Row;
use super::number::{counted, scientific};
use ipm::short_step::{AuditFailure, StepRecord, Summary};
use serde_json::{Value, json};

pub fn rows(summary: &Summary) -> Vec<Row> {
    let short = |value| scientific(value, 2);
    let beside = |reached: f64, bound: f64, source: &str| {
        let verdict = if reached <= bound { "within" } else { "ABOVE" };
        format!("{}, {verdict} the bound of {} {source}", short(reached), short(bound))
    };
    let (epsilon, radius, theta) = (short(summary.epsilon), short(summary.radius), short(summary.theta));
    let (updates, refactors) = (counted(summary.low_rank_updates, "low-rank update"), summary.refactors);
    let mut rows = vec![
        (
            "parameters",
            format!("ε = {epsilon}, R = {radius} ({}), θ = {theta}", summary.radius_source.name()),
        ),
        (
            "steps",
            format!(
                "{} of {} planned, after {}",
                summary.steps,
                summary.planned_steps,
                counted(summary.restarts, "restart")
            ),
        ),
        ("shortfall", beside(summary.objective_shortfall, summary.objective_bound, "in Theorem 8.1")),
        ("residual", beside(summary.residual, summary.residual_bound, "in Theorem 8.1")),
        (
            "slack updates",
            format!(
                "{}, of total rank {} on a budget of {:.0}",
                summary.slack_updates, summary.total_rank, summary.rank_budget
            ),
        ),
        ("weighted rank", beside(summary.weighted_rank, summary.weighted_rank_bound, "on Σ r·g(r)")),
        ("inverse G", format!("{updates}, {refactors} afresh ({} for drift)", summary.drift_refactors)),
    ];
    if summary.audited {
        rows.push(("audit", summary.first_failure.map_or("clean".into(), |failure| failure.to_string())));
    }
    rows.extend(summary.inverse_error.map(|error| ("error of G", format!("at most {}", short(error)))));
    rows
}

pub fn summary_json(summary: &Summary) -> Value {
    let audit = json!({
        "clean": summary.first_failure.is_none(),
        "first_failure": summary.first_failure.map(failure_json),
        "inverse_error": summary.inverse_error,
    });
    json!({
        "epsilon": summary.epsilon,
        "radius": summary.radius,
        "radius_source": summary.radius_source.name(),
        "theta": summary.theta,
        "restarts": summary.restarts,
        "steps": summary.steps,
        "planned_steps": summary.planned_steps,
        "objective_shortfall": summary.objective_shortfall,
        "objective_bound": summary.objective_bound,
        "residual": summary.residual,
        "residual_bound": summary.residual_bound,
        "meets_bounds": summary.meets_bounds(),
        "slack_updates": summary.slack_updates,
        "total_rank": summary.total_rank,
        "rank_budget": summary.rank_budget,
        "weighted_rank": summary.weighted_rank,
        "weighted_rank_bound": summary.weighted_rank_bound,
        "low_rank_updates": summary.low_rank_updates,
        "refactors": summary.refactors,
        "drift_refactors": summary.drift_refactors,
        "cheaper_refactors": summary.cheaper_refactors,
        "audit": summary.audited.then_some(audit),
    })
}

pub fn step_json(step: &StepRecord) -> Value {
    json!({
        "step": step.step,
        "planned_steps": step.planned_steps,
        "eta": step.eta,
        "decrement": step.decrement,
        "rank": step.rank,
        "potential": step.potential,
        "rise": step.rise,
        "fall": step.fall,
        "refactor": step.refactor.map(|reason| reason.name()),
        "exact_decrement": step.exact_decrement,
        "inverse_error": step.inverse_error,
        "failure": step.failure.map(failure_json),
    })
}

fn failure_json(failure: AuditFailure) -> Value {
    json!({ "check": failure.check.name(), "step": failure.step, "value": failure.value, "bound": failure.bound })
}
