//! Putting a problem's solution back in the terms of the model that it came from.

use super::plan::Plan;
use super::{Cone, Sense, Side};
use crate::{BlockMatrix, DoubleDouble, Errors, Exposure, Problem, Solution};

/// A solution in a model's terms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// `x`.
    pub variables: Vec<f64>,
    /// `λ`, one for each row, in the rows' dual cones. `c − A'λ` is in the variables' dual cones,
    /// with `−c` in place of `c` when maximising.
    pub multipliers: Vec<f64>,
    /// The facial reductions that the point or ray of a model with no lift relies on, if any. A direction confines
    /// the variables, and multipliers confine `λ`.
    pub reductions: Vec<Exposure>,
}

impl Point {
    /// The point with these parts.
    pub fn new(variables: Vec<f64>, multipliers: Vec<f64>) -> Self {
        Self { variables, multipliers, reductions: Vec::new() }
    }

    /// Whether every number is finite.
    pub fn is_finite(&self) -> bool {
        self.variables.iter().chain(&self.multipliers).all(|value| value.is_finite())
    }
}

/// The way back from a converted problem. Its methods need solutions that fit that problem.
#[derive(Clone, Debug)]
pub struct Recovery {
    pub(super) sense: Sense,
    pub(super) offset: f64,
    pub(super) side: Side,
    /// Of the variables, and of the rows.
    pub(super) cones: [Vec<Cone>; 2],
    pub(super) plan: Plan,
    pub(super) former: Option<Box<(Problem, Recovery)>>,
}

impl Recovery {
    /// The model's sense.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The side of the problem that holds the model's variables.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The conversion that release 0.1 made of this model, where that differs. Its solutions fit that one.
    pub fn former(&self) -> Option<&(Problem, Recovery)> {
        self.former.as_deref()
    }

    /// The cones of the variables, in order, without the empty ones.
    pub fn variable_cones(&self) -> &[Cone] {
        &self.cones[0]
    }

    /// The cones of the rows, in order, without the empty ones.
    pub fn row_cones(&self) -> &[Cone] {
        &self.cones[1]
    }

    /// `<C,X>` or `b'y` as a value of the model's objective, in its sense and with its constant.
    pub fn objective(&self, value: f64) -> f64 {
        self.objective_sign() * value + self.offset
    }

    /// What [`Self::objective`] multiplies by: 1 or −1.
    pub fn objective_sign(&self) -> f64 {
        if self.side == Side::Primal { -self.sense.sign() } else { self.sense.sign() }
    }

    /// Puts something of the problem's primal and of its dual in the model's order, or back.
    pub fn oriented<T>(&self, primal: T, dual: T) -> (T, T) {
        if self.side == Side::Primal { (primal, dual) } else { (dual, primal) }
    }

    /// Puts the `errors` of a solution of the problem in the model's terms.
    #[doc(hidden)]
    pub fn orient_errors(&self, errors: &mut Errors) {
        errors.objective_lows = errors.objective_lows.map(|[primal, dual]| {
            let low = |high: f64, low: f64| {
                let exact = DoubleDouble::from_parts(high, low).scaled(self.objective_sign())
                    + self.objective(0.0).into();
                (exact - self.objective(high).into()).high()
            };
            self.oriented(low(errors.primal_objective, primal), low(errors.dual_objective, dual)).into()
        });
        // Adding zero turns −0 into 0.
        (errors.primal_objective, errors.dual_objective) = self.oriented(
            self.objective(errors.primal_objective) + 0.0,
            self.objective(errors.dual_objective) + 0.0,
        );
        for six in [&mut errors.dimacs, &mut errors.scaled] {
            six[..4].rotate_left(self.oriented(0, 2).0);
        }
    }

    /// A solution, or an iterate, in the model's terms.
    pub fn point(&self, solution: &Solution) -> Point {
        let (variables, multipliers) =
            self.oriented(self.read_primal(&solution.x, 1.0), self.read_dual(&solution.y, &solution.s));
        Point::new(self.own(0, variables), self.own(1, multipliers))
    }

    /// The variables or the rows without those that a quadratic objective added.
    fn own(&self, kind: usize, mut values: Vec<f64>) -> Vec<f64> {
        values.truncate(self.cones[kind].iter().map(|cone| cone.dimension()).sum());
        values
    }

    /// The proof that the model is infeasible, from the problem's ray: `λ` in the rows' dual cones,
    /// with `−A'λ` in the variables' dual cones and `<b,λ> = −1`.
    pub fn infeasibility_ray(&self, problem: &Problem, solution: &Solution) -> Vec<f64> {
        self.own(1, self.ray(self.side == Side::Dual, problem, solution))
    }

    /// The proof that the model's dual is infeasible, from the problem's ray: `x` in the variable
    /// cones, with `A x` in the row cones, that improves the objective by 1.
    pub fn improving_ray(&self, problem: &Problem, solution: &Solution) -> Vec<f64> {
        self.own(0, self.ray(self.side == Side::Primal, problem, solution))
    }

    fn ray(&self, is_in_x: bool, problem: &Problem, solution: &Solution) -> Vec<f64> {
        if is_in_x {
            self.read_primal(&solution.x, 0.0)
        } else {
            self.read_dual(&solution.y, &problem.adjoint(&solution.y))
        }
    }

    /// The variables of the form that was put on the primal side. Constants count `weight` times.
    fn read_primal(&self, x: &BlockMatrix, weight: f64) -> Vec<f64> {
        let Plan { variables, rows, .. } = &self.plan;
        let value = |(variable, name): (usize, Option<&super::plan::Name>)| match name {
            Some(name) => {
                let (lift, coordinate) = rows.at(name.row);
                (lift.value(coordinate, x) - weight * name.constant) / name.coefficient
            }
            None => {
                let (lift, coordinate) = variables.at(variable);
                lift.value(coordinate, x)
            }
        };
        self.plan.all_names().enumerate().map(value).collect()
    }

    /// The multipliers of that form's rows.
    fn read_dual(&self, y: &[f64], s: &BlockMatrix) -> Vec<f64> {
        let rows = (0..self.plan.rows.cones.dimension()).map(|row| self.plan.rows.at(row));
        let mut multipliers: Vec<_> = rows.map(|(lift, coordinate)| lift.multiplier(coordinate, s)).collect();
        for (&row, y) in self.plan.equalities.iter().zip(y) {
            multipliers[row] = 0.0 - y;
        }
        multipliers
    }
}
