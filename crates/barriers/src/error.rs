//! Why a barrier has no value.

/// Why a barrier has no value.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("block {block} is free, and a free block has no barrier")]
    FreeBlock { block: usize },
    #[error("the slack does not have the problem's blocks")]
    WrongBlocks,
    #[error("the slack is not positive definite in block {block}")]
    OutsideCone { block: usize },
    #[error("the constraints are dependent, or too nearly so at this slack for f64")]
    Singular,
    #[error(transparent)]
    Update(#[from] lowrank::Error),
    #[error("the evaluation is of another problem or another barrier")]
    ForeignEvaluation,
}
