//! Proven bounds on the optimum, after Jansson: each is the objective of a point that is shown to be exactly feasible.
//!
//! Only `enclosure`, `definite`, `Equations::distance`, `Bounds::of_model` and the two functions named `prove_*` are trusted. All else
//! merely looks for a point that they accept.

mod definite;
mod enclosure;
mod equations;
mod lower;
mod mending;
#[cfg(test)]
mod tests;
mod upper;

use crate::Cost;
use crate::data::Data;
use enclosure::{DATA_RANGE, Enclosure};
use equations::Equations;
use lower::Primal;
use sdp_linalg::{DoubleDouble, vector};
use sdp_problem::model::{Recovery, Side};
use sdp_problem::{FactoredSolution, Fidelity, Problem, Solution};
use std::ops::Range;

/// A point is not mended if its errors are larger, or if that would cost a larger share of its value.
const MENDED: f64 = 1e-4;
/// The share of the value that is first given up to move a point inside: at least, and at most.
const FIRST_SACRIFICE: (f64, f64) = (1e-28, 5e-8);

/// Why something could not be proven.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Unproven {
    #[error(
        "no point near this one could be shown to be feasible: it is too far off, or its side has no interior"
    )]
    Outside,
    #[error(
        "its equations are dependent, or nearly so, and an exact solution of them cannot be shown to exist"
    )]
    Dependent,
    #[error("a number is beyond the range of 1e-100 to 1e100, or is a sum of repeated entries that cancel")]
    OutOfRange,
    #[error("the proof would take too much memory or time")]
    TooLarge,
    #[error("its objective has the wrong sign for a ray")]
    WrongSign,
    #[error("the solution is a ray")]
    Ray,
    #[error(
        "bounds are proven for linear, second-order and matrix cones, not for exponential, power or entropy ones"
    )]
    Model,
    #[error("a limit ended the solve before the proof")]
    Halted,
    #[error("bounds are proven for linear objectives: write the quadratic one with a second-order cone")]
    Quadratic,
}

/// What is proven of a problem's data as it is written.
///
/// For a model they bound its own optimum, in its sense and with its constant. One then comes from exactly feasible
/// variables and the other from exactly feasible multipliers, and the side of a ray is the model's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// Some exactly feasible `X` has at least this objective.
    pub lower: Result<DoubleDouble, Unproven>,
    /// Some exactly feasible `y` has at most this one.
    pub upper: Result<DoubleDouble, Unproven>,
    /// For a ray, the side that an exact one proves infeasible.
    pub ray: Option<Result<Side, Unproven>>,
}

impl Bounds {
    /// Nothing is proven, for this reason.
    pub fn none(reason: Unproven) -> Self {
        Self { lower: Err(reason), upper: Err(reason), ray: None }
    }

    /// From any approximate `solution`, which must fit `problem`, within about this much `memory`.
    pub fn of_point(problem: &Problem, solution: &Solution, memory: u64) -> Self {
        Self::of_point_with(problem, solution, memory, &mut |_| None)
    }

    /// The same with help. If a side of the point is just outside, and Newton steps in double-double fail or would cost
    /// too much, `inner` is asked for a solution that is well inside on that side. It is not trusted.
    pub fn of_point_with(
        problem: &Problem,
        solution: &Solution,
        memory: u64,
        inner: &mut dyn FnMut(Side) -> Option<Solution>,
    ) -> Self {
        let [x, y, _] = solution.wide();
        Self::of(
            problem,
            (Primal::Dense(x), y.to_vec(), gap(problem, solution)),
            memory,
            || solution.clone(),
            Some(inner),
        )
    }

    /// The same from a factor. While the proof needs no dense `X`, it forms none.
    pub fn of_factor(problem: &Problem, solution: &FactoredSolution, memory: u64) -> Self {
        let y: Vec<DoubleDouble> = solution.y.iter().map(|&y| y.into()).collect();
        Self::of(
            problem,
            (Primal::Factor(solution), y, f64::INFINITY),
            memory,
            || solution.to_dense(problem),
            None,
        )
    }

    /// From an approximate ray against `side`: the `y` of `solution` for the primal, and its `X` for the dual.
    pub fn of_ray(problem: &Problem, solution: &Solution, side: Side, memory: u64) -> Self {
        let ([x, y, _], prover) = (solution.wide(), Prover::new(problem, memory, Some(side)));
        let is_ray = prover.and_then(|mut prover| match side {
            Side::Primal => Ok(prover.upper(y.to_vec(), f64::EPSILON)?.high() < 0.0),
            Side::Dual => Ok(prover.lower(Primal::Dense(x), f64::INFINITY)?.high() > 0.0),
        });
        let ray = is_ray.and_then(|is_ray| is_ray.then_some(side).ok_or(Unproven::WrongSign));
        Self { ray: Some(ray), ..Self::none(Unproven::Ray) }
    }

