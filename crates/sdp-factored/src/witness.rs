//! Feasible points next to a factored one, from the structure alone.

use crate::form::{Form, LANES};
use crate::manifold::{Factor, Normals, retract};
use sdp_linalg::vector;
use sdp_problem::{FactoredSolution, Problem};

const NEWTON_STEPS: usize = 8;
/// The size of the columns that are added to a factor whose normals are dependent. It costs the objective its square.
const SPREAD: f64 = 2e-5;

impl Form {
    /// The objective of a feasible `X` next to `solution`. Newton's method has brought its factor onto the constraints,
    /// and their normals are independent there, so an exact solution of them lies within its rounding.
    pub fn attained(&self, problem: &Problem, solution: &FactoredSolution) -> Option<f64> {
        let (mut random, given) =
            (fastrand::Rng::with_seed(1), solution.rank().max(1).next_multiple_of(LANES));
        let factor = [given, given + LANES].into_iter().find_map(|rank| {
            let mut factor = self.restrict(&solution.factors, rank);
            factor.slice_mut(ndarray::s![.., given..]).mapv_inplace(|_| SPREAD * (2.0 * random.f64() - 1.0));
            let values = factor.as_slice_mut()?;
            let is_regular = retract(self, values, rank, None, NEWTON_STEPS)
                && Normals::new(Factor { form: self, values, rank }).are_independent;
            is_regular.then_some(factor)
        })?;
        let moved = self.restore(factor.view(), [&[]; 3]);
        let value = |entry: &sdp_problem::Entry| {
            let factor = &moved.factors[entry.block()];
            let row = |i: usize| factor.row(i).to_slice().unwrap_or_default();
            entry.weighted() * vector::dot_inline(row(entry.row()), row(entry.column()))
        };
        Some(problem.objective().iter().map(value).sum())
    }

    /// What it costs the dual objective to add the identity to `S`: the trace of `X`, unless some row is not fixed.
    pub fn fixed_trace(&self, problem: &Problem) -> Option<f64> {
        (self.order() == problem.order()).then_some(())?;
        self.fixings.iter().map(|fixing| fixing.map(|it| problem.rhs()[it.constraint] / it.coefficient)).sum()
    }
}
