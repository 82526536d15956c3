//! Facial reduction by an auxiliary semidefinite program, on either side.
//!
//! The program suggests a step, lattice reduction guesses its null space, and the step is then solved for in
//! integers. Floating point only guesses: the face verifies every step. A face that no rational basis spans, or that
//! rounding of the data has destroyed, is not found.

mod budget;
mod data;
mod descent;
mod guess;
mod integers;
mod lattice;
mod modular;
mod program;
mod rounding;
mod shape;
mod span;
mod step;
mod system;
mod wide;

use budget::Budget;
use data::Data;
use descent::Descent;
use sdp_linalg::double_double::PRODUCT_FLOPS;
use sdp_precise::Cost;
use sdp_problem::{Face, Problem, Solution, exact};
use step::FEWEST_ITERATIONS;

/// The generators are dense. This many of their numbers take about 400 MB, in all their forms.
const MOST_NUMBERS: f64 = 2e6;
/// What it takes to set up one of those numbers, and to read one of the problem's, in GEMM flops.
const NUMBER_FLOPS: f64 = 3e3;
const ENTRY_FLOPS: f64 = 2e4;

/// How a search by auxiliary programs ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Narrowing {
    /// This ray shows the face to be empty.
    Empty(Solution),
    /// The face is the least: some feasible point is definite on it, well beyond the rounding of double-double.
    Interior,
    /// A guess failed, or the budget ran out.
    Undecided,
}

/// Narrows a face of either side as far as it can in about `flops` GEMM flops, and returns the ray if it is empty.
/// The face is then the one that [`Face::proven`] makes of its proof, or is left as it was.
pub fn narrow_by_auxiliary(face: &mut Face, flops: f64) -> Option<Solution> {
    match search_by_auxiliary(face, flops) {
        Narrowing::Empty(ray) => Some(ray),
        _ => None,
    }
}

/// As [`narrow_by_auxiliary`], and says whether the face that is left has an interior.
pub fn search_by_auxiliary(face: &mut Face, flops: f64) -> Narrowing {
    let (problem, budget) = (face.original(), Budget::new(flops));
    if !is_affordable(problem, &budget) {
        return Narrowing::Undecided;
    }
    let known = (face.depth() > 0).then(|| exact::relations(problem, face.proof())).flatten();
    let proof = if known.is_some() { face.proof().to_vec() } else { Vec::new() };
    let data = Data::new(problem, face.side());
    let Some(bases) = data.bases(&known.unwrap_or_default(), &budget) else { return Narrowing::Undecided };
    let (found, end) = Descent { problem, data: &data, budget: &budget, proof, bases, best: None }.run();
    // Steps that hold only up to rounding may have gone further than exact ones can.
    if !matches!(end, Narrowing::Empty(_)) && kept_rows(&found) > kept_rows(face) {
        return Narrowing::Undecided;
    }
    *face = found;
    end
}

/// Whether the budget covers a first step. If so, it pays for reading the data.
fn is_affordable(problem: &Problem, budget: &Budget) -> bool {
    let count = problem.constraint_count() as f64 + 1.0;
    let numbers = count * (problem.layout().stored() as f64 + count);
    let first_step = || {
        (NUMBER_FLOPS + 4.0 * PRODUCT_FLOPS * count) * numbers
            + FEWEST_ITERATIONS * Cost::new(problem).iteration_flops
    };
    numbers <= MOST_NUMBERS
        && budget.covers(first_step())
        && budget.spend(ENTRY_FLOPS * problem.nonzeros() as f64).is_some()
}

fn kept_rows(face: &Face) -> usize {
    let blocks = face.original().blocks().iter().enumerate();
    blocks.map(|(block, kind)| (0..kind.order()).filter(|&row| face.keeps(block, row)).count()).sum()
}
