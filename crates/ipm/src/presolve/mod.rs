//! Reductions that make a problem smaller and better posed, and their undoing.

mod dependent;
mod eliminate;
mod facial;
mod null_vector;
mod scale;
mod selection;
mod split;
mod twins;

pub(crate) use split::Components;

use crate::monitor::Stop;
use crate::point::{Point, Run, frobenius};
use crate::yardstick::Yardstick;
use crate::{BlockMatrix, Problem, Solution};
use sdp_linalg::vector;

/// Each round of facial reduction squares the size of the multipliers that undo it.
const FACIAL_ROUNDS: usize = 8;

/// What a candidate stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Point,
    /// `y` proves the primal infeasible, so `C` counts as zero.
    PrimalRay,
    /// `X` proves the dual infeasible, so `b` counts as zero.
    DualRay,
}

impl Role {
    pub fn after(stop: &Stop) -> Self {
        match stop {
            Stop::PrimalInfeasible => Self::PrimalRay,
            Stop::DualInfeasible => Self::DualRay,
            _ => Self::Point,
        }
    }
}

/// A point of some stage of presolve, with `S = A'y − C + diag(shifts)`.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    x: BlockMatrix,
    y: Vec<f64>,
    /// For each block, a number for each row.
    shifts: Vec<Vec<f64>>,
}

impl Candidate {
    fn zeros(problem: &Problem) -> Self {
        Self::from(
            problem,
            Point { x: problem.zeros(), y: vec![0.0; problem.constraint_count()], shift: 0.0 },
        )
    }

    fn from(problem: &Problem, point: Point) -> Self {
        Self {
            x: point.x,
            y: point.y,
            shifts: problem.blocks().iter().map(|block| vec![point.shift; block.order()]).collect(),
        }
    }

    /// Keeps of `S` its diagonal distance from `A'y − C`.
    pub fn of_solution(problem: &Problem, solution: &Solution) -> Self {
        let exact = problem.slack(&solution.y);
        let shifts = |(block, kind): (usize, &crate::Block)| {
            (0..kind.order()).map(|i| solution.s.get(block, i, i) - exact.get(block, i, i)).collect()
        };
        Self {
            x: solution.x.clone(),
            y: solution.y.clone(),
            shifts: problem.blocks().iter().enumerate().map(shifts).collect(),
        }
    }

    fn slack(&self, problem: &Problem, role: Role) -> BlockMatrix {
        let mut s = if role == Role::Point { problem.slack(&self.y) } else { problem.adjoint(&self.y) };
        for ((block, values), shifts) in s.blocks_mut().zip(&self.shifts) {
            let diagonal = values.iter_mut().step_by(if block.is_psd() { block.order() + 1 } else { 1 });
            diagonal
                .zip(shifts)
                .for_each(|(value, shift)| *value = if block.is_free() { 0.0 } else { *value + shift });
        }
        s
    }

    /// Zeroes the side that a ray does not use, and scales it to `b'y = −1` or `<C,X> = 1`.
    fn normalise(&mut self, problem: &Problem, role: Role) {
        let (x_scale, y_scale) = match role {
            Role::Point => return,
            Role::PrimalRay => (0.0, vector::dot(problem.rhs(), &self.y).abs().recip()),
            Role::DualRay => (self.x.dot_entries(problem.objective()).abs().recip(), 0.0),
        };
        vector::scale(x_scale, self.x.values_mut());
        vector::scale(y_scale, &mut self.y);
        self.shifts.iter_mut().for_each(|shifts| shifts.fill(0.0));
    }
}

/// One step from a problem `before` to a problem `after`.
trait Reduction: Send + Sync {
    /// Maps a candidate of `after` back.
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate;

    /// Maps a point of `before` forward, as nearly as it can.
    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate;

    /// Carries the factors for measuring `before` over to `after`.
    fn convert(&self, yardstick: &mut Yardstick);
}

/// What looking for a reduction found.
enum Finding {
    Nothing,
    /// With a remark for the log, if it is worth one.
    Reduced(Box<dyn Reduction>, Problem, Option<String>),
    Infeasible(Stop, Candidate),
}

/// How far presolve goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Depth {
    /// Only what every method needs: no free variables, and independent constraints.
    Essential,
    WithoutFaces,
    Full,
}

pub(crate) struct Presolved<'a> {
    original: &'a Problem,
    steps: Vec<(Box<dyn Reduction>, Problem)>,
    /// A ray of the last problem, if presolve found one.
    ray: Option<(Stop, Candidate)>,
    pub notes: Vec<String>,
    pub reduced_faces: bool,
    pub yardstick: Yardstick,
}

