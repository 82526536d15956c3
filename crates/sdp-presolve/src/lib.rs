#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod candidate;
mod chordal;
mod clique_tree;
mod congruence;
pub mod conic;
mod dependent;
mod diagonal;
mod dualize;
mod eliminate;
pub mod faces;
mod loose;
mod merge_free;
mod null_vector;
mod parallel_rows;
mod rank_one;
pub mod reform;
mod scale;
mod selection;
mod sign_symmetry;
mod sparse_row;
mod split;
mod split_free;
mod symmetry;

pub use candidate::Role;
pub use chordal::Decomposition;
#[doc(hidden)]
pub use diagonal::bounds_diagonal;
pub use rank_one::RankOne;

use candidate::Candidate;
use sdp_linalg::sparse::Rows;
use sdp_linalg::{halt, vector};
use sdp_problem::{BlockMatrix, Face, Problem, Solution};

/// Each null vector squares the size of the multipliers that undo it.
const MOST_NULL_VECTORS: i32 = 8;

/// Each merge of parallel rows spends part of the tolerance.
const MOST_MERGES: usize = 2;

/// One step from a problem `before` to a problem `after`.
trait Reduction: Send + Sync {
    /// Maps a candidate of `after` back.
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate;

    /// Maps a point of `before` forward, as nearly as it can.
    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate;

    /// Carries the factors for measuring `before` over to `after`.
    fn convert(&self, units: &mut Units);

    /// What a candidate of `after` with this `role` stands for in `before`.
    fn role_before(&self, role: Role) -> Role {
        role
    }
}

/// What looking for a reduction found.
enum Finding {
    Nothing,
    /// With a remark for the log, if it is worth one.
    Reduced(Box<dyn Reduction>, Problem, Option<String>),
    Ray(Role, Candidate),
}

/// How far presolve goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Depth {
    /// No free variables and no dependent constraints, in the caller's own units and blocks.
    Essential,
    /// Only what rounding cannot spoil: splitting, scaling, and free variables as differences.
    Exact,
    /// Also what rests on a rank: elimination and dependence; and symmetry.
    Algebraic,
    /// Also what is a guess, or may not be undone within the tolerance: loose bounds, a unit for each
    /// row of `X`, null vectors, a border, and the other side.
    Full,
    /// Also a unit for each row of `X` where the data only hints at one.
    Rescaled,
    /// As [`Self::Full`], less the objective of the side that had loose bounds. Only a ray against that side means anything.
    Feasibility,
}

/// The factors from a presolved problem's quantities to the caller's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Units {
    /// For each constraint, from its residual.
    pub constraints: Vec<f64>,
    /// For each row of each block, from its diagonal entry of `S`.
    pub slacks: Rows<f64>,
    /// From either objective.
    pub objective: f64,
    /// What is then added to it.
    pub objective_offset: f64,
    /// Whether the primal is the caller's dual. Objectives then change sign before the offset is added.
    pub is_turned: bool,
}

/// A problem after its reductions, with the way back.
pub struct Presolved<'a> {
    face: &'a Face<'a>,
    steps: Vec<(Box<dyn Reduction + 'a>, Problem)>,
    /// A ray of the last problem, if presolve found one.
    ray: Option<(Role, Candidate)>,
    notes: Vec<String>,
    units: Units,
    depth: Depth,
}

impl<'a> Presolved<'a> {
    /// Reduces the problem of `face` to that face, and then to `depth`, within `memory` bytes.
    /// Undoing may leave errors of up to `tolerance`.
    pub fn new(face: &'a Face<'a>, depth: Depth, tolerance: f64, memory: u64) -> Self {
        let original = face.original();
        let units = Units {
            constraints: vec![1.0; original.constraint_count()],
            slacks: original.blocks().iter().map(|block| vec![1.0; block.order()]).collect(),
            objective: 1.0,
            objective_offset: 0.0,
            is_turned: false,
        };
        let mut presolved =
            Self { face, steps: Vec::new(), ray: None, notes: Vec::new(), units, depth: Depth::Exact };
        if let Some((reduction, problem, note)) = faces::reduce(face) {
            presolved.push(Box::new(reduction), problem, Some(note));
        }
        match depth {
            Depth::Essential => presolved.remove_free_variables(memory),
            Depth::Exact => {
                presolved.apply(Depth::Exact, split_free::find);
                presolved.apply(Depth::Exact, split::find);
            }
            _ => presolved.restructure(depth, tolerance, memory),
        }
        if depth != Depth::Exact {
            presolved.apply(Depth::Algebraic, |problem| dependent::constraints(problem, memory));
        }
        if matches!(depth, Depth::Full | Depth::Rescaled) {
            _ = presolved.apply(Depth::Full, dualize::find) || presolved.apply(Depth::Full, rank_one::find);
        }
        if depth != Depth::Essential {
            presolved.apply(Depth::Exact, scale::find);
        }
        presolved
    }

    fn restructure(&mut self, depth: Depth, tolerance: f64, memory: u64) {
        self.apply(Depth::Algebraic, sign_symmetry::find);
        self.apply(Depth::Exact, split::find);
        self.apply(Depth::Algebraic, merge_free::find);
        self.apply(Depth::Algebraic, symmetry::find);
        let steps = self.steps.len();
        if depth >= Depth::Full {
            while self.apply(Depth::Full, |problem| parallel_rows::find(problem, tolerance))
                && self.steps.len() < steps + MOST_MERGES
            {}
            let aimless = depth == Depth::Feasibility;
            self.apply(if aimless { depth } else { Depth::Full }, |problem| loose::find(problem, aimless));
            if !self.apply(Depth::Full, |problem| congruence::find(problem, false))
                && depth == Depth::Rescaled
            {
                self.apply(depth, |problem| congruence::find(problem, true));
            }
        }
        if self.has_free_variables() {
            // Pivots are then chosen alike in any units.
            self.apply(Depth::Exact, scale::find);
            self.remove_free_variables(memory);
        }
        for round in 0..if depth >= Depth::Full { MOST_NULL_VECTORS } else { 0 } {
            if !self.apply(Depth::Full, |problem| null_vector::find(problem, tolerance * 0.5f64.powi(round)))
            {
                break;
            }
        }
        if self.steps.len() > steps {
            self.apply(Depth::Exact, split::find);
        }
    }

