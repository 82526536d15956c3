//! Looking for one step: following the auxiliary program's path, and guessing on the way.

use super::budget::Budget;
use super::guess;
use super::integers::zeros;
use super::program::Program;
use super::rounding::{Rough, Step};
use super::span::{Nulls, Span};
use super::wide::{Orthonormal, Wide, norm};
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{PRODUCT_FLOPS, SCALAR_FLOPS, axpy};
use sdp_precise::Cost;
use sdp_problem::model::Side;

/// Guesses begin at the first of these gaps, are made again whenever it has fallen by the factor, and end at the last.
const FIRST_GAP: f64 = 1e-5;
const FALL: f64 = 1e-3;
const LAST_GAP: f64 = 1e-29;
const MOST_ITERATIONS: usize = 120;
/// The path has ended once this many iterations have not halved the gap.
const PATIENCE: usize = 5;
/// No run is begun without the budget for this many iterations.
pub(super) const FEWEST_ITERATIONS: f64 = 10.0;
/// What an iteration takes however small the problem is, in GEMM flops.
const OVERHEAD: f64 = 2e6;
/// A projection is trusted to this share of its size, over the least independence of the generators.
const ROUNDING: f64 = 1e-26;

pub(super) enum Outcome {
    /// The face has a feasible point that is definite on it, so there is no step.
    Interior,
    Step(Step, Nulls),
}

struct Search<'a> {
    span: &'a Span<'a>,
    orthonormal: Orthonormal,
    budget: &'a Budget,
}

/// `None` if nothing is decided.
pub(super) fn find(span: &Span, budget: &Budget) -> Option<Outcome> {
    let search = Search { span, orthonormal: Orthonormal::new(&span.matrices, budget)?, budget };
    let identity = span.shape.identity();
    search.if_definite(&identity, &identity).or_else(|| search.along_path())
}

/// A step that has these null vectors, and perhaps more.
pub(super) fn find_with(span: &Span, mut nulls: Nulls, budget: &Budget) -> Option<Outcome> {
    let complements = span.complements(&nulls, budget)?;
    let Outcome::Step(step, more) = find(&span.confined(&nulls, &complements, budget)?, budget)? else {
        return None;
    };
    for (((null, more), complement), &order) in nulls.iter_mut().zip(more).zip(complements).zip(&span.shape.0)
    {
        null.extend(more.into_iter().map(|part| {
            let mut vector = zeros(order);
            complement.free.iter().zip(part).for_each(|(&row, value)| vector[row] = value);
            vector
        }));
    }
    Some(Outcome::Step(step, nulls))
}

impl Search<'_> {
    fn along_path(&self) -> Option<Outcome> {
        let program = Program::new(&self.span.shape, &self.orthonormal)?;
        let flops = Cost::new(&program.problem).iteration_flops + OVERHEAD;
        self.budget.covers(FEWEST_ITERATIONS * flops).then_some(())?;
        let (mut path, mut gaps, mut next_guess) = (program.path()?, Vec::new(), FIRST_GAP);
        loop {
            self.budget.spend(flops)?;
            let (has_moved, gap) = (path.advance([0.0; 2], None).is_some(), path.mu());
            let is_stuck = gaps.iter().rev().nth(PATIENCE - 1).is_some_and(|&earlier| gap > 0.5 * earlier);
            let is_last = !has_moved || is_stuck || gap <= LAST_GAP || gaps.len() == MOST_ITERATIONS;
            gaps.push(gap);
            if gap > next_guess && !is_last {
                continue;
            }
            next_guess = FALL * gap;
            let [s, x] = program.sides(&path.solution());
            let (step, other) = if self.span.data.side == Side::Primal { (s, x) } else { (x, s) };
            let found = self.if_definite(&step.shifted, &other.shifted).or_else(|| {
                guess::first(&self.span.shape, &step.definite, gap, self.budget, |nulls| {
                    self.round(&step.definite, nulls)
                })
            });
            if found.is_some() {
                return found;
            } else if is_last {
                // With some of the null vectors known the program is smaller, and its solution more accurate.
                let nulls = guess::surest(&self.span.shape, &step.definite, gap, self.budget)?;
                return find_with(self.span, nulls, self.budget);
            }
        }
    }

    fn round(&self, point: &[DoubleDouble], nulls: &Nulls) -> Option<Outcome> {
        let rough = Rough { span: self.span, orthonormal: &self.orthonormal, point, budget: self.budget };
        Some(Outcome::Step(rough.round(nulls)?, nulls.clone()))
    }

    /// The outcome if a rough `step`, or a rough feasible point, is definite once it meets its equations.
    fn if_definite(&self, step: &[DoubleDouble], feasible: &[DoubleDouble]) -> Option<Outcome> {
        let (shape, count) = (&self.span.shape, self.span.matrices.len());
        self.budget
            .spend(SCALAR_FLOPS * shape.cubes() + 4.0 * PRODUCT_FLOPS * (count * step.len()) as f64)?;
        let independence = (0..count).map(|i| self.orthonormal.independence(i)).fold(1.0, f64::min);
        let inside = |point: &[DoubleDouble], is_in_span: bool| -> Option<Wide> {
            let (mut projection, mut rest) = (point.to_vec(), point.to_vec());
            self.orthonormal.remove_from(&mut rest);
            if is_in_span {
                axpy(-DoubleDouble::ONE, &rest, &mut projection)
            } else {
                projection = rest
            }
            shape.is_inside(&projection, ROUNDING / independence * norm(point)).then_some(projection)
        };
        let is_primal = self.span.data.side == Side::Primal;
        if inside(feasible, !is_primal).is_some() {
            return Some(Outcome::Interior);
        }
        self.round(&inside(step, is_primal)?, &vec![Vec::new(); shape.0.len()])
    }
}
