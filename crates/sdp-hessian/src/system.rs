//! The one question that the methods ask of a Hessian.

use crate::{HessianWork, Rung, Scaling};
use std::time::{Duration, Instant};

/// Why a Newton system could not be solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Breakdown {
    /// No shift made the Hessian positive definite.
    #[error("the Hessian is not positive definite in floating point")]
    Indefinite,
    /// Every rung that fits in memory has given out.
    #[error(
        "conjugate gradients stalled, and a factor of the Hessian needs {:.2} GB, more than is available",
        *.needed as f64 / 1e9
    )]
    OutOfMemory {
        /// The bytes that the next rung needs.
        needed: u64,
    },
}

/// How well a Newton system must be solved.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Accuracy {
    /// The bound on the norm of the residual.
    pub residual: f64,
    /// The bound on the relative error in the Hessian's norm: `ε_δ` of the paper's Condition 3.
    pub relative: f64,
    /// Whether even an exact factor's answer is to be checked against the operator and improved.
    pub refine: bool,
}

impl Accuracy {
    /// These two bounds, trusting an exact factor.
    pub fn new(residual: f64, relative: f64) -> Self {
        Self { residual, relative, refine: false }
    }
}

/// Wall time spent on Newton systems.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Times {
    /// Assembling.
    pub assembly: Duration,
    /// Factoring and updating.
    pub factorization: Duration,
    /// Solving.
    pub solves: Duration,
}

impl Times {
    pub(crate) fn add<R>(total: &mut Duration, work: impl FnOnce() -> R) -> R {
        let started = Instant::now();
        let result = work();
        *total += started.elapsed();
        result
    }
}

/// What a Newton system has done since it was last asked.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Account {
    /// The lowest rung used.
    pub rung: Option<Rung>,
    /// The counts.
    pub work: HessianWork,
    /// The times.
    pub times: Times,
}

/// Solves systems `K(P,Q) x = rhs` for a sequence of scalings.
pub trait NewtonSystem: Send {
    /// Moves on to a new scaling, which later calls must repeat.
    fn prepare(&mut self, scaling: Scaling) -> Result<(), Breakdown>;

    /// Solves to `accuracy`, or as well as floating point allows with an exact factor.
    fn solve(
        &mut self,
        scaling: Scaling,
        rhs: &[f64],
        accuracy: Accuracy,
        x: &mut [f64],
    ) -> Result<(), Breakdown>;

    /// Makes later solves for this scaling more accurate, whatever it costs, and says whether it could.
    fn sharpen(&mut self, scaling: Scaling) -> Result<bool, Breakdown>;

    /// Replaces `x` by `H̃⁻¹ x`, for the approximate Hessian `H̃` now held.
    fn precondition(&mut self, x: &mut [f64]);

    /// The expected cost of a new scaling and its solves, in GEMM flops.
    fn iteration_flops(&mut self) -> f64;

    /// The expected cost of one more solve at this scaling.
    fn solve_flops(&mut self) -> f64;

    /// Whether a scaling with `P = Q` would save more than it costs to find.
    fn prefers_symmetric(&mut self) -> bool;

    /// The account of the low-rank updates, for a system that makes any.
    fn ledger(&self) -> Option<&lowrank::Ledger> {
        None
    }

    /// The account since the last call.
    fn take_account(&mut self) -> Account;
}
