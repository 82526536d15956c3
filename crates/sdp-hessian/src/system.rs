//! The one question that the methods ask of a Hessian.

use crate::{HessianWork, Rung, Scaling};
use sdp_problem::BlockMatrix;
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
        "conjugate gradients stalled, and a factor of the Hessian needs {:.3} GB, more than is available",
        *.needed as f64 / 1e9
    )]
    OutOfMemory {
        /// The bytes that the next rung needs.
        needed: u64,
    },
    /// The first rung has given out, and the caller has [asked](NewtonSystem::stay_cheap) for no other.
    #[error("the cheapest rung no longer converges")]
    Declined,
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
    /// The bound on the norm of [`NewtonSystem::correction`] in the Nesterov-Todd frame.
    pub centrality: f64,
}

impl Accuracy {
    /// These two bounds, trusting an exact factor.
    pub fn new(residual: f64, relative: f64) -> Self {
        Self { residual, relative, refine: false, centrality: f64::INFINITY }
    }
}

/// What `ΔX` would be with `Δy = 0`: `weight · matrix + shift · W²`.
#[derive(Clone, Copy, Debug)]
pub struct Aim<'a> {
    /// A symmetric matrix.
    pub matrix: &'a BlockMatrix,
    /// Its weight.
    pub weight: f64,
    /// The multiple of the identity that the step takes from `S`.
    pub shift: f64,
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
    /// Adds the time of `work` to one of them.
    pub fn add<R>(total: &mut Duration, work: impl FnOnce() -> R) -> R {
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

    /// While this is set, a system that is still on its first rung fails rather than moves down. That suits a
    /// caller who expects rounding to defeat every rung, and has another way.
    fn stay_cheap(&mut self, _is_set: bool) {}

    /// Tells what share of its direction the last iteration could take. A rung that cannot lengthen a short step
    /// costs that much more.
    fn stepped(&mut self, _length: f64) {}

    /// Tells where the right-hand side of the next solve comes from, which may shorten it.
    fn expect(&mut self, _aim: Aim) {}

    /// What must be added to the `ΔX` that follows from the last solve, for it to have the accuracy that was
    /// asked. Only a system that its caller has allowed to do so leaves any.
    fn correction(&self) -> Option<&BlockMatrix> {
        None
    }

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

    /// The bytes that a factor in `f64` takes in each process, if that is more than it may have.
    fn shortfall(&self) -> Option<u64> {
        None
    }

    /// The account of the low-rank updates, for a system that makes any.
    fn ledger(&self) -> Option<&lowrank::Ledger> {
        None
    }

    /// The account since the last call.
    fn take_account(&mut self) -> Account;
}
