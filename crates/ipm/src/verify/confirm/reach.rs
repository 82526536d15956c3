//! How large a witness may be.
//!
//! An equation need hold only to the rounding of its terms. Across a duality gap the iterates grow until that rounding
//! is as large as the constants, and then they meet the equations of the face at any value.

use sdp_confirm::Witness;
use sdp_linalg::vector;
use sdp_problem::model::{Program, Side};
use sdp_problem::{Entry, Problem};

/// Terms this many times the constants leave those seven digits.
const FARTHEST: f64 = 1e9;
/// On the whole cone a solution may well be large. A repair can still give up rows, whose equations must keep some digits.
const WHOLE_CONE: f64 = 1e3;

/// The largest unknown that is trusted on a face.
#[derive(Clone, Copy)]
pub(super) struct Reach(f64);

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| most.max(value.abs()))
}

impl Reach {
    /// Without constants a side is a cone, and has no scale.
    fn new(constant: f64, coefficient: f64) -> Self {
        Self(if constant > 0.0 { FARTHEST * constant / coefficient } else { f64::INFINITY })
    }

    pub fn of_problem(problem: &Problem, side: Side) -> Self {
        let constant = match side {
            Side::Primal => vector::max_abs(problem.rhs()),
            Side::Dual => largest(problem.objective().iter().map(Entry::value)),
        };
        Self::new(constant, largest(problem.constraints().flatten().map(Entry::value)))
    }

    pub fn of_program(program: &Program, side: Side) -> Self {
        let constant = match side {
            Side::Primal => largest(program.constants().map(|it| it.1)),
            Side::Dual => largest(program.costs().iter().map(|it| it.1)),
        };
        Self::new(constant, largest(program.coefficients().map(|it| it.2)))
    }

    pub fn on_whole_cone(self) -> Self {
        Self(WHOLE_CONE * self.0)
    }

    pub fn covers(self, witness: &Witness) -> bool {
        vector::max_abs(&witness.unknowns) <= self.0
    }
}
