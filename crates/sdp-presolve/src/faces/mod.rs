//! Facial reduction: finding a face that holds every feasible point, solving on it, and coming back.

mod generators;
mod lift;
mod reduction;
mod search;

pub(crate) use lift::least_multiple;
pub use lift::lift;
pub(crate) use reduction::reduce;
pub use search::{narrow_by_diagonals, narrow_fully};

use crate::Role;
use sdp_problem::model::Side;

/// The ray that proves `side` infeasible.
pub fn ray_against(side: Side) -> Role {
    if side == Side::Primal { Role::PrimalRay } else { Role::DualRay }
}