    /// Those of a model's exact lift, in the model's terms.
    #[doc(hidden)]
    pub fn of_model(self, recovery: &Recovery) -> Self {
        let (sign, offset) = (recovery.objective_sign(), recovery.objective(0.0));
        let moved = |bound: DoubleDouble, outwards: f64| match bound.scaled(sign) {
            value if offset == 0.0 => Ok(value + DoubleDouble::ZERO),
            value => {
                finite(Enclosure::sum(offset.into(), [(value, DoubleDouble::ONE)].into_iter()).end(outwards))
            }
        };
        let (lower, upper) = if sign > 0.0 { (self.lower, self.upper) } else { (self.upper, self.lower) };
        Self {
            lower: lower.and_then(|bound| moved(bound, -1.0)),
            upper: upper.and_then(|bound| moved(bound, 1.0)),
            ray: self.ray.map(|ray| ray.map(|side| recovery.oriented(side, side.other()).0)),
        }
    }

    /// Both bounds as `f64`, so far outwards that any decimal which reads back as them is a bound too.
    pub fn rounded(&self) -> [Option<f64>; 2] {
        let outwards = |bound: DoubleDouble, next: fn(f64) -> f64| {
            if bound.high() == 0.0 { 0.0 } else { next(next(bound.high())) }
        };
        [
            self.lower.ok().map(|bound| outwards(bound, f64::next_down)),
            self.upper.ok().map(|bound| outwards(bound, f64::next_up)),
        ]
    }

    /// The point comes with its gap, which is infinite if unknown.
    fn of(
        problem: &Problem,
        (x, y, gap): (Primal, Vec<DoubleDouble>, f64),
        memory: u64,
        dense: impl Fn() -> Solution,
        inner: Option<&mut dyn FnMut(Side) -> Option<Solution>>,
    ) -> Self {
        let mut prover = match Prover::new(problem, memory, None) {
            Ok(prover) => prover,
            Err(reason) => return Self::none(reason),
        };
        let mut bounds = Self { upper: prover.upper(y, gap), lower: prover.lower(x, gap), ray: None };
        let cost = Cost::new(problem);
        if bounds.is_outside() && cost.is_modest(0.0) && cost.bytes <= memory {
            sdp_platform::allocation::require_for_stage(cost.bytes);
            bounds.mend_by_newton(&mut prover, &dense());
        }
        if let Some(inner) = inner.filter(|_| bounds.is_outside()) {
            bounds.mend_by_mixing(&mut prover, (&dense(), gap), inner);
        }
        bounds
    }

    fn is_outside(&self) -> bool {
        [self.lower, self.upper].contains(&Err(Unproven::Outside))
    }
}

struct Prover<'a> {
    data: Data<'a>,
    /// Whether equal numbers are equal as written.
    is_distinct: bool,
    memory: u64,
    /// The constraints over all places, once they are needed.
    equations: Option<Equations>,
}

impl<'a> Prover<'a> {
    /// For a `ray` against a side, the other side's constants are zero.
    fn new(problem: &'a Problem, memory: u64, ray: Option<Side>) -> Result<Self, Unproven> {
        let fidelity = problem.fidelity().unwrap_or_default();
        let entries = problem.constraints().flatten().chain(problem.objective()).map(|entry| entry.value());
        let mut numbers = entries.chain(problem.rhs().iter().copied()).filter(|&number| number != 0.0);
        if fidelity > Fidelity::Close || !numbers.all(|number| DATA_RANGE.contains(&number.abs())) {
            return Err(Unproven::OutOfRange);
        }
        let is_distinct = fidelity == Fidelity::Distinct;
        let mut data = Data::new(problem, is_distinct);
        match ray {
            Some(Side::Primal) => data.costs.fill(DoubleDouble::ZERO),
            Some(Side::Dual) => data.rhs.fill(DoubleDouble::ZERO),
            None => {}
        }
        Ok(Self { data, is_distinct, memory, equations: None })
    }

    /// Each block with its places.
    fn blocks(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let start = |block: usize| self.data.places.partition_point(|place| place.block < block);
        (0..self.data.problem.blocks().len()).map(move |block| (block, start(block)..start(block + 1)))
    }
}

/// The larger of `b'y − <C,X>` and `<X,S>` in magnitude.
fn gap(problem: &Problem, solution: &Solution) -> f64 {
    let Solution { x, y, .. } = solution;
    let (primal, dual) = (x.dot_entries(problem.objective()), vector::dot(problem.rhs(), y));
    if solution.is_wide() {
        // In `f64` its gap would be lost in rounding.
        let [.., difference, product] = solution.errors(problem).dimacs;
        return difference.abs().max(product.abs()) * (1.0 + primal.abs() + dual.abs());
    }
    (dual - primal).abs().max(x.dot(&problem.slack(y)).abs())
}

/// The amounts of an objective of this `size` to give up in turn, from about `first` on.
fn sacrifices(first: f64, size: f64) -> impl Iterator<Item = f64> {
    let first = first.min(FIRST_SACRIFICE.1 * size).max(FIRST_SACRIFICE.0 * size);
    std::iter::successors(Some(first), |loss| Some(5.0 * loss))
        .take_while(move |loss| loss.is_normal() && *loss <= MENDED * size)
}

fn finite(bound: DoubleDouble) -> Result<DoubleDouble, Unproven> {
    Some(bound)
        .filter(|bound| bound.high().abs() < 1e200 && bound.low().is_finite())
        .ok_or(Unproven::OutOfRange)
}
