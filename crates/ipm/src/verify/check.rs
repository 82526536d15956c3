//! Judging any solver's solution by the rule of a solve.

use super::confirm::{CANCELLING, Confirmer, Examined, Help};
use super::status::{doubt, earned, in_model_terms};
use super::verified::{Quality, Standing, Verified};
use crate::Status;
use crate::subject::Subject;
use sdp_confirm::Effort;
use sdp_presolve::Role;
use sdp_presolve::faces::{narrow_by_auxiliary, ray_against};
use sdp_problem::model::{Point, Program, Recovery, Restricted, Side};
use sdp_problem::{Errors, Face, FactoredSolution, FalseExposure, Problem, Solution};

/// The flops and the memory that a confirmation may take: about ten seconds, and a gigabyte.
const FLOPS: f64 = 3e11;
const SEARCH_FLOPS: f64 = 2e10;
const MEMORY: u64 = 1 << 30;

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

/// With the help that a solve would have found: the structure of a factor, and the faces that auxiliary problems show.
fn confirm_point(
    confirmer: &mut Confirmer,
    subject: Subject,
    point: &Verified,
    face: Option<&Face>,
    tolerance: f64,
) -> Standing {
    let problem = (!point.is_conic).then(|| subject.problem()).flatten();
    let form = point.factor.as_ref().and(problem).and_then(sdp_factored::Form::new);
    let mut confirm = |face: Option<&Face>| {
        confirmer.point(
            point,
            Help { face, earlier: None, form: form.as_ref(), interior: None },
            tolerance,
            &mut Effort::new(FLOPS),
        )
    };
    let mut standing = confirm(face);
    let problem = problem.filter(|_| !point.quality.is_on_face && point.factor.is_none());
    for side in [Side::Primal, Side::Dual] {
        if let Some(problem) = problem.filter(|_| matches!(standing, Standing::Doubted(it, _) if it == side))
        {
            let mut hidden = Face::whole(problem, side);
            narrow_by_auxiliary(&mut hidden, SEARCH_FLOPS);
            standing = confirm(Some(&hidden));
        }
    }
    standing
}

/// As a `point`, or else as the first of the `rays` that passes. A confirmed claim comes before one in doubt.
fn judge(
    subject: Subject,
    point: Verified,
    rays: impl Iterator<Item = Quality>,
    face: Option<&Face>,
    tolerance: f64,
) -> Judgement {
    let (mut confirmer, mut verified) = (Confirmer::new(subject, MEMORY), point);
    let (as_point, rays) = (verified.quality, rays.filter(|ray| ray.error <= CANCELLING.max(tolerance)));
    let mut examine = |quality: Quality| {
        verified.quality = quality;
        let standing = match quality.role {
            Role::Point => confirm_point(&mut confirmer, subject, &verified, face, tolerance),
            _ => match confirmer.ray(&verified, face, &mut Effort::new(FLOPS)) {
                // Only a ray that passes as it is may have an error beyond the tolerance.
                Examined { repaired: Some(_), .. } if !quality.meets(tolerance) => Standing::Unexamined,
                Examined { finding, .. } => finding.standing(quality.error),
            },
        };
        Quality { standing, ..quality }
    };
    let best = match as_point.meets(tolerance) {
        true => examine(as_point),
        false => {
            let rays = rays.map(&mut examine).filter(|ray| ray.meets(tolerance));
            let ray = rays.min_by_key(|ray| ray.standing != Standing::Confirmed);
            ray.unwrap_or_else(
                || if as_point.is_near_optimal(tolerance) { examine(as_point) } else { as_point },
            )
        }
    };
    let (status, ray_error) = (earned(best, tolerance), (best.role != Role::Point).then_some(best.error));
    let reason = status.and_then(|_| doubt(best));
    Judgement {
        status,
        confirmed: status.is_some() && reason.is_none(),
        reason,
        errors: verified.errors,
        ray_error,
    }
}

/// Judges any solver's `solution`, which must [fit](Solution::fits) `problem`, by the rule of a solve.
/// It is an error if one of its facial reductions does not hold.
pub fn check(problem: &Problem, solution: &Solution, tolerance: f64) -> Result<Judgement, FalseExposure> {
    let face = Face::proven(problem, &solution.reductions)?;
    let whole = [Side::Primal, Side::Dual].into_iter().map(|side| Face::whole(problem, side));
    let as_ray = |face: &Face| {
        let error = solution.scaled_ray_error(face, tolerance)?;
        Some(Quality::new(ray_against(face.side()), error, face.depth() > 0))
    };
    let on_face = (face.depth() > 0).then_some(&face).into_iter().filter_map(as_ray);
    let rays = whole.filter_map(|whole| as_ray(&whole)).chain(on_face);
    let mut point = Verified::new(Role::Point, solution.errors_on(&face), None);
    point.solution = solution.clone();
    point.quality.is_on_face = face.depth() > 0;
    Ok(judge(Subject::Problem(problem), point, rays, Some(&face), tolerance))
}

/// As [`check`], for a point whose `X` is a factor. It must [fit](FactoredSolution::fits) `problem`.
pub fn check_factored(problem: &Problem, solution: &FactoredSolution, tolerance: f64) -> Judgement {
    let point = Verified::of_factor(problem, tolerance, solution.clone(), false);
    judge(Subject::Problem(problem), point, std::iter::empty(), None, tolerance)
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

/// Judges a `point`, which must [fit](Program::fits) `program`, on the program's own cones. If one of its facial
/// reductions does not hold, it has no status, and the reason says why.
pub fn check_point(program: &Program, point: &Point, tolerance: f64) -> Judgement {
    if point.reductions.is_empty() {
        return judge_point(program, [point; 2], None, tolerance);
    }
    match Restricted::proven(program, &point.reductions) {
        Ok(face) => judge_point(
            face.program(),
            [1.0, 0.0].map(|weight| face.restrict(point, weight)).each_ref(),
            Some(face.side()),
            tolerance,
        ),
        Err(flaw) => {
            let (errors, reason) = (program.errors(point), Some(flaw.to_string()));
            Judgement { status: None, confirmed: false, reason, errors, ray_error: None }
        }
    }
}

/// The same numbers as a `point` and as a `ray`. On a face, only a ray against the `confined` side proves anything.
fn judge_point(
    program: &Program,
    [point, ray]: [&Point; 2],
    confined: Option<Side>,
    tolerance: f64,
) -> Judgement {
    let sides = [Side::Primal, Side::Dual].into_iter().filter(|&side| confined.is_none_or(|it| it == side));
    let as_ray = |side| {
        Some(Quality::new(ray_against(side), program.ray_error(ray, side)?.scaled, confined.is_some()))
    };
    let mut verified = Verified::new(Role::Point, program.errors(point), None);
    verified.quality.is_on_face = confined.is_some();
    verified.point = Some(if verified.quality.is_near_optimal(tolerance) { point } else { ray }.clone());
    verified.is_conic = true;
    judge(Subject::Program(program), verified, sides.filter_map(as_ray), None, tolerance)
}
