//! Arguments whose sizes do not fit.

use ndarray::ArrayView2;

/// The sizes of the arguments do not fit together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what} is {found}, but should be {expected}")]
#[non_exhaustive]
pub struct ShapeError {
    /// Which size is wrong.
    pub what: &'static str,
    /// What it is.
    pub found: usize,
    /// What it should be.
    pub expected: usize,
}

pub(crate) fn expect(what: &'static str, found: usize, expected: usize) -> Result<(), ShapeError> {
    if found == expected { Ok(()) } else { Err(ShapeError { what, found, expected }) }
}

/// The order of a square matrix.
pub(crate) fn order<T>(a: ArrayView2<T>) -> Result<usize, ShapeError> {
    expect("the column count of a square matrix", a.ncols(), a.nrows()).map(|()| a.nrows())
}
