//! What `--certify` has proven.

use super::Row;
use ipm::{Bounds, DoubleDouble, Side, Unproven};
use serde_json::{Value, json};

fn claim(side: Side) -> &'static str {
    if side == Side::Primal { "primal_infeasible" } else { "dual_infeasible" }
}

pub fn json(bounds: &Bounds) -> Value {
    let ([lower, upper], sides) = (bounds.rounded(), [bounds.lower, bounds.upper]);
    let [lower_digits, upper_digits] = sides.map(|bound| bound.ok().map(|bound| bound.to_string()));
    let [lower_reason, upper_reason] = sides.map(|bound| bound.err().map(|reason| reason.to_string()));
    json!({
        "lower": lower,
        "upper": upper,
        "lower_digits": lower_digits,
        "upper_digits": upper_digits,
        "lower_reason": lower_reason,
        "upper_reason": upper_reason,
        "ray": bounds.ray.and_then(Result::ok).map(claim),
        "ray_reason": bounds.ray.and_then(Result::err).map(|reason| reason.to_string()),
    })
}

pub fn rows(bounds: &Bounds) -> Vec<Row> {
    let unproven = |reason: Unproven| format!("none: {reason}");
    let text = |bound: Result<DoubleDouble, _>| bound.map_or_else(unproven, |bound| bound.to_string());
    match bounds.ray {
        Some(ray) => vec![("proven ray", ray.map_or_else(unproven, |side| claim(side).into()))],
        None => vec![("proven lower bound", text(bounds.lower)), ("proven upper bound", text(bounds.upper))],
    }
}
