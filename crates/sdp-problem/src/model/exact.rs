//! A lift that rounds nothing, so that what is proven of it holds of the model.
//!
//! A cone's lift multiplies only by powers of two. So rounding comes from a variable that is written as a shifted
//! or divided slack, which this lift leaves free, and from two coordinates that share an entry, which it keeps.

use super::form::Form;
use super::plan::{Plan, Sums};
use super::{Point, Program, Recovery, Side};
use crate::{Problem, Solution};

/// The lift's factors cannot make a larger number underflow.
const SMALLEST: f64 = 1e-200;

/// A problem that has exactly the optimum and the rays of a program.
#[derive(Debug)]
pub struct ExactLift<'a> {
    program: &'a Program,
    lift: (Problem, Recovery),
    is_usual: bool,
}

impl<'a> ExactLift<'a> {
    /// `None` unless the program has a lift, a linear objective, and no number near the ends of `f64`.
    pub fn new(program: &'a Program) -> Option<Self> {
        let Form { costs, coefficients, .. } = &program.form;
        let mut numbers = costs.iter().map(|cost| cost.1).chain(coefficients.iter().map(|it| it.value));
        (!program.is_quadratic() && numbers.all(|number| number.abs() >= SMALLEST)).then_some(())?;
        let (usual, dual) = (&program.lift().ok()?.1, program.form.dual());
        let (form, is_usual) =
            (|side| if side == Side::Primal { &program.form } else { &dual }, usual.plan.is_exact());
        let (side, plan) = match is_usual {
            true => (usual.side, usual.plan.clone()),
            false => program.best_plan(|side| Plan::exact(form(side))),
        };
        let problem = plan.build(form(side), Sums::Exact).ok()?;
        Some(Self { program, lift: (problem, program.recovery(side, plan)), is_usual })
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.lift.0
    }

    /// The way back.
    pub fn recovery(&self) -> &Recovery {
        &self.lift.1
    }

    /// Whether it is [`Program::lift`] but for rounding, so that a solution of either is one of the other.
    pub fn is_usual(&self) -> bool {
        self.is_usual
    }

    /// The solution that `point` stands for. Constants count `weight` times: 0 for a ray.
    pub fn solution(&self, point: &Point, weight: f64) -> Solution {
        self.program.solution_on(&self.lift, point, weight)
    }
}