impl<'a> Presolved<'a> {
    pub fn new(original: &'a Problem, depth: Depth, tolerance: f64, memory: u64) -> Self {
        let c_size = 1.0 + original.objective().iter().map(|entry| entry.value().abs()).fold(0.0, f64::max);
        let yardstick = Yardstick {
            tolerance,
            rows: vec![1.0; original.constraint_count()],
            shift: (original.order() as f64).sqrt(),
            objective: 1.0,
            objective_offset: 0.0,
            b_size: 1.0 + vector::max_abs(original.rhs()),
            c_size,
            c_norms: [frobenius(original.objective()); 2],
        };
        let mut presolved = Self {
            original,
            steps: Vec::new(),
            ray: None,
            notes: Vec::new(),
            reduced_faces: false,
            yardstick,
        };
        let thorough = depth != Depth::Essential;
        let mut split = thorough && presolved.apply(split::find).is_some();
        if thorough {
            presolved.apply(twins::find);
        }
        split &= presolved.apply(eliminate::find) != Some(true);
        for round in 0..if depth == Depth::Full { FACIAL_ROUNDS } else { 0 } {
            let negativity = 0.3 * tolerance * 0.5f64.powi(round as i32);
            if presolved.apply(|problem| facial::find(problem, negativity, c_size)) != Some(true) {
                break;
            }
            (presolved.reduced_faces, split) = (true, false);
        }
        if thorough && !split {
            presolved.apply(split::find);
        }
        presolved.apply(|problem| dependent::find(problem, memory));
        if thorough {
            presolved.apply(scale::find);
        }
        presolved
    }

    /// Says whether `find` reduced the problem; `None` once there is a ray.
    fn apply(&mut self, find: impl FnOnce(&Problem) -> Finding) -> Option<bool> {
        if self.ray.is_some() {
            return None;
        }
        match find(self.problem()) {
            Finding::Nothing => return Some(false),
            Finding::Infeasible(stop, ray) => self.ray = Some((stop, ray)),
            Finding::Reduced(reduction, problem, note) => {
                reduction.convert(&mut self.yardstick);
                self.yardstick.c_norms[1] = frobenius(problem.objective());
                self.notes.extend(note);
                self.steps.push((reduction, problem));
            }
        }
        self.ray.is_none().then_some(true)
    }

    /// The problem that is left to solve.
    pub fn problem(&self) -> &Problem {
        self.stage(self.steps.len())
    }

    fn stage(&self, steps: usize) -> &Problem {
        steps.checked_sub(1).map_or(self.original, |last| &self.steps[last].1)
    }

    /// The answer, if presolve alone has found it.
    pub fn answer(&mut self) -> Option<(Stop, Solution)> {
        let nothing_left = || {
            self.problem().blocks().is_empty().then(|| (Stop::Converged, Candidate::zeros(self.problem())))
        };
        let (stop, candidate) = self.ray.clone().or_else(nothing_left)?;
        let solution = self.restore_candidate(candidate, Role::after(&stop));
        Some((stop, solution))
    }

    /// A method's result on the caller's problem.
    pub fn restore(&self, run: Run) -> Solution {
        self.restore_candidate(Candidate::from(self.problem(), run.point), Role::after(&run.stop))
    }

    /// A solution of [`Self::problem`] on the caller's problem.
    pub fn restore_solution(&self, solution: Solution, role: Role) -> Solution {
        if self.steps.is_empty() {
            return solution;
        }
        self.restore_candidate(Candidate::of_solution(self.problem(), &solution), role)
    }

    fn restore_candidate(&self, mut candidate: Candidate, role: Role) -> Solution {
        candidate.normalise(self.problem(), role);
        for (index, (reduction, _)) in self.steps.iter().enumerate().rev() {
            candidate = reduction.restore(self.stage(index), candidate, role);
            candidate.normalise(self.stage(index), role);
        }
        let s = candidate.slack(self.original, role);
        Solution::new(candidate.x, candidate.y, s)
    }

    /// A solution of the caller's problem as a point of [`Self::problem`].
    pub fn restrict(&self, solution: &Solution) -> Point {
        let start = Candidate::of_solution(self.original, solution);
        let Candidate { x, y, shifts } =
            self.steps.iter().fold(start, |point, (step, after)| step.restrict(after, point));
        let mean_shift = shifts.iter().flatten().sum::<f64>() / self.problem().order() as f64;
        Point { x, y, shift: mean_shift.max(0.0) }
    }
}
