//! Moving an error from a matrix into a residual. CSDP's `X` and `S` never leave the cone, so its callers
//! forgive a residual, but not a negative eigenvalue.

use ipm::{Block, Problem, Solution};
use sdp_linalg::{Eigen, symmetric, vector};
use sdp_problem::BlockMatrix;

/// `y` scaled to `b'y = −1`, with `S` the nearest psd matrix to `A'y`; and `‖A'y − S‖`.
pub fn ray_of_y(problem: &Problem, point: &Solution) -> Option<(Solution, f64)> {
    let descent = Some(-vector::dot(problem.rhs(), &point.y)).filter(|&descent| descent > 0.0)?;
    let y: Vec<_> = point.y.iter().map(|value| value / descent).collect();
    let mut residual = problem.adjoint(&y);
    let s = project(&residual, 0.0, 0.0)?;
    vector::axpy(-1.0, s.values(), residual.values_mut());
    Some((Solution::new(project(&point.x, 0.0, 1.0)?, y, s), vector::norm(residual.values())))
}

/// The nearest psd matrix to `X`, scaled to `<C,X> = 1`; and `‖A(X)‖`. A ray that is
/// only one `on_face` is kept as it is, since no psd matrix is near it.
pub fn ray_of_x(problem: &Problem, point: &Solution, on_face: bool) -> Option<(Solution, f64)> {
    let mut x = if on_face { point.x.clone() } else { project(&point.x, 0.0, 1.0)? };
    let ascent = Some(x.dot_entries(problem.objective())).filter(|&ascent| ascent > 0.0)?;
    x.values_mut().iter_mut().for_each(|value| *value /= ascent);
    let error = vector::norm(&problem.apply(&x));
    Some((Solution::new(x, point.y.clone(), project(&point.s, 0.0, 0.0)?), error))
}

/// A point with a smaller `<X,S>`, as CSDP would hold it. A feasibility problem gets zero on its other side.
/// Otherwise `S` loses its least eigenvalues, which adds at most `allowance` to the dual residual.
pub fn complementary(problem: &Problem, point: &Solution, allowance: f64) -> Option<Solution> {
    let mut other = Solution::zeros(problem);
    if problem.rhs().iter().any(|&b| b != 0.0) || problem.objective().is_empty() {
        other.x = point.x.clone();
    }
    if !problem.objective().is_empty() {
        other.y = point.y.clone();
        other.s = project(&point.s, allowance / (problem.order() as f64).sqrt(), 0.0)?;
    }
    Some(other)
}

/// Drops the eigenvalues under `least`. Free blocks are multiplied by `free`: 1 in `X`, and 0 in `S`.
fn project(matrix: &BlockMatrix, least: f64, free: f64) -> Option<BlockMatrix> {
    let mut matrix = matrix.clone();
    for (block, values) in matrix.blocks_mut() {
        match block {
            Block::Free(_) => values.iter_mut().for_each(|value| *value *= free),
            Block::Psd(_) if values.iter().all(|&value| value == 0.0) => {}
            Block::Psd(order) => {
                let eigen = Eigen::new(symmetric::square(order, values)).ok()?;
                // The margin keeps the block psd in the caller's arithmetic.
                let margin = 4.0 * f64::EPSILON * vector::norm(values);
                let change = eigen.map(|value| if value < least.max(margin) { margin - value } else { 0.0 });
                values.iter_mut().zip(&change).for_each(|(value, change)| *value += change);
                symmetric::mirror_upper(order, values);
            }
            _ => values.iter_mut().filter(|value| **value < least).for_each(|value| *value = 0.0),
        }
    }
    Some(matrix)
}
