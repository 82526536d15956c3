//! What short-step reports: plain data for logs and traces.

use std::fmt;

/// What one step did, beyond [`crate::Iteration`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StepRecord {
    /// The steps on this path so far. It starts again from 0 when a guessed radius grows.
    pub step: usize,
    /// The steps that reach the gap of Theorem 8.1. More follow if the tolerance needs them.
    pub planned_steps: usize,
    /// `η`, on the embedded problem.
    pub eta: f64,
    /// The Newton decrement before the step, as the approximate Hessian measures it.
    pub decrement: f64,
    /// `r_t`, the rank of the change to the approximate slack.
    pub rank: usize,
    /// The potential `Φ_g` after the step, for `g_i = 1/√i`.
    pub potential: f64,
    /// Its rise from the move of the slack.
    pub rise: f64,
    /// Its fall from the move of the approximate slack.
    pub fall: f64,
    /// Why `G` was computed afresh, if it was.
    pub refactor: Option<Refactor>,
    /// Under audit, the exact Newton decrement after the step.
    pub exact_decrement: Option<f64>,
    /// Under audit and after a low-rank update, `‖H̃^½ G H̃^½ − I‖_F` for a freshly assembled `H̃`.
    pub inverse_error: Option<f64>,
    /// Under audit, the first check that failed in this step.
    pub failure: Option<AuditFailure>,
}

/// Why the inverse Hessian `G` was computed afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refactor {
    /// There was none yet.
    Start,
    /// Rounding had built up in its updates.
    Drift,
    /// That took fewer flops than the update.
    Cheaper,
    /// The Hessian is exact, and so new at every step.
    EveryStep,
    /// A kept factor had left its tolerance.
    Stale,
}

impl Refactor {
    /// The name in logs and traces.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Drift => "drift",
            Self::Cheaper => "cheaper",
            Self::EveryStep => "every-step",
            Self::Stale => "stale",
        }
    }
}

/// A statement of the paper that the audit checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// The Newton decrement is at most `ε_N`.
    Condition0,
    /// The approximate Hessian is within its factors of the exact one.
    Condition1,
    /// The approximate gradient is within `ε_g`.
    Condition2,
    /// The step is within `ε_δ`.
    Condition3,
    /// Lemma 9.3: the approximate slack is within `ε_S`.
    ApproximateSlack,
    /// Invariant (37): the slack moves little, under the log barrier.
    Invariant37,
    /// Invariant (40): the same under the other barriers.
    Invariant40,
    /// Lemma 10.10 or 12.9: the potential rises little.
    PotentialRise,
    /// Lemma 10.11: the potential falls with the rank.
    PotentialFall,
    /// Theorem 10.8 or 12.7: the weighted ranks add up to no more than their bound.
    Amortization,
    /// Definition 10.5: the ledger's potential is that of the matrices in use.
    Potential,
    /// The ranks add up to no more than the corrected deviations pay for.
    RankBudget,
}

impl Check {
    /// The paper's name for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Condition0 => "Condition 0",
            Self::Condition1 => "Condition 1",
            Self::Condition2 => "Condition 2",
            Self::Condition3 => "Condition 3",
            Self::ApproximateSlack => "Lemma 9.3",
            Self::Invariant37 => "invariant (37)",
            Self::Invariant40 => "invariant (40)",
            Self::PotentialRise => "Lemma 10.10",
            Self::PotentialFall => "Lemma 10.11",
            Self::Amortization => "Theorem 10.8",
            Self::Potential => "Definition 10.5",
            Self::RankBudget => "rank budget",
        }
    }
}

/// A check that failed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AuditFailure {
    /// The step, counted from 1.
    pub step: usize,
    /// What failed.
    pub check: Check,
    /// What was measured.
    pub value: f64,
    /// The bound that it crossed.
    pub bound: f64,
}

impl fmt::Display for AuditFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { step, check, value, bound } = self;
        write!(f, "{} fails at step {step}: {value:.5e} against a bound of {bound:.5e}", check.name())
    }
}

/// Where the radius `R` came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RadiusSource {
    /// The settings.
    Given,
    /// The constraints bound the trace.
    Derived,
    /// A guess, grown until it no longer held `X` back.
    #[default]
    Guessed,
}

impl RadiusSource {
    /// The name in logs and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Given => "given",
            Self::Derived => "derived",
            Self::Guessed => "guessed",
        }
    }
}

/// What a run reached, beside the bounds of Theorem 8.1.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The theorem's `ε`.
    pub epsilon: f64,
    /// Its `R`.
    pub radius: f64,
    /// Where `R` came from.
    pub radius_source: RadiusSource,
    /// How often the run started again, with a larger `R` or a smaller `ε`.
    pub restarts: usize,
    /// The barrier's complexity `θ` on the embedded problem.
    pub theta: f64,
    /// The steps on the last path.
    pub steps: usize,
    /// The steps that reach the theorem's gap.
    pub planned_steps: usize,
    /// The most by which `<C,X>` can be below the optimum, as the embedded dual point proves.
    pub objective_shortfall: f64,
    /// The theorem's bound on it, `ε‖C‖₂R`.
    pub objective_bound: f64,
    /// `Σ|<A_i,X> − b_i|`.
    pub residual: f64,
    /// The theorem's bound on it, `4nε(R Σ‖A_i‖₁ + ‖b‖₁)`.
    pub residual_bound: f64,
    /// The steps on the last path that changed the approximate slack.
    pub slack_updates: usize,
    /// Their ranks, added up.
    pub total_rank: usize,
    /// `Σ r_t g(r_t)`, for `g_i = 1/√i`.
    pub weighted_rank: f64,
    /// The bound of Theorem 10.8 or 12.7 on it.
    pub weighted_rank_bound: f64,
    /// The most that [`Self::total_rank`] can be, for the deviations that were corrected.
    pub rank_budget: f64,
    /// The low-rank updates of `G` on the last path.
    pub low_rank_updates: usize,
    /// How often `G` was computed afresh on it, for any reason.
    pub refactors: usize,
    /// How many of those were for [drift](Refactor::Drift).
    pub drift_refactors: usize,
    /// How many were [cheaper](Refactor::Cheaper) than an update.
    pub cheaper_refactors: usize,
    /// Whether the steps were audited.
    pub audited: bool,
    /// The first check that failed.
    pub first_failure: Option<AuditFailure>,
    /// Under audit, the largest [`StepRecord::inverse_error`].
    pub inverse_error: Option<f64>,
}

impl Summary {
    /// Whether both bounds of Theorem 8.1 hold.
    pub fn meets_bounds(&self) -> bool {
        self.objective_shortfall <= self.objective_bound && self.residual <= self.residual_bound
    }
}