    fn has_free_variables(&self) -> bool {
        self.problem().blocks().iter().any(|block| block.is_free())
    }

    /// Elimination cannot tell rounding from a small pivot, so it is given full rank both ways.
    fn remove_free_variables(&mut self, memory: u64) {
        if self.has_free_variables() {
            self.apply(Depth::Algebraic, |problem| dependent::constraints(problem, memory));
            self.apply(Depth::Algebraic, |problem| dependent::free_variables(problem, memory));
            self.apply(Depth::Algebraic, eliminate::find);
            self.apply(Depth::Exact, split_free::find);
        }
    }

    /// Says whether `find`, which belongs to `depth`, reduced the problem.
    fn apply(&mut self, depth: Depth, find: impl FnOnce(&Problem) -> Finding) -> bool {
        halt::checkpoint();
        match if self.ray.is_some() { Finding::Nothing } else { find(self.problem()) } {
            Finding::Nothing => return false,
            Finding::Ray(role, ray) => self.ray = Some((role, ray)),
            Finding::Reduced(reduction, problem, note) => self.push(reduction, problem, note),
        }
        self.depth = self.depth.max(depth);
        self.ray.is_none()
    }

    fn push(&mut self, reduction: Box<dyn Reduction + 'a>, problem: Problem, note: Option<String>) {
        reduction.convert(&mut self.units);
        self.notes.extend(note);
        self.steps.push((reduction, problem));
    }

    /// The problem that is left to solve.
    pub fn problem(&self) -> &Problem {
        self.stage(self.steps.len())
    }

    /// The least depth that gives the same result.
    pub fn depth(&self) -> Depth {
        self.depth
    }

    /// What was done, for the log.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The factors from [`Self::problem`] to the caller's.
    pub fn units(&self) -> &Units {
        &self.units
    }

    fn stage(&self, steps: usize) -> &Problem {
        steps.checked_sub(1).map_or(self.face.original(), |last| &self.steps[last].1)
    }

    /// Whether there is an [answer](Self::answer).
    #[doc(hidden)]
    pub fn is_solved(&self) -> bool {
        self.ray.is_some() || self.problem().blocks().is_empty()
    }

    /// The answer, if presolve alone has found it.
    pub fn answer(&self) -> Option<(Role, Solution)> {
        let nothing_left =
            || self.problem().blocks().is_empty().then(|| (Role::Point, Candidate::zeros(self.problem())));
        let (role, candidate) = self.ray.clone().or_else(nothing_left)?;
        Some((self.callers_role(role), self.restore_candidate(candidate, role)))
    }

    /// What a solution of [`Self::problem`] with this `role` stands for once it is restored.
    pub fn callers_role(&self, role: Role) -> Role {
        self.steps.iter().rev().fold(role, |role, step| step.0.role_before(role))
    }

    /// The caller's solution for a point of [`Self::problem`] with the slack `A'y − C + shift·I`.
    /// It relies on the face's reductions until [`faces::lift`] undoes them.
    pub fn restore(&self, x: BlockMatrix, y: Vec<f64>, shift: f64, role: Role) -> Solution {
        self.restore_candidate(Candidate::new(x, y, shift), role)
    }

    /// As [`Self::restore`], for a whole solution.
    pub fn restore_solution(&self, solution: Solution, role: Role) -> Solution {
        if self.steps.is_empty() {
            return solution;
        }
        self.restore_candidate(Candidate::of_solution(self.problem(), &solution), role)
    }

    fn restore_candidate(&self, mut candidate: Candidate, mut role: Role) -> Solution {
        candidate.normalise(self.problem(), role);
        for (index, (reduction, _)) in self.steps.iter().enumerate().rev() {
            role = reduction.role_before(role);
            candidate = reduction.restore(self.stage(index), candidate, role);
            candidate.normalise(self.stage(index), role);
        }
        candidate.into_solution(self.face, role)
    }

    /// A solution of the caller's problem as the `X`, `y` and shift of a point of [`Self::problem`].
    pub fn restrict(&self, solution: &Solution) -> (BlockMatrix, Vec<f64>, f64) {
        let start = Candidate::of_solution(self.face.original(), solution);
        let Candidate { x, y, shifts } =
            self.steps.iter().fold(start, |point, (step, after)| step.restrict(after, point));
        let mean_shift = shifts.iter().flatten().sum::<f64>() / self.problem().order() as f64;
        (x, y, mean_shift.max(0.0))
    }
}

/// The largest magnitude among `entries`.
fn largest(entries: &[sdp_problem::Entry]) -> f64 {
    entries.iter().map(|entry| entry.value().abs()).fold(0.0, f64::max)
}

/// The Frobenius norm of the symmetric matrix with these `entries`, safe from overflow.
pub fn frobenius(entries: &[sdp_problem::Entry]) -> f64 {
    let largest = largest(entries).max(f64::MIN_POSITIVE);
    largest * entries.iter().map(|e| (e.value() / largest) * (e.weighted() / largest)).sum::<f64>().sqrt()
}

/// A constant this small beside the largest may be what rounding left of a zero.
fn noise_level(constants: &[f64]) -> f64 {
    1e-14 * vector::max_abs(constants)
}
