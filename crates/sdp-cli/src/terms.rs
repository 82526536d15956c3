//! An iteration in the terms of the user's file, which may call the solver's dual its primal.

use ipm::{Iteration, Side};

/// An iteration's figures. Each pair is the file's primal, then its dual.
#[derive(Clone, Copy)]
pub struct Progress {
    pub objectives: (Option<f64>, Option<f64>),
    pub infeasibilities: (Option<f64>, Option<f64>),
    pub steps: (Option<f64>, Option<f64>),
}

impl Progress {
    pub fn of(iteration: &Iteration) -> Self {
        let oriented = |primal: Option<f64>, dual: f64| {
            // Adding zero turns −0 into 0.
            let (primal, dual) = (primal.map(|value| value + 0.0), Some(dual + 0.0));
            if iteration.model_side == Side::Primal { (primal, dual) } else { (dual, primal) }
        };
        Self {
            objectives: oriented(iteration.primal_objective, iteration.dual_objective),
            infeasibilities: oriented(iteration.primal_infeasibility, iteration.dual_infeasibility),
            steps: oriented(iteration.primal_step, iteration.dual_step),
        }
    }
}
