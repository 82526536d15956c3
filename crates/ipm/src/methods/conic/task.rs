//! What the method works with.

use crate::verify::Candidate;
use sdp_presolve::Role;
use sdp_presolve::conic::{Reduced, Values};
use sdp_problem::model::{Point, Program};

pub struct Task<'a> {
    pub program: &'a Program,
    pub reduced: &'a Reduced,
    /// The error at which an iterate is first submitted.
    pub tolerance: f64,
    /// Whether matrix cones start with Nesterov-Todd scaling, and not with HKM.
    pub is_nesterov_todd: bool,
    /// Set if the program has only the data of such a ray. Its points then only show that there is none.
    pub only_ray: Option<Role>,
    /// From a point of the program to the caller's terms.
    pub export: &'a (dyn Fn(Point, Role) -> Candidate + Sync),
}

impl Task<'_> {
    /// `is_inside` is as for [`Reduced::restore`], and also keeps the variables within their simple bounds.
    pub(super) fn candidate(&self, values: Values, role: Role, is_inside: bool) -> Candidate {
        let mut point = self.reduced.restore(values, role, is_inside);
        if is_inside && role == Role::Point {
            self.program.clamp(&mut point);
        }
        (self.export)(point, role)
    }
}
