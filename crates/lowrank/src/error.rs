//! Why a matrix could not be followed.

/// Why a matrix could not be followed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("{name} is {value}, but must be {requirement}")]
    InvalidParameter { name: &'static str, value: f64, requirement: &'static str },
    #[error("{0} do not have matching sizes")]
    Shape(&'static str),
    #[error(transparent)]
    NotPositiveDefinite(#[from] sdp_linalg::NotPositiveDefinite),
    #[error(transparent)]
    NoConvergence(#[from] sdp_linalg::NoConvergence),
    #[error("the update makes the matrix singular")]
    Singular,
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    requirement: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, value, requirement }) }
}

pub(crate) fn matching(holds: bool, what: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Shape(what)) }
}
