//! Feasible points next to a factored one, from the structure alone.

use crate::form::{Form, LANES};
use crate::manifold::{Factor, Normals, retract};
use crate::pattern::Places;
use crate::translations::with_objective;
use ndarray::Axis;
use sdp_linalg::vector;
use sdp_problem::{FactoredSolution, Problem};

const NEWTON_STEPS: usize = 8;
/// The size of the columns that are added to a factor whose normals are dependent. It costs the objective its square.
const SPREAD: f64 = 2e-5;
/// One anchor would hold a large graph so loosely that its slack had no gap. These fill in a small dense block.
const MOST_ANCHORS: usize = 64;
/// Only a bound of zero on the negativity of `S` counts. The search for one takes as long as at this tolerance.
const RESOLUTION: f64 = 1e-7;

impl Form {
    /// The objective of a feasible `X` next to `solution`. Newton's method has brought its factor onto the constraints,
    /// and their normals are independent there, so an exact solution of them lies within its rounding.
    pub fn attained(&self, problem: &Problem, solution: &FactoredSolution) -> Option<f64> {
        let (mut random, given) =
            (fastrand::Rng::with_seed(1), solution.rank().max(self.least_rank()).next_multiple_of(LANES));
        let factor = [given, given + LANES].into_iter().find_map(|rank| {
            let mut factor = self.restrict(&solution.factors, rank);
            factor.slice_mut(ndarray::s![.., given..]).mapv_inplace(|_| SPREAD * (2.0 * random.f64() - 1.0));
            let values = factor.as_slice_mut()?;
            let is_regular = retract(self, values, rank, None, NEWTON_STEPS)
                && Normals::new(Factor { form: self, values, rank }).are_independent;
            is_regular.then_some(factor)
        })?;
        let moved = self.restore(factor.view(), [&vec![0.0; self.frames.entries()], &[], &[]]);
        let value = |entry: &sdp_problem::Entry| {
            let factor = &moved.factors[entry.block()];
            let row = |i: usize| factor.row(i).to_slice().unwrap_or_default();
            entry.weighted() * vector::dot_inline(row(entry.row()), row(entry.column()))
        };
        Some(problem.objective().iter().map(value).sum())
    }

    /// What it costs the dual objective to add the identity to `S`: the trace of `X`, unless some row is not fixed.
    pub fn fixed_trace(&self, problem: &Problem) -> Option<f64> {
        (self.order() == problem.order() && !self.squares.contains(&0.0)).then_some(())?;
        let diagonal = self.fixings.iter().filter(|it| it.place.0 == it.place.1);
        Some(diagonal.map(|it| problem.rhs()[it.constraint] / it.coefficient).sum())
    }

    /// The objective of a feasible `y` near that of `solution`, from a `y` that is raised by this much. The `rise` goes into
    /// the diagonal of the fixed rows, and `S` must then be shown positive definite, at the cost of a verification.
    /// `None` also where there are further constraints.
    pub fn bounded(&self, problem: &Problem, solution: &FactoredSolution, rise: f64) -> Option<f64> {
        (self.further.is_empty() && self.nulls.is_empty() && self.order() == problem.order()).then_some(())?;
        let (mut raised, mut shifts) = (solution.clone(), vec![0.0; self.frames.entries()]);
        let shift = rise / (self.cost.unit * self.squares.iter().sum::<f64>());
        self.frames.diagonal().for_each(|at| shifts[at] = shift);
        let anchored =
            if self.floating.count() == 0 { None } else { Some(self.anchor(problem, &mut raised)?) };
        // Where a sum of squares is fitted exactly, zero is the better `y`: that of the factor has the root of its error.
        let zeros =
            (vector::dot(problem.rhs(), &solution.y).abs() <= rise).then(|| vec![0.0; solution.y.len()]);
        zeros.into_iter().chain([solution.y.clone()]).find_map(|y| {
            raised.y = y;
            self.add_multipliers(&shifts, &mut raised.y);
            let errors = raised.errors(anchored.as_ref().unwrap_or(problem), RESOLUTION);
            (errors.dimacs[3] == 0.0).then_some(errors.dual_objective)
        })
    }

    /// The problem with a cost on the mean of the first rows of each floating set. Any vector can be moved along those
    /// sets to a mean of zero, unnoticed by `S`. So `S` is psd if it is so with that cost. The `solution` moves likewise.
    fn anchor(&self, problem: &Problem, solution: &mut FactoredSolution) -> Option<Problem> {
        let (places, mut diagonal) = (Places::new(problem), vec![0.0; problem.order()]);
        let on_diagonal = problem.objective().iter().filter(|entry| entry.row() == entry.column());
        on_diagonal.for_each(|entry| diagonal[places.of(entry).0] = entry.value());
        let mut builder = with_objective(problem, problem.objective().iter());
        for members in self.floating.iter() {
            let block = places.0.partition_point(|&start| start <= members[0]) - 1;
            let (factor, start) = (&mut solution.factors[block], places.0[block]);
            let anchors = Vec::from_iter(members.iter().take(MOST_ANCHORS).map(|row| row - start));
            let origin = factor.select(Axis(0), &anchors).mean_axis(Axis(0))?;
            members.iter().for_each(|row| factor.row_mut(row - start).scaled_add(-1.0, &origin));
            let least = anchors.iter().map(|row| -diagonal[start + row]).fold(f64::INFINITY, f64::min);
            let pairs =
                anchors.iter().flat_map(|&i| anchors.iter().map(move |&j| (i, j))).filter(|(i, j)| i <= j);
            builder.objective().entries(block, pairs.map(|(i, j)| (i, j, -least / anchors.len() as f64)));
        }
        builder.build().ok()
    }
}
