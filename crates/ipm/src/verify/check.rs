//! Judging any solver's solution by the rule of a solve.

use super::status::{earned, in_model_terms};
use super::verified::Quality;
use crate::Status;
use sdp_presolve::Role;
use sdp_presolve::faces::ray_against;
use sdp_problem::model::{Point, Program, Recovery, Side};
use sdp_problem::{Errors, Face, FactoredSolution, FalseExposure, Problem, Solution};

/// What a solution proves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Judgement {
    /// The status that it earns; `None` if it is neither near optimal nor a ray.
    pub status: Option<Status>,
    /// Whether that status has survived the repair of the ray, or of both points, onto their equations.
    pub confirmed: bool,
    /// Why a status is not confirmed, in a sentence.
    pub reason: Option<String>,
    /// Its errors as a point, on the face that its reductions leave.
    pub errors: Errors,
    /// Its error as a ray, with each constraint and block on its own scale, if it is one.
    pub ray_error: Option<f64>,
}

/// As a point with these `errors`, or else as the first of the `rays` that passes.
fn judge(errors: Errors, is_on_face: bool, rays: impl Iterator<Item = Quality>, tolerance: f64) -> Judgement {
    let point = Quality { role: Role::Point, error: errors.overall(), is_on_face };
    let best = std::iter::once(point).chain(rays).find(|it| it.is_answer(tolerance)).unwrap_or(point);
    let ray_error = (best.role != Role::Point).then_some(best.error);
    let status = earned(best, tolerance);
    Judgement { status, confirmed: status.is_some(), reason: None, errors, ray_error }
}

/// Judges any solver's `solution`, which must [fit](Solution::fits) `problem`, by the rule of a solve.
/// It is an error if one of its facial reductions does not hold.
pub fn check(problem: &Problem, solution: &Solution, tolerance: f64) -> Result<Judgement, FalseExposure> {
    let face = Face::proven(problem, &solution.reductions)?;
    let whole = [Side::Primal, Side::Dual].into_iter().map(|side| Face::whole(problem, side));
    let as_ray = |face: &Face| {
        let error = solution.scaled_ray_error(face, tolerance)?;
        Some(Quality { role: ray_against(face.side()), error, is_on_face: face.depth() > 0 })
    };
    let on_face = (face.depth() > 0).then_some(&face).into_iter().filter_map(as_ray);
    let rays = whole.filter_map(|whole| as_ray(&whole)).chain(on_face);
    Ok(judge(solution.errors_on(&face), face.depth() > 0, rays, tolerance))
}

/// As [`check`], for a point whose `X` is a factor. It must [fit](FactoredSolution::fits) `problem`.
pub fn check_factored(problem: &Problem, solution: &FactoredSolution, tolerance: f64) -> Judgement {
    judge(solution.errors(problem, tolerance), false, std::iter::empty(), tolerance)
}

/// As [`check`], for a solution of the lift of `program`, in the program's terms.
pub fn check_lifted(
    (problem, recovery): &(Problem, Recovery),
    solution: &Solution,
    tolerance: f64,
) -> Result<Judgement, FalseExposure> {
    let mut judgement = check(problem, solution, tolerance)?;
    in_model_terms(recovery, judgement.status.as_mut(), &mut judgement.errors);
    Ok(judgement)
}

/// Judges a `point`, which must [fit](Program::fits) `program`, on the program's own cones.
pub fn check_point(program: &Program, point: &Point, tolerance: f64) -> Judgement {
    let rays = [Side::Primal, Side::Dual].into_iter().filter_map(|side| {
        Some(Quality {
            role: ray_against(side),
            error: program.ray_error(point, side)?.scaled,
            is_on_face: false,
        })
    });
    judge(program.errors(point), false, rays, tolerance)
}
