//! Results in the terms of the user's file: its sense, its constant, and which side it calls primal.

use ipm::{Errors, Iteration, Status};
use sdp_formats::Loaded;
use sdp_problem::model::{Recovery, Sense, Side};

#[derive(Clone, Copy)]
pub struct Terms<'a>(Option<&'a Recovery>);

/// An iteration's figures. Each pair is the file's primal, then its dual.
#[derive(Clone, Copy)]
pub struct Progress {
    pub objectives: (Option<f64>, Option<f64>),
    pub infeasibilities: (Option<f64>, Option<f64>),
    pub steps: (Option<f64>, Option<f64>),
}

impl<'a> Terms<'a> {
    pub fn of(loaded: &'a Loaded) -> Self {
        Self(loaded.recovery.as_ref())
    }

    /// Puts something of the solver's primal and of its dual in the file's order.
    pub fn oriented<T>(self, primal: T, dual: T) -> (T, T) {
        match self.0 {
            Some(recovery) => recovery.oriented(primal, dual),
            None => (primal, dual),
        }
    }

    /// The side of the solver's problem that holds the file's variables.
    pub fn model_side(self) -> Side {
        self.0.map_or(Side::Primal, Recovery::side)
    }

    pub fn sense(self) -> &'static str {
        if self.0.is_some_and(|model| model.sense() == Sense::Minimize) { "minimize" } else { "maximize" }
    }

    pub fn side(self) -> &'static str {
        if self.model_side() == Side::Dual { "dual" } else { "primal" }
    }

    fn objective(self, value: f64) -> f64 {
        // Adding zero turns −0 into 0.
        self.0.map_or(value, |recovery| recovery.objective(value)) + 0.0
    }

    pub fn status(self, status: Status) -> Status {
        let (primal, dual) = self.oriented(Status::PrimalInfeasible, Status::DualInfeasible);
        match status {
            Status::PrimalInfeasible => primal,
            Status::DualInfeasible => dual,
            other => other,
        }
    }

    pub fn errors(self, mut errors: Errors) -> Errors {
        (errors.primal_objective, errors.dual_objective) =
            self.oriented(self.objective(errors.primal_objective), self.objective(errors.dual_objective));
        for six in [&mut errors.dimacs, &mut errors.scaled] {
            let [first, second, third, fourth, gap, product] = *six;
            let (primal, dual) = self.oriented([first, second], [third, fourth]);
            *six = [primal[0], primal[1], dual[0], dual[1], gap, product];
        }
        errors
    }

    pub fn progress(self, iteration: &Iteration) -> Progress {
        let primal = iteration.primal_objective.map(|value| self.objective(value));
        Progress {
            objectives: self.oriented(primal, Some(self.objective(iteration.dual_objective))),
            infeasibilities: self
                .oriented(iteration.primal_infeasibility, Some(iteration.dual_infeasibility)),
            steps: self.oriented(iteration.primal_step, Some(iteration.dual_step)),
        }
    }
}
