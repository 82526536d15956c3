//! Removing what regularisation and rounding leave in a direction's linear equations.
//!
//! Corrections are combined for the least residual, so that a few directions which the factor has
//! wrong cost only a few more solves.

use super::iterate::{Residuals, zeros};
use crate::stop::Stop;
use sdp_hessian::mixed::{Sides, System};
use sdp_linalg::vector::{self, dot};
use sdp_presolve::conic::Values;
use sdp_problem::model::Standard;

const MOST_CORRECTIONS: usize = 10;

#[derive(Default)]
pub struct Refiner {
    /// Each with its image, in units of the goals. The images are orthogonal.
    corrections: Vec<(Values, Vec<f64>)>,
    defect: Vec<f64>,
    weighted: Vec<f64>,
}

fn image(standard: &Standard, direction: &Values, out: &mut [f64]) {
    let (dual, primal) = out.split_at_mut(direction.x.len());
    standard.image([&direction.x, &direction.s, &direction.z], dual, primal);
}

impl Refiner {
    /// Has `direction` remove a `share` of the `dual` and `primal` residuals, to within their `goals`.
    /// Returns both errors before, and the whole one after, in units of those.
    pub fn refine(
        &mut self,
        Residuals { standard, dual, primal, share }: Residuals,
        system: &mut System,
        goals: [f64; 2],
        direction: &mut Values,
    ) -> Result<([f64; 2], f64), Stop> {
        let residuals = [dual, primal];
        let (n, length, Self { corrections, defect, weighted }) =
            (direction.x.len(), direction.x.len() + direction.s.len(), self);
        let weigh = |values: &mut [f64], power: i32| {
            let (dual, primal) = values.split_at_mut(n);
            [dual, primal]
                .into_iter()
                .zip(goals)
                .for_each(|(part, goal)| vector::scale(goal.powi(power), part));
        };
        weighted.resize(length, 0.0);
        image(standard, direction, weighted);
        let (dual, primal) = weighted.split_at_mut(n);
        [dual, primal]
            .into_iter()
            .zip(residuals)
            .for_each(|(part, residual)| vector::axpy(-share, residual, part));
        weigh(weighted, -1);
        let first = [vector::norm(&weighted[..n]), vector::norm(&weighted[n..])];
        let (mut error, mut slow) = (first[0].hypot(first[1]), 0);
        for k in 0..MOST_CORRECTIONS {
            if error <= 1.0 || slow >= 3 {
                break;
            } else if corrections.len() == k {
                corrections.push((zeros(standard), vec![0.0; length]));
            }
            defect.clone_from(weighted);
            weigh(defect, 1);
            let ((correction, own), earlier) = corrections[..=k].split_last_mut().expect("it was just added");
            let sides = Sides { dual: &defect[..n], primal: &defect[n..], target: &[] };
            system.solve(
                sides,
                0.5 * goals[0].min(goals[1]),
                [&mut correction.x, &mut correction.s, &mut correction.z],
            )?;
            image(standard, correction, own);
            weigh(own, -1);
            for (other, image) in &*earlier {
                let overlap = dot(own, image) / dot(image, image);
                vector::axpy(-overlap, image, own);
                other.add_to(-overlap, correction);
            }
            let weight = dot(weighted, own) / dot(own, own);
            if !weight.is_finite() {
                break;
            }
            vector::axpy(-weight, own, weighted);
            correction.add_to(-weight, direction);
            let before = std::mem::replace(&mut error, vector::norm(weighted));
            slow = if error > 0.8 * before { slow + 1 } else { 0 };
        }
        Ok((first, error))
    }
}
