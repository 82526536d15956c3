//! The ways to maintain the Hessian.

/// How `H̃` follows `S̃`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Maintenance {
    /// `G` by the narrow update, or afresh when that takes fewer flops.
    Cheapest,
    /// `G` by the narrow update.
    Narrow,
    /// `G` by the update with `Y₁` and `Y₂`. The other barriers have none, and take the narrow one.
    Printed,
    /// As Jiang, Kathuria, Lee, Padmanabhan and Song do: `H̃` is updated at low rank, and inverted afresh.
    InvertAfresh,
    /// Not at all: `S̃ = S`, and `H̃` is factored at every step.
    Exact,
    /// `H̃` is updated at low rank, and factored afresh.
    FactorAfresh,
    /// A Cholesky factor is kept until it is stale. Then `S̃ = S`, and `H̃` is assembled and factored.
    KeptFactor,
}

impl Maintenance {
    pub(super) fn holds_factor(self) -> bool {
        matches!(self, Self::Exact | Self::FactorAfresh | Self::KeptFactor)
    }
}
