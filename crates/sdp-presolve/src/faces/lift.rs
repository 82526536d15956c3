//! From a solution on a face to one of the whole cone.
//!
//! A step of facial reduction costs nothing in the objective or the constraints of the other side. So
//! each is added to that side, last step first, until its matrix is psd. Where that side's optimum is
//! not attained this leaves a little negativity, and the multiples square with each step.

use crate::{Candidate, Role, largest};
use ndarray::{Array2, ArrayView2, Axis};
use sdp_linalg::{cholesky, vector};
use sdp_problem::model::Side;
use sdp_problem::{BlockMatrix, Exposure, Face, Solution};

/// The share of the tolerance that the negativity may take.
const SHARE: f64 = 0.3;

/// A solution that needs no reductions, from one on `face`. `None` if there is none within `tolerance`.
pub fn lift(face: &Face, solution: &Solution, role: Role, tolerance: f64) -> Option<Solution> {
    let problem = face.original();
    let mut candidate = Candidate::of_solution(problem, solution);
    candidate.normalise(problem, role);
    let loose_side = |candidate: &Candidate| match face.side() {
        Side::Primal => candidate.slack(problem, role),
        Side::Dual => candidate.x.clone(),
    };
    let constants = if face.side() == Side::Primal {
        largest(problem.objective())
    } else {
        vector::max_abs(problem.rhs())
    };
    let sizes: Vec<f64> = loose_side(&candidate)
        .blocks()
        .map(|(_, values)| vector::max_abs(values).min(1.0 + constants))
        .collect();
    for (step, exposure) in face.proof().iter().enumerate().rev() {
        let (mut y, mut z) = (vec![0.0; problem.constraint_count()], problem.zeros());
        match exposure {
            Exposure::Multipliers(multipliers) => multipliers.iter().for_each(|&(i, value)| y[i] += value),
            Exposure::Direction(entries) => {
                entries.iter().for_each(|&(k, i, j, value)| z.set(k, i, j, z.get(k, i, j) + value))
            }
            _ => return None,
        }
        let mut direction = if face.side() == Side::Primal { problem.adjoint(&y) } else { z.clone() };
        let mut matrix = loose_side(&candidate);
        face.restrict_form(&mut matrix, step);
        face.restrict_form(&mut direction, step);
        let allowance = SHARE * tolerance * 0.5f64.powi(step as i32);
        // A homogeneous problem is asked for a solution of large rank, so each step is always added.
        let mut multiple =
            if problem.is_homogeneous() { vector::max_abs(direction.values()).recip() } else { 0.0 };
        for (block, size) in sizes.iter().enumerate() {
            multiple = multiple.max(in_block(face, (step, block), [&matrix, &direction], allowance * size)?);
        }
        vector::axpy(multiple, &y, &mut candidate.y);
        vector::axpy(multiple, z.values(), candidate.x.values_mut());
    }
    let s = candidate.slack(problem, role);
    Some(Solution::new(candidate.x, candidate.y, s))
}

/// The multiple of `direction` that one block needs for the rows that `step` removed.
fn in_block(
    face: &Face,
    (step, block): (usize, usize),
    [matrix, direction]: [&BlockMatrix; 2],
    allowance: f64,
) -> Option<f64> {
    let kind = matrix.layout().blocks()[block];
    let mut removed = (0..kind.order()).filter(|&row| face.removal(block, row) == Some(step));
    if !kind.is_psd() {
        return Some(
            removed.map(|i| -matrix.block(block)[i] / direction.block(block)[i]).fold(0.0, f64::max),
        );
    } else if removed.next().is_none() {
        return Some(0.0);
    }
    let rows: Vec<usize> =
        (0..kind.order()).filter(|&i| face.removal(block, i).is_none_or(|at| at >= step)).collect();
    let [matrix, direction] =
        [matrix, direction].map(|m| m.matrix(block).select(Axis(0), &rows).select(Axis(1), &rows));
    least_multiple(matrix.view(), direction.view(), allowance)
}

/// About the least `t` with `matrix + allowance·I + t·direction` positive definite. The allowance is
/// never less than the rounding that `t` itself brings, since less negativity would gain nothing.
pub(crate) fn least_multiple(
    matrix: ArrayView2<f64>,
    direction: ArrayView2<f64>,
    allowance: f64,
) -> Option<f64> {
    let size = |m: ArrayView2<f64>| m.fold(0.0, |most: f64, value| most.max(value.abs()));
    if size(matrix) == 0.0 {
        return Some(0.0);
    }
    let mut trial = Array2::zeros(matrix.dim());
    // Search upwards: a multiple that is far too large also fails, by rounding.
    let steepest = size(direction);
    let unit = size(matrix) / steepest;
    (-2..25).map(|power| unit * 4f64.powi(power)).find(|&multiple| {
        trial.assign(&matrix);
        trial.scaled_add(multiple, &direction);
        trial.diag_mut().mapv_inplace(|value| value + allowance.max(f64::EPSILON * multiple * steepest));
        cholesky::factor_in_place(trial.view_mut()).is_ok()
    })
}
