//! Why an attempt ended. The status is made later, from its point.

use sdp_hessian::Breakdown;

pub const NO_INTERIOR: &str = "no feasible X seems to be positive definite";

#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// It has nothing better to submit.
    Converged,
    /// It solved the presolved problem, but that solution is far from one of the caller's.
    PresolveFailed,
    /// Another method is likely to finish sooner. If it does not, this one can go on.
    Yielded(&'static str),
    /// With the cause, as a sentence for the user.
    Stalled(String),
    IterationLimit,
    TimeLimit,
    Interrupted,
}

impl Stop {
    pub fn stalled(cause: &str) -> Self {
        Self::Stalled(cause.into())
    }

    /// Why a point that ends so is no answer.
    pub fn reason(&self) -> &str {
        match self {
            Self::Converged | Self::PresolveFailed => {
                "the presolved problem was solved, but its solution misses on the original data"
            }
            Self::Yielded(reason) => reason,
            Self::Stalled(reason) => reason,
            Self::IterationLimit => "the iteration limit was reached",
            Self::TimeLimit => "the time limit was reached",
            Self::Interrupted => "the solve was interrupted",
        }
    }
}

impl From<Breakdown> for Stop {
    fn from(breakdown: Breakdown) -> Self {
        match breakdown {
            Breakdown::Declined => Self::Yielded(NO_INTERIOR),
            _ => Self::Stalled(breakdown.to_string()),
        }
    }
}
