//! Facial reduction: finding a face that holds every feasible point, solving on it, and coming back.

mod generators;
mod lift;
mod reduction;
mod search;

pub use lift::lift;
pub(crate) use lift::least_multiple;
pub(crate) use reduction::reduce;
pub use search::{narrow_by_combinations, narrow_by_diagonals};

use crate::Role;
use sdp_problem::model::Side;

/// The ray that proves `side` infeasible.
pub fn ray_against(side: Side) -> Role {
    if side == Side::Primal { Role::PrimalRay } else { Role::DualRay }
}
