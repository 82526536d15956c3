//! Watching and cancelling a solve.

use super::settings::{Method, Precision};
use sdp_hessian::{HessianWork, Rung};
use sdp_problem::Snapshot;
use sdp_problem::model::Side;
use std::{ops::ControlFlow, time::Duration};

/// The state after an iteration. Errors are relative, as DIMACS defines them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// The number of iterations so far; 0 is the starting point.
    pub index: usize,
    /// The method that took the step.
    pub method: Method,
    /// Its arithmetic; never [`crate::Precision::Auto`].
    pub precision: Precision,
    /// For a program, the side that holds its variables. The objectives are then in its sense.
    pub model_side: Side,
    /// The wall time so far.
    pub elapsed: Duration,
    /// `<C,X>`, once the method has an `X`.
    pub primal_objective: Option<f64>,
    /// `b'y`.
    pub dual_objective: f64,
    /// The primal residual, once the method has an `X`.
    pub primal_infeasibility: Option<f64>,
    /// The dual residual.
    pub dual_infeasibility: f64,
    /// The duality gap, once the method has an `X`.
    pub gap: Option<f64>,
    /// The path parameter `μ = 1/η`.
    pub mu: f64,
    /// The primal step length, for a method that takes one.
    pub primal_step: Option<f64>,
    /// The dual step length.
    pub dual_step: f64,
    /// The lowest rung that this iteration's Newton systems needed.
    pub rung: Option<Rung>,
    /// The work on them.
    pub hessian: HessianWork,
    /// More about a step of short-step.
    pub short_step: Option<super::short_step::StepRecord>,
}

impl Iteration {
    pub(crate) fn new(index: usize, method: Method) -> Self {
        Iteration {
            index,
            method,
            precision: Precision::Double,
            model_side: Side::Primal,
            elapsed: Duration::ZERO,
            primal_objective: None,
            dual_objective: 0.0,
            primal_infeasibility: None,
            dual_infeasibility: 0.0,
            gap: None,
            mu: 0.0,
            primal_step: None,
            dual_step: 0.0,
            rung: None,
            hessian: HessianWork::default(),
            short_step: None,
        }
    }

    /// Lets the primal and the dual change places, as far as the method has both.
    pub(crate) fn swap_sides(&mut self) {
        let pairs = [
            (&mut self.primal_objective, &mut self.dual_objective),
            (&mut self.primal_infeasibility, &mut self.dual_infeasibility),
            (&mut self.primal_step, &mut self.dual_step),
        ];
        for (primal, dual) in pairs {
            *dual = primal.replace(*dual).unwrap_or(*dual);
        }
    }
}

/// Follows a solve. It may be called from another thread than the one that started the solve.
///
/// A closure from `&Iteration` to [`ControlFlow`] is an observer.
pub trait Observer: Send {
    /// Called after each iteration; `Break` ends the solve as [`crate::Status::Interrupted`].
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()>;

    /// Called about ten times a second during a long solve, whatever that is doing. `Break` ends it at once.
    fn pulse(&mut self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Asked after most iterations: whether to hand [`Self::snapshot`] the best iterate, of about this many numbers.
    fn wants_snapshot(&mut self, _numbers: usize) -> bool {
        false
    }

    /// The best iterate so far, for [`crate::Settings::resume`].
    fn snapshot(&mut self, _snapshot: &Snapshot) {}

    /// A remark for the log: what presolve did, a change of method.
    fn note(&mut self, _text: &str) {}
}

impl<F: FnMut(&Iteration) -> ControlFlow<()> + Send> Observer for F {
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self(iteration)
    }
}
