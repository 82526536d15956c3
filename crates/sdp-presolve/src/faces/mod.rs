//! Facial reduction: finding a face that holds every feasible point, solving on it, and coming back.

mod auxiliary;
mod generators;
mod guessed;
mod lift;
mod nested;
mod reduction;
mod rounding;
mod search;

#[doc(hidden)]
pub use auxiliary::{Narrowing, narrow_by_auxiliary, search_by_auxiliary};
#[doc(hidden)]
pub use guessed::GuessedFace;
pub(crate) use lift::least_multiple;
pub use lift::lift;
#[doc(hidden)]
pub use nested::{Remainder, least_face, restricted};
pub(crate) use reduction::reduce;
#[doc(hidden)]
pub use rounding::{rests_on_dust, rests_on_rounding};
pub use search::{narrow_by_diagonals, narrow_fully};

use crate::Role;
use sdp_problem::model::Side;

/// The ray that proves `side` infeasible.
pub fn ray_against(side: Side) -> Role {
    if side == Side::Primal { Role::PrimalRay } else { Role::DualRay }
}
