//! Turning an earlier solution into a starting point.

use super::cones::{Cones, Factors};
use super::point::Point;
use crate::{BlockMatrix, Problem};
use sdp_linalg::vector;

/// How much further inside the cones a start is moved than its errors are large.
const MARGIN: f64 = 3.0;

/// Adds a growing multiple of the identity until `matrix` factors, and returns the multiple.
pub fn push_inside(factors: &mut Factors, matrix: &mut BlockMatrix) -> Option<f64> {
    let mut added = 0.0;
    while !factors.factor(matrix) {
        let more = if added > 0.0 { 3.0 * added } else { 1e-14 * vector::max_abs(matrix.values()).max(1e-6) };
        if !more.is_finite() || matrix.values().iter().any(|value| value.is_nan()) {
            return None;
        }
        matrix.add_identity(more);
        added += more;
    }
    Some(added)
}

/// Moves `point` away from the boundary by about as much as it is infeasible. `None` if a cold start is nearer.
///
/// An iterate of this very problem stays where it is. The solution of a changed problem has a gap
/// far smaller than its residuals, and from there only tiny steps would be possible.
pub fn prepare(problem: &Problem, mut point: Point) -> Option<Point> {
    let (n, mut s) = (problem.order() as f64, point.slack(problem));
    let pushed = (
        push_inside(&mut Factors::primal(&Cones::new(problem)), &mut point.x),
        push_inside(&mut Factors::dual(problem, &Cones::new(problem)), &mut s),
    );
    let (primal_push, dual_push) = pushed.0.zip(pushed.1)?;
    point.shift += dual_push;

    let (primal_size, dual_size) = ((point.x.trace() / n).max(1e-3), (s.trace() / n).max(1e-3));
    let mut residual = problem.apply(&point.x);
    vector::axpy(-1.0, problem.rhs(), &mut residual);
    let rms_residual = vector::norm(&residual) / (residual.len().max(1) as f64).sqrt();
    let infeasibility = ((primal_push + rms_residual) / primal_size).max(point.shift / dual_size);
    let gap = point.x.dot(&s) / (n * primal_size * dual_size);
    let is_iterate = primal_push == 0.0 && dual_push == 0.0;
    if !infeasibility.is_finite() || infeasibility > if is_iterate { 10.0 } else { 0.3 } {
        return None;
    }
    if !is_iterate || infeasibility > 30.0 * gap {
        let distance = MARGIN * infeasibility.max(gap);
        point.x.add_identity(distance * primal_size);
        point.shift += distance * dual_size;
    }
    Some(point)
}
