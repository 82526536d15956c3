//! The status: what the certificate shows on the caller's data, whatever a method believes.

use crate::monitor::Stop;
use crate::{Errors, Problem, Solution, Status};
use sdp_problem::Entry;

/// A near-optimal solution is within this multiple of the tolerance.
const NEAR: f64 = 1000.0;

pub(crate) struct Verdict {
    pub status: Status,
    pub reason: Option<String>,
    pub solution: Solution,
    pub errors: Errors,
}

impl Verdict {
    pub fn new(problem: &Problem, tolerance: f64, mut stop: Stop, mut solution: Solution) -> Self {
        let mut errors = solution.errors(problem);
        if !(solution.is_finite() && errors.worst().is_finite()) {
            solution = Solution::zeros(problem);
            errors = solution.errors(problem);
            stop = Stop::Stalled("the iterates overflowed: rescale the problem".into());
        }
        let is_ray = matches!(stop, Stop::PrimalInfeasible | Stop::DualInfeasible);
        if !is_ray
            && errors.worst() + errors.rounding > tolerance
            && let Some(better) = with_trivial_side(problem, &solution, tolerance)
        {
            (solution, errors) = better;
        }
        // The margin keeps the status true in another program's arithmetic.
        let worst = errors.worst() + errors.rounding;
        let proves = |error: Option<f64>| {
            error.is_some_and(|error| error + ray_rounding(problem, &solution) <= 0.99 * tolerance)
        };
        let short = if worst <= NEAR * tolerance { Status::NearOptimal } else { Status::Stalled };
        let (status, reason) = match stop {
            Stop::PrimalInfeasible if proves(solution.primal_infeasibility_error(problem)) => {
                (Status::PrimalInfeasible, None)
            }
            Stop::DualInfeasible if proves(solution.dual_infeasibility_error(problem)) => {
                (Status::DualInfeasible, None)
            }
            _ if worst <= tolerance => (Status::Optimal, None),
            Stop::PrimalInfeasible | Stop::DualInfeasible => {
                (Status::Stalled, Some("the problem seems infeasible, but no ray meets the tolerance".into()))
            }
            Stop::Converged => (short, Some("rounding on the original data exceeds the tolerance".into())),
            Stop::Stalled(reason) => (short, Some(reason)),
            Stop::Yielded(reason) => (short, Some(reason.into())),
            Stop::IterationLimit => (Status::IterationLimit, Some("the iteration limit was reached".into())),
            Stop::TimeLimit => (Status::TimeLimit, Some("the time limit was reached".into())),
            Stop::Interrupted => (Status::Interrupted, Some("the solve was interrupted".into())),
        };
        Self { status, reason, solution, errors }
    }

    /// Whether another attempt could do better, and is allowed.
    pub fn is_open(&self) -> bool {
        matches!(self.status, Status::NearOptimal | Status::Stalled)
    }

    /// The better of two attempts. A limit that ended the later one is kept as the status.
    pub fn or_later(self, later: Self) -> Self {
        let answered = later.reason.is_none();
        if answered
            || later.errors.worst() + later.errors.rounding <= self.errors.worst() + self.errors.rounding
        {
            later
        } else if later.is_open() {
            self
        } else {
            Self { status: later.status, reason: later.reason, ..self }
        }
    }
}

/// A feasibility problem has zero for an optimum of its other side, which may be the hard one to find.
/// Returns the solution with that zero, if it then meets the tolerance.
fn with_trivial_side(problem: &Problem, solution: &Solution, tolerance: f64) -> Option<(Solution, Errors)> {
    let trivial = if problem.objective().is_empty() {
        Solution::new(solution.x.clone(), vec![0.0; solution.y.len()], problem.zeros())
    } else if problem.rhs().iter().all(|&b| b == 0.0) {
        Solution::new(problem.zeros(), solution.y.clone(), solution.s.clone())
    } else {
        return None;
    };
    let errors = trivial.errors(problem);
    (errors.worst() <= tolerance).then_some((trivial, errors))
}

/// About how much rounding could move the error of a normalised ray, whose other side is zero.
fn ray_rounding(problem: &Problem, Solution { x, y, .. }: &Solution) -> f64 {
    let mut squares = x.dot(x);
    for (constraint, y) in problem.constraints().zip(y) {
        let term = |e: &Entry| e.weighted() * (y + x.get(e.block(), e.row(), e.column()));
        squares += constraint.iter().map(|entry| term(entry).powi(2)).sum::<f64>();
    }
    f64::EPSILON * squares.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Block;

    #[test]
    fn a_ray_so_long_that_rounding_decides_it_proves_nothing() {
        let mut builder = Problem::builder();
        let block = builder.block(Block::Psd(2));
        builder.objective().entry(block, 0, 0, 1.0);
        let problem = builder.build().unwrap();
        for (length, status) in [(1e3, Status::DualInfeasible), (1e12, Status::Stalled)] {
            let mut ray = Solution::zeros(&problem);
            ray.x.block_mut(block).copy_from_slice(&[1.0, 0.0, 0.0, length]);
            assert_eq!(Verdict::new(&problem, 1e-7, Stop::DualInfeasible, ray).status, status);
        }
    }
}
