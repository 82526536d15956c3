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
    /// It was killed at the time limit.
    Limit,
    /// It was killed earlier, because another peer had been much faster.
    Stopped,
    /// It crashed or refused the file.
    Failed,
}

/// One row of a race's CSV. The last four fields are kronsdp's alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub file: String,
    pub solver: String,
    /// The setting of a peer that gave this run.
    pub tuning: String,
    pub end: End,
    pub seconds: f64,
    pub megabytes: f64,
    /// The worst of the six DIMACS errors, as the solver reports them.
    pub error: Option<f64>,
    /// The solver's own word for its answer.
    pub status: String,
    pub iterations: Option<u64>,
    pub factorizations: Option<u64>,
    pub low_rank_updates: Option<u64>,
    pub cg_iterations: Option<u64>,
}

impl Run {
    pub fn solved(&self) -> bool {
        self.error.is_some_and(|error| error <= SOLVED)
    }

    /// Its time, as a lower bound if it was killed.
    pub fn time(&self) -> String {
        let bound = if matches!(self.end, End::Limit | End::Stopped) { ">" } else { "" };
        format!("{bound}{}", number(self.seconds))
    }

    /// Its error, or why it has none.
    pub fn verdict(&self) -> String {
        match (self.end, self.error) {
            (End::Finished, Some(error)) => scientific(error),
            (End::Finished, None) => self.status.clone(),
            (End::Limit, _) => "limit".into(),
            (End::Stopped, _) => "stopped".into(),
            (End::Failed, _) => "failed".into(),
        }
    }
}
