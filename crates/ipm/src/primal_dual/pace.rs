//! What the method remembers besides its point, so that it can stop to be judged and then go on.

use crate::plan::{Attempt, Start};

/// How much is spent on accurate directions. It only ever rises.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Care {
    Fast,
    /// Directions are formed in the Nesterov-Todd frame.
    Framed,
    /// And the Hessian's factor is sharpened.
    Sharpened,
}

pub(crate) struct Pace {
    pub(super) care: Care,
    /// The share of the way to the boundary that the last step could take.
    pub(super) fraction: f64,
    pub(super) is_embedded: bool,
    /// The embedding's `κ`, once it has started.
    pub(super) kappa: Option<f64>,
    /// Whether to stop before costly steps that long-step would not need.
    pub(super) may_yield: bool,
    /// The error at the last checkpoint.
    pub(super) checkpoint: f64,
    /// The trace of `X` at the start.
    pub(super) first_trace: Option<f64>,
    /// The error at the last stop.
    pub(super) error: f64,
    pub(super) is_patient: bool,
    pub(super) has_started: bool,
    pub(super) is_spent: bool,
}

impl Pace {
    pub fn new(attempt: &Attempt) -> Self {
        let is_embedded = attempt.start == Start::Embedded;
        Self {
            care: if is_embedded { Care::Framed } else { Care::Fast },
            fraction: 0.9,
            is_embedded,
            kappa: None,
            may_yield: attempt.may_yield,
            checkpoint: 1e-2,
            first_trace: None,
            error: f64::INFINITY,
            is_patient: true,
            has_started: false,
            is_spent: false,
        }
    }

    /// Has the method stop as soon as its errors no longer fall quickly.
    pub fn lose_patience(&mut self) {
        (self.is_patient, self.may_yield) = (false, false);
    }

    /// The error at the last stop, by the method's own measure.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// Whether the method stalled, and offered its last iterate as a ray.
    pub fn is_spent(&self) -> bool {
        self.is_spent
    }
}
