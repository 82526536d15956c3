//! Confirming a result: it is repaired onto its equations, and its claim must survive.

mod claim;
mod entropy;
mod faces;
mod interior;
mod offered;
mod point;
mod ray;
mod reach;
mod sides;

pub use offered::allowance;
pub use ray::{CANCELLING, Examined};

use super::verified::Verified;
use crate::subject::{Candidate, Subject};
use sdp_confirm::{Effort, Sides, Witness};
use sdp_problem::matrices::MatrixProgram;
use sdp_problem::model::{Point, Restricted, Side};
use sdp_problem::{Face, Problem, Solution};

/// Confirms the results of one problem or program, and remembers what they have shown.
pub struct Confirmer<'a> {
    subject: Subject<'a>,
    /// The side of the problem that holds the caller's variables.
    own_side: Side,
    memory: u64,
    /// The subject on matrix variables, as it was written or found.
    matrices: Option<&'a MatrixProgram>,
    has_matrices_in_dual: bool,
    /// For the caller's primal and dual: values that a feasible point has, and that none can improve on.
    attained: [Option<f64>; 2],
    bounded: [Option<f64>; 2],
    /// The variables and the multipliers that the last point of a program was repaired to.
    repaired: [Option<Vec<f64>>; 2],
    /// A program on the face of each side, once that has been looked for.
    restricted: [Option<Option<Restricted<'a>>>; 2],
    /// Whether a witness has needed constants of the size of rounding to be zero.
    pub has_dropped_dust: bool,
    /// The value that was confirmed with the almost dependent equations separated, in the caller's terms.
    pub separated_value: Option<f64>,
    /// For a program with cones of entropy, the value of the last multipliers that were feasible.
    safe_bound: Option<f64>,
}

/// What a solve knows that may help to confirm a point. None of it is trusted.
#[derive(Clone, Copy, Default)]
pub struct Help<'a> {
    /// The least face that is proven.
    pub face: Option<&'a Face<'a>>,
    /// An iterate that was further inside the cones.
    pub earlier: Option<&'a Solution>,
    /// A point that seems strictly feasible on both sides, at about the same value.
    pub interior: Option<&'a Candidate>,
    /// The problem as one with a fixed diagonal.
    pub form: Option<&'a sdp_factored::Form>,
}

fn index(side: Side) -> usize {
    usize::from(side == Side::Dual)
}

impl<'a> Confirmer<'a> {
    pub fn new(subject: Subject<'a>, memory: u64) -> Self {
        let own_side = Side::Primal;
        Self {
            subject,
            own_side,
            memory,
            matrices: None,
            has_matrices_in_dual: false,
            attained: [None; 2],
            bounded: [None; 2],
            repaired: [None, None],
            restricted: [None, None],
            has_dropped_dust: false,
            separated_value: None,
            safe_bound: None,
        }
    }

    pub fn beside(self, matrices: Option<&'a MatrixProgram>, has_matrices_in_dual: bool) -> Self {
        Self { matrices, has_matrices_in_dual, ..self }
    }

    /// The problem that `verified` was measured on, if it was not on a program's own cones.
    fn problem(&mut self, verified: &Verified) -> Option<&'a Problem> {
        let problem = (!verified.is_conic).then(|| self.subject.problem())??;
        self.own_side = self.subject.recovery().map_or(Side::Primal, |recovery| recovery.side());
        Some(problem)
    }

    /// From a side of the problem to that side in the caller's terms, and back.
    fn oriented(&self, side: Side) -> Side {
        if self.own_side == Side::Primal { side } else { side.other() }
    }

    /// The last point of a program as it was repaired, if both of its sides were.
    pub fn take_repaired(&mut self, effort: &mut Effort) -> Option<Point> {
        let ([variables, multipliers], program) =
            (std::mem::take(&mut self.repaired), self.subject.program()?);
        let (mut point, rows) = (Point::new(variables?, multipliers?), program.row_count());
        point.multipliers.truncate(rows);
        // The dual of a quadratic objective has a copy of the variables. From feasible ones, its repair moves that to the
        // optimum on the active rows.
        let again =
            || Sides::of_program(program, &point, 1.0).confirm_point(Side::Dual, f64::MAX, effort).ok();
        let Some(Witness { unknowns, .. }) = program.is_quadratic().then(again).flatten() else {
            return Some(point);
        };
        let moved = Point::new(unknowns[rows..].into(), unknowns[..rows].into());
        Some(if program.errors(&moved).overall() < program.errors(&point).overall() { moved } else { point })
    }

    fn record(&mut self, side: Side, value: f64, is_feasible: bool) {
        self.bounded[index(side.other())] = Some(value);
        if is_feasible {
            self.attained[index(side)] = Some(value);
        }
    }
}
