//! Bringing a point inside where a move towards the identity does not.

use super::lower::Primal;
use super::{Bounds, MENDED, Prover, Unproven, sacrifices};
use crate::Path;
use sdp_hessian::{ExactHessian, Operator};
use sdp_linalg::{DoubleDouble, vector};
use sdp_problem::model::Side;
use sdp_problem::{Problem, Solution, Wide};

/// The most steps towards a feasible point of the path, and how much they may add to the gap on each side.
const MOST_STEPS: usize = 12;
const MARGIN: f64 = 0.5;

impl Bounds {
    /// Looks for feasible points by Newton steps, which move each side only as its distance from the boundary allows.
    pub(super) fn mend_by_newton(&mut self, prover: &mut Prover, solution: &Solution) {
        let problem = prover.data.problem;
        let path = is_near(problem, solution).then(|| Path::warm(problem, solution, MARGIN));
        let Some(mut path) = path.flatten() else { return };
        let operator = Operator::new(problem);
        let mut rough = ExactHessian::new(&operator, prover.memory);
        for _ in 0..MOST_STEPS {
            let Some(step) = self.is_outside().then(|| path.centre(Some(&mut rough))).flatten() else {
                return;
            };
            let (point, gap) = (path.solution(), path.mu() * problem.order() as f64);
            let [x, y, _] = point.wide();
            if step.lengths.primal == 1.0 {
                self.lower = self.lower.or_else(|_| prover.lower(Primal::Dense(x), gap));
            }
            if step.lengths.dual == 1.0 {
                self.upper = self.upper.or_else(|_| prover.upper(y.to_vec(), gap));
            }
        }
    }

    /// Looks for them on the way to a point of each side's interior.
    pub(super) fn mend_by_mixing(
        &mut self,
        prover: &mut Prover,
        (solution, gap): (&Solution, f64),
        inner: &mut dyn FnMut(Side) -> Option<Solution>,
    ) {
        let problem = prover.data.problem;
        if !is_near(problem, solution) {
            return;
        }
        for (side, bound) in [(Side::Primal, &mut self.lower), (Side::Dual, &mut self.upper)] {
            let centre = (*bound == Err(Unproven::Outside)).then(|| inner(side)).flatten();
            let Some(centre) = centre.filter(|centre| centre.fits(problem) && centre.is_finite()) else {
                continue;
            };
            let [value, at_centre] = [solution, &centre].map(|point| match side {
                Side::Primal => point.x.dot_entries(problem.objective()),
                Side::Dual => vector::dot(problem.rhs(), &point.y),
            });
            let distance = (value - at_centre).abs().max(value.abs());
            let mut prove = |loss: f64| {
                let point = mixture(solution, &centre, loss / distance);
                let [x, y, _] = point.wide();
                match side {
                    Side::Primal => prover.lower(Primal::Dense(x), gap).ok(),
                    Side::Dual => prover.upper(y.to_vec(), gap).ok(),
                }
            };
            // The sacrifices lie far apart, and another try costs little beside the inner point.
            let proven = sacrifices(0.1 * gap, distance)
                .find_map(|loss| prove(loss).map(|first| prove(0.45 * loss).unwrap_or(first)));
            *bound = proven.ok_or(Unproven::Outside);
        }
    }
}

fn is_near(problem: &Problem, solution: &Solution) -> bool {
    let mut point = solution.clone();
    point.s = problem.slack(&point.y);
    point.errors(problem).worst() <= MENDED
}

/// The `X` and `y` that lie this `share` of the way from `solution` to `centre`.
fn mixture(solution: &Solution, centre: &Solution, share: f64) -> Solution {
    let mut point = Solution::new(solution.x.clone(), solution.y.clone(), solution.s.clone());
    let mix = |highs: &mut [f64], from: Wide, towards: &[f64]| -> Vec<f64> {
        let mixed = |(index, (high, &target)): (usize, (&mut f64, &f64))| {
            let value = from.at(index) + (DoubleDouble::from(target) - from.at(index)) * share.into();
            *high = value.high();
            value.low()
        };
        highs.iter_mut().zip(towards).enumerate().map(mixed).collect()
    };
    let [x, y, _] = solution.wide();
    let lows = [mix(point.x.values_mut(), x, centre.x.values()), mix(&mut point.y, y, &centre.y), Vec::new()];
    point.widen(lows);
    point
}
