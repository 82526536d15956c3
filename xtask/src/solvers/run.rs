//! The record of one solver on one file.

use crate::support::table::{number, scientific};
use serde::{Deserialize, Serialize};

/// The worst DIMACS error of a run that counts as a solve.
pub const SOLVED: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    /// It reported an answer, of whatever accuracy.
    #[default]
    Finished,
    /// Its status or value is not the one that is known to be right.
    Wrong,
    /// It was killed at the time limit.
    Limit,
    /// It was killed earlier, because another peer had been much faster.
    Stopped,
    /// It crashed, refused the file or gave up.
    Failed,
}

/// One row of a race's CSV. The four counts are those of the kronsdp binary alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub file: String,
    pub solver: String,
    /// The setting of a peer that gave this run.
    pub tuning: String,
    pub end: End,
    pub seconds: f64,
    pub megabytes: f64,
    /// The worst of the six DIMACS errors, as the solver reports them. For a CBF file or a model,
    /// the error that the race measured.
    pub error: Option<f64>,
    /// The solver's own word for its answer.
    pub status: String,
    pub iterations: Option<u64>,
    pub factorizations: Option<u64>,
    pub low_rank_updates: Option<u64>,
    pub cg_iterations: Option<u64>,
    /// The relative distance from the right value, for a CBF file or a model that has one.
    pub value_error: Option<f64>,
}

impl Run {
    pub fn solved(&self) -> bool {
        self.end == End::Finished && self.error.is_some_and(|error| error <= SOLVED)
    }

    /// Whether this repeat of a run should count in its place.
    pub fn improves_on(&self, best: &Self) -> bool {
        self.seconds < best.seconds && self.end == End::Finished && self.solved() >= best.solved()
    }

    /// Its time, as a lower bound if it was killed.
    pub fn time(&self) -> String {
        if self.end == End::Failed && self.seconds == 0.0 {
            return "-".into();
        }
        let bound = if matches!(self.end, End::Limit | End::Stopped) { ">" } else { "" };
        format!("{bound}{}", number(self.seconds))
    }

    /// Its error, or why it has none.
    pub fn verdict(&self) -> String {
        let error = self.error.map_or(String::new(), |error| format!(", {}", scientific(error)));
        match (self.end, self.error) {
            (End::Finished, Some(error)) if self.status.ends_with("_inaccurate") => {
                format!("inaccurate, {}", scientific(error))
            }
            (End::Finished, Some(error)) => scientific(error),
            (End::Finished, None) => self.status.clone(),
            (End::Wrong, _) => format!("wrong: {}{error}", self.status),
            (End::Limit, _) => "limit".into(),
            (End::Stopped, _) => "stopped".into(),
            (End::Failed, _) if self.status.is_empty() => "failed".into(),
            (End::Failed, _) => format!("{}{error}", self.status),
        }
    }
}
