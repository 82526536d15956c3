//! The rungs of the lazy Hessian, and the count of what they did.

use std::fmt;

/// A way to solve a Newton system. They are ordered as in [`Self::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rung {
    /// Rung 1: conjugate gradients, preconditioned by `AA'`.
    Gram,
    /// Rung 2: the same with a low-rank update for the outlying eigenvalues of the scaling.
    LowRank,
    /// Rung 3: conjugate gradients on the factor of an earlier iteration.
    Kept,
    /// Rung 3: conjugate gradients on a new factor in `f32`.
    Single,
    /// Rung 4: a new factor in `f64`.
    Exact,
    /// Between rungs 2 and 3: minimum residuals on the system with its heavy part split off.
    Split,
    /// For matrix variables: the exact inverse for one KYP block.
    Kyp,
    /// For matrix variables: conjugate gradients on one Kronecker product that is fitted to the Hessian.
    Kronecker,
    /// For matrix variables: conjugate gradients on the exact inverse for the mean of several blocks.
    Mean,
}

impl Ord for Rung {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let place = |rung: &Self| Self::ALL.iter().position(|other| other == rung);
        place(self).cmp(&place(other))
    }
}

impl PartialOrd for Rung {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Rung {
    /// Every rung, from the cheapest down.
    pub const ALL: &[Self] = &[
        Self::Kyp,
        Self::Kronecker,
        Self::Mean,
        Self::Gram,
        Self::LowRank,
        Self::Split,
        Self::Kept,
        Self::Single,
        Self::Exact,
    ];

    /// The name in logs, traces and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Kyp => "kyp",
            Self::Kronecker => "kronecker",
            Self::Mean => "mean",
            Self::Gram => "gram",
            Self::LowRank => "low-rank",
            Self::Split => "split",
            Self::Kept => "kept",
            Self::Single => "f32",
            Self::Exact => "exact",
        }
    }
}

impl fmt::Display for Rung {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Work done on Newton systems.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HessianWork {
    /// Factorisations of the whole Hessian, in either precision.
    pub factorizations: usize,
    /// Low-rank updates.
    pub low_rank_updates: usize,
    /// The ranks of those updates' changes to the slack, added up.
    pub update_rank: usize,
    /// Steps of conjugate gradients, or of their kin for indefinite systems.
    pub cg_iterations: usize,
    /// Floating-point operations, as the cost model counts them.
    pub flops: f64,
}

impl std::ops::AddAssign for HessianWork {
    fn add_assign(&mut self, more: Self) {
        self.factorizations += more.factorizations;
        self.low_rank_updates += more.low_rank_updates;
        self.update_rank += more.update_rank;
        self.cg_iterations += more.cg_iterations;
        self.flops += more.flops;
    }
}
