//! How far to go along a direction, and going there.

use super::direction::Direction;
use super::iterate::Iterate;
use crate::BlockMatrix;
use crate::methods::blocks::{Context, Factors};
use crate::stop::Stop;
use sdp_cones::block::Steps;
use sdp_linalg::{parallel, vector};

/// The `fraction` of the way to each boundary, and at most a full step.
pub(super) fn lengths(
    context: &Context,
    iterate: &mut Iterate,
    direction: &Direction,
    fraction: f64,
    accuracy: f64,
) -> Steps {
    distances(context, iterate, direction, fraction.recip(), accuracy).short_of_boundary(fraction)
}

/// The steps to each boundary, up to `limit`.
pub(super) fn distances(
    context: &Context,
    iterate: &mut Iterate,
    direction: &Direction,
    limit: f64,
    accuracy: f64,
) -> Steps {
    let operator = context.operator;
    let (primal, dual) = parallel::join(
        200.0 * iterate.s.values().len() as f64,
        || iterate.primal.largest_step(&iterate.point.x, &direction.dx, None, limit, accuracy),
        || iterate.dual.largest_step(&iterate.s, &direction.ds, Some(operator), limit, accuracy),
    );
    Steps { primal, dual }
}

/// Moves by `steps`, or by less where a factorisation does not confirm them.
pub(super) fn advance(
    context: &Context,
    iterate: &mut Iterate,
    direction: &Direction,
    steps: Steps,
) -> Result<Steps, Stop> {
    let confirm = |factors: &mut Factors, matrix: &BlockMatrix, direction: &BlockMatrix, step: f64| {
        Steps::retreats(step).into_iter().find(|&step| factors.factor_sum(matrix, step, direction))
    };
    let confirmed = parallel::join(
        iterate.primal.flops() + iterate.dual.flops(),
        || confirm(&mut iterate.primal, &iterate.point.x, &direction.dx, steps.primal),
        || confirm(&mut iterate.dual, &iterate.s, &direction.ds, steps.dual),
    );
    let (Some(primal), Some(dual)) = confirmed else {
        return Err(Stop::Stalled("the Newton direction is not finite".into()));
    };
    vector::axpy(primal, direction.dx.values(), iterate.point.x.values_mut());
    vector::axpy(dual, &direction.dy, &mut iterate.point.y);
    iterate.cones.advance(context.operator, &mut iterate.s, dual, &direction.ds);
    iterate.point.shift *= 1.0 - dual * direction.shares.dual;
    Ok(Steps { primal, dual })
}
