//! Confirming a ray.

use super::Confirmer;
use super::sides::sides_on;
use crate::api::DEFAULT_TOLERANCE;
use crate::subject::Candidate;
use crate::verify::verified::{Standing, Verified, side_of};
use sdp_confirm::{Doubt, Effort, Place, Sides, Witness};
use sdp_linalg::vector;
use sdp_presolve::{Role, faces};
use sdp_problem::model::{Point, Side};
use sdp_problem::{Face, Solution};

/// The largest scaled error of a ray that is clearly inside its cones, as where the origin is far.
pub const CANCELLING: f64 = 1e-3;

/// What has come of the repair of a ray, and the repaired ray if that differs.
pub struct Examined {
    pub finding: Finding,
    pub repaired: Option<Candidate>,
}

pub struct Finding {
    side: Side,
    most_error: Result<f64, Doubt>,
}

impl Finding {
    /// For the scaled `error` of the repaired ray. That is its rounding, times what this is worth beside its objective.
    pub fn standing(self, error: f64) -> Standing {
        let result = self.most_error.and_then(|most| if error <= most { Ok(()) } else { Err(Doubt::Value) });
        result.map_or_else(|doubt| Standing::Doubted(self.side, doubt), |()| Standing::Confirmed)
    }
}

impl Confirmer<'_> {
    /// Repairs a ray, which relies on `face` if it has reductions.
    pub fn ray(&mut self, verified: &Verified, face: Option<&Face>, effort: &mut Effort) -> Examined {
        let (role, problem) = (verified.quality.role, self.problem(verified));
        let side = if verified.is_conic { side_of(role) } else { self.oriented(side_of(role)) };
        let result = match (self.subject.program().zip(verified.point.as_ref()), problem) {
            _ if let Some((offer, program)) = verified.offer.as_ref().zip(self.matrices) => {
                offer.refutes(program, self.of_matrices(side)).map(|place| (place == Place::Boundary, None))
            }
            (Some((program, point)), _) => {
                let witness = match program.has_entropy() {
                    true => super::entropy::ray(program, point, side, effort),
                    false => Sides::of_program(program, point, 0.0).confirm_ray(side, effort),
                };
                witness.map(|witness| {
                    let zeros =
                        Point::new(vec![0.0; point.variables.len()], vec![0.0; point.multipliers.len()]);
                    (
                        witness.is_on_boundary,
                        witness.is_repaired.then(|| ray_of_program(zeros, witness, side)),
                    )
                })
            }
            (None, Some(problem)) => {
                let whole = Face::whole(problem, side_of(role));
                let face = face.filter(|_| verified.quality.is_on_face).unwrap_or(&whole);
                let witness =
                    sides_on(face, &verified.solution, None, 0.0).confirm_ray(side_of(role), effort);
                let witness = witness.and_then(|witness| {
                    if faces::rests_on_dust(face) { Err(Doubt::Value) } else { Ok(witness) }
                });
                witness.map(|witness| {
                    (
                        witness.is_on_boundary,
                        witness.is_repaired.then(|| ray_of_problem(face, &witness, role)),
                    )
                })
            }
            (None, None) => Err(Doubt::TooCostly),
        };
        let most_error = result
            .as_ref()
            .map(|found| if found.0 { DEFAULT_TOLERANCE } else { CANCELLING })
            .map_err(|doubt| *doubt);
        Examined { finding: Finding { side, most_error }, repaired: result.ok().and_then(|found| found.1) }
    }
}

/// The ray against `side`, with `zeros` for its other part. The repair has kept its objective near −1.
fn ray_of_program(zeros: Point, witness: Witness, side: Side) -> Candidate {
    let mut unknowns = witness.unknowns;
    vector::scale(witness.objective.abs().recip(), &mut unknowns);
    let point = match side {
        Side::Primal => Point::new(zeros.variables, unknowns),
        Side::Dual => Point::new(unknowns, zeros.multipliers),
    };
    Candidate::Point(point, faces::ray_against(side))
}

fn ray_of_problem(face: &Face, witness: &Witness, role: Role) -> Candidate {
    let (problem, unit) = (face.original(), witness.objective.abs().recip());
    let mut ray = Solution::zeros(problem);
    if role == Role::PrimalRay {
        vector::axpy(unit, &witness.unknowns, &mut ray.y);
        ray.s = problem.adjoint(&ray.y);
        ray.s.blocks_mut().filter(|(block, _)| block.is_free()).for_each(|(_, values)| values.fill(0.0));
    } else {
        vector::axpy(unit, witness.matrix(problem).values(), ray.x.values_mut());
        face.restore_basis(&mut ray.x);
    }
    ray.reductions = face.proof().to_vec();
    Candidate::Dense(ray, role)
}
