//! Bounds on a model, which are proven on its exact lift.

use super::{RAY_TOLERANCE, meant_role, of_role, role_of, with_resources};
use crate::plan::available_memory;
use crate::verify::{Verified, check_point};
use crate::{Bounds, Settings, Unproven};
use sdp_presolve::Role;
use sdp_problem::Solution;
use sdp_problem::model::{ExactLift, Point, Program};

/// The bytes for each entry of the lift's `X`: a few dense points, some in double-double.
const BYTES_PER_ENTRY: u64 = 64;

/// Proves what any solver's `point` or ray, which must [fit](Program::fits) `program`, allows: bounds on the program's
/// optimum, in its sense and with its constant, or that a side is infeasible. It needs a linear objective, and linear,
/// second-order or matrix cones. Of the `settings`, it heeds the threads and the memory limit.
pub fn certify_program(program: &Program, point: &Point, settings: &Settings) -> Bounds {
    on_exact_lift(program, |exact| {
        of_point(exact, point, role_of(check_point(program, point, RAY_TOLERANCE).status), settings)
    })
}

/// As [`certify_program`], for a `solution` that [fits](Solution::fits) the program's lift.
pub fn certify_lifted(program: &Program, solution: &Solution, settings: &Settings) -> Bounds {
    on_exact_lift(program, |exact| {
        let (problem, _) = program.lift().map_err(|_| Unproven::TooLarge)?;
        of_lifted(program, exact, solution, meant_role(problem, solution, settings), settings)
    })
}

pub(super) fn of_result(program: &Program, best: &Verified, settings: &Settings) -> Bounds {
    on_exact_lift(program, |exact| {
        let ((problem, recovery), role) =
            (program.lift().map_err(|_| Unproven::TooLarge)?, best.quality.role);
        match (&best.factor, &best.point) {
            (Some(factor), _) if exact.is_usual() => Ok(with_resources(problem, settings, |memory| {
                Bounds::of_factor(exact.problem(), factor, memory)
            })),
            (Some(factor), _) => {
                check_memory(exact, settings)?;
                of_point(exact, &recovery.point(&factor.to_dense(problem)), role, settings)
            }
            (None, Some(point)) if best.is_conic => of_point(exact, point, role, settings),
            _ => of_lifted(program, exact, &best.solution, role, settings),
        }
    })
}

/// What `prove` finds of the exact lift, in the program's terms.
fn on_exact_lift(program: &Program, prove: impl FnOnce(&ExactLift) -> Result<Bounds, Unproven>) -> Bounds {
    let proven = || {
        if program.unliftable_cone().is_some() {
            return Err(Unproven::Model);
        } else if program.is_quadratic() {
            return Err(Unproven::Quadratic);
        }
        program.lift().map_err(|_| Unproven::TooLarge)?;
        let exact = ExactLift::new(program).ok_or(Unproven::OutOfRange)?;
        Ok(prove(&exact)?.of_model(exact.recovery()))
    };
    super::with_room(program.coefficients().count(), || proven().unwrap_or_else(Bounds::none))
}

fn check_memory(exact: &ExactLift, settings: &Settings) -> Result<(), Unproven> {
    let bytes = (exact.problem().layout().stored() as u64).saturating_mul(BYTES_PER_ENTRY);
    (bytes <= available_memory(settings)).then_some(()).ok_or(Unproven::TooLarge)
}

/// The `role` is in the program's terms.
fn of_point(exact: &ExactLift, point: &Point, role: Role, settings: &Settings) -> Result<Bounds, Unproven> {
    check_memory(exact, settings)?;
    let solution = exact.solution(point, f64::from(role == Role::Point));
    solution.is_finite().then_some(()).ok_or(Unproven::OutOfRange)?;
    Ok(of_role(exact.problem(), &solution, exact.recovery().oriented(role, role.on_other_side()).0, settings))
}

/// The `solution` and its `role` are those of the usual lift.
fn of_lifted(
    program: &Program,
    exact: &ExactLift,
    solution: &Solution,
    role: Role,
    settings: &Settings,
) -> Result<Bounds, Unproven> {
    let (problem, recovery) =
        program.lift().ok().filter(|it| solution.fits(&it.0)).ok_or(Unproven::Outside)?;
    // This keeps the digits that a model's point has no room for.
    if exact.is_usual() {
        return Ok(of_role(exact.problem(), solution, role, settings));
    }
    let (mut point, role) = (recovery.point(solution), recovery.oriented(role, role.on_other_side()).0);
    match role {
        Role::PrimalRay => point.multipliers = recovery.infeasibility_ray(problem, solution),
        Role::DualRay => point.variables = recovery.improving_ray(problem, solution),
        Role::Point => {}
    }
    of_point(exact, &point, role, settings)
}
