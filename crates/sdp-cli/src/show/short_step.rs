//! What short-step adds to the result and to the trace.

use super::Row;
use ipm::short_step::{StepRecord, Summary};
use serde_json::{Value, json};

pub fn rows(_summary: &Summary) -> Vec<Row> {
    Vec::new()
}

pub fn summary_json(_summary: &Summary) -> Value {
    json!({})
}

pub fn step_json(_step: &StepRecord) -> Value {
    json!({})
}
