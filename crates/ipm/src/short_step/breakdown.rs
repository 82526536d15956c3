//! The errors of a path.

/// Why a path cannot go on.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Breakdown {
    #[error(transparent)]
    Barrier(#[from] barriers::Error),
    #[error("the low-rank update failed: {0}")]
    Update(#[from] lowrank::Error),
    #[error("the Hessian is not positive definite")]
    Hessian,
    #[error("{0} does not have the problem's size")]
    Size(&'static str),
    #[error("the constant `{0}` is not a positive number")]
    Constant(&'static str),
    #[error("the start could not be centred")]
    Centring,
    #[error("the Newton decrement reached {0:.1e}, so the iterate has left the path")]
    OffPath(f64),
}
