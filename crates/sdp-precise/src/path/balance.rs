//! Trading the residuals of a stalled point for its gap.

use sdp_linalg::{DoubleDouble, vector};
use sdp_problem::{Errors, Problem, Solution};

/// Without an interior, a run stalls with tiny residuals and a wider gap. Scaling each side evens them out.
pub fn balanced(problem: &Problem, point: &Solution, errors: &Errors) -> Solution {
    let (mut solution, primal, dual) = (point.clone(), errors.primal_objective, errors.dual_objective);
    let costs: Vec<f64> = problem.objective().iter().map(|entry| entry.value()).collect();
    // The scaling that each side pays one unit of DIMACS error for.
    let for_x = (1.0 + vector::max_abs(problem.rhs())) / vector::norm(problem.rhs());
    let for_y = (1.0 + vector::max_abs(&costs))
        / problem.objective().iter().map(|entry| entry.value() * entry.weighted()).sum::<f64>().sqrt();
    let even = (dual - primal) / (1.0 + primal.abs() * (1.0 + for_x) + dual.abs() * (1.0 + for_y));
    let [of_x, of_y] =
        [for_x * primal.signum(), -for_y * dual.signum()].map(|rate| DoubleDouble::new(1.0, even * rate));
    let mut parts = [solution.x.values_mut(), &mut solution.y, solution.s.values_mut()];
    let lows = std::array::from_fn(|part| {
        let (wide, factor) = (point.wide()[part], if part == 0 { of_x } else { of_y });
        let scale = |(index, high): (usize, &mut f64)| {
            let scaled = wide.at(index) * factor;
            *high = scaled.high();
            scaled.low()
        };
        parts[part].iter_mut().enumerate().map(scale).collect()
    });
    solution.widen(lows);
    solution
}
