//! The split rung, whose steps stay bounded as the gap closes whatever the rank of `X`.
//!
//! In the eigenvectors of `W`, the Hessian weighs each pair by the product of two eigenvalues. Only the heavy
//! pairs, of two large ones, make it ill-conditioned. Their weight is capped, and the rest of their effect
//! becomes an unknown `z`. The system is then indefinite but well-conditioned, so that `f32` products serve.
//! What is left of its residual on those pairs goes into `ΔX`, where it is small beside `X`.

mod basis;
mod block;
mod sampled;
mod system;

use crate::exact::Stopping;
use crate::{Aim, Gram, Operator, Scaling};
use block::{Place, SplitBlock};
use sdp_linalg::minres::{self, System as _};
use sdp_linalg::sparse::Rows;
use sdp_linalg::{Eigen, vector};
use sdp_problem::{BlockMatrix, Problem};
use system::{Scaled, System};

/// The cap, as a multiple of the m-th largest weight.
const CAP: f64 = 3.0;
/// An eigendecomposition, and the products in full precision around two solves, in n³ GEMM flops.
const SETUP_FLOPS: f64 = 45.0;
/// A solve goes on when its true residual misses the goal by this factor, for this many rounds in all.
const MISJUDGED: f64 = 1.5;
const MOST_ROUNDS: usize = 4;
/// The numbers that it holds for each entry of `X`, and for each constraint.
const STORED: (u64, u64) = (7, 30);

pub(super) struct Split<'a> {
    operator: &'a Operator<'a>,
    places: Rows<Place>,
    scaled: Option<Scaled>,
    /// The heavy part of the next solution, as far as it is known beforehand, and its image under `A`.
    guess: Option<(Vec<f64>, Vec<f64>)>,
    /// The last solution at this scaling for which there was a guess.
    last: Option<Vec<f64>>,
    /// What the last solve adds to `ΔX`.
    correction: BlockMatrix,
    combination: BlockMatrix,
}

/// The cost of a step beside its products.
fn vector_flops(problem: &Problem, base: usize) -> f64 {
    1000.0 * problem.constraint_count() as f64 + 400.0 * problem.nonzeros() as f64 + 200.0 * base as f64
}

impl<'a> Split<'a> {
    pub fn new(operator: &'a Operator<'a>, base: &Gram) -> Self {
        let problem = operator.problem();
        let places =
            base.places().iter().zip(0..).map(|(e, k)| (e.block(), (k, e.row() as u32, e.column() as u32)));
        Self {
            operator,
            places: Rows::grouped(problem.blocks().len(), places),
            scaled: None,
            guess: None,
            last: None,
            correction: problem.zeros(),
            combination: problem.zeros(),
        }
    }

    pub fn bytes(problem: &Problem) -> u64 {
        8 * (STORED.0 * problem.layout().stored() as u64 + STORED.1 * problem.constraint_count() as u64)
    }

    /// The expected costs of moving to a scaling and of a step, in GEMM flops.
    pub fn expected_flops(operator: &Operator) -> (f64, f64) {
        let problem = operator.problem();
        let patterns = || (0..problem.blocks().len()).filter_map(|block| operator.pattern(block));
        let products: f64 =
            patterns().map(|pattern| block::product_flops(pattern, 0.7 * pattern.order() as f64)).sum();
        let setup = patterns().map(|pattern| SETUP_FLOPS * (pattern.order() as f64).powi(3)).sum();
        (setup, products + vector_flops(problem, 0))
    }

    pub fn step_flops(&self, base: &Gram) -> f64 {
        let blocks = self.scaled.iter().flat_map(|scaled| &scaled.blocks);
        blocks.map(|block| block.flops).sum::<f64>() + vector_flops(self.operator.problem(), base.stored())
    }

    /// Moves to a new scaling, and factors `base` for it.
    pub fn update(&mut self, scaling: Scaling, base: &mut Gram) -> Option<()> {
        self.scaled = None;
        self.last = None;
        let problem = self.operator.problem();
        let matrices = (0..problem.blocks().len()).filter(|&block| problem.blocks()[block].is_psd());
        let spectra: Vec<(usize, Eigen)> = matrices
            .map(|block| Some((block, super::spectral::positive_spectrum(scaling, block)?)))
            .collect::<Option<_>>()?;
        let scalars = scaling.p.blocks().filter(|(block, _)| !block.is_psd()).flat_map(|(_, values)| values);
        let pairs = spectra.iter().flat_map(|(_, Eigen { values, .. })| {
            values
                .iter()
                .enumerate()
                .flat_map(move |(a, first)| values.iter().take(a + 1).map(move |b| first * b))
        });
        let mut weights: Vec<f64> = scalars.map(|w| w * w).chain(pairs).collect();
        let rank = weights.len().saturating_sub(problem.constraint_count().max(1));
        let cap = CAP * *weights.select_nth_unstable_by(rank, f64::total_cmp).1;
        drop(weights);

        let is_scalar = |entry: &sdp_problem::Entry| !problem.blocks()[entry.block()].is_psd();
        base.factor(|entry| if is_scalar(entry) { scaling.diagonal_at(entry) / cap } else { 1.0 }).ok()?;
        let scalars = base.places().iter().enumerate().filter(|(_, entry)| is_scalar(entry));
        let scalars = scalars.map(|(place, entry)| (place, scaling.diagonal_at(entry) / cap)).collect();
        let block = |&(index, ref eigen): &(usize, Eigen)| {
            Some(SplitBlock::new(index, eigen, cap, (self.operator.pattern(index)?, &self.places[index])))
        };
        let blocks = spectra.iter().map(block).collect::<Option<_>>()?;
        self.scaled = Some(Scaled::new(cap, blocks, scalars, base.places().len()));
        Some(())
    }

    /// `ΔX` is small, so on the heavy pairs `W ΔS W` is nearly what the direction aims at.
    pub fn expect(&mut self, aim: Aim, base: &Gram) {
        let Some(Scaled { cap, blocks, slacks, at_places, .. }) = &mut self.scaled else { return };
        let (mut guess, mut image) = (vec![0.0; slacks.len()], vec![0.0; base.rows().count()]);
        at_places.fill(0.0);
        for (block, part) in Scaled::with_parts(blocks, &mut guess) {
            let keep = |t: f64, weight: f64, is_diagonal: bool, guess: &mut f64| {
                *guess = aim.weight * t + if is_diagonal { aim.shift * weight * *cap } else { 0.0 };
                *guess
            };
            let (index, half) = (block.index, self.correction.block_mut(block.index));
            block.change_heavy(aim.matrix.block(index), (part, keep), half);
            block::gather(half.len().isqrt(), half, &self.places[index], at_places);
        }
        system::multiply(base.rows(), at_places, &mut image);
        self.guess = Some((guess, image));
    }

    /// Returns the steps taken, and whether they sufficed.
    pub fn solve(
        &mut self,
        base: &mut Gram,
        rhs: &[f64],
        Stopping { accuracy, most_steps, may_give_way }: Stopping,
        x: &mut [f64],
    ) -> (usize, bool) {
        let scaled = self.scaled.as_mut().expect("a solve follows an update");
        let (m, guess) = (rhs.len(), self.guess.take());
        let mut residual: Vec<f64> = rhs.iter().copied().chain(scaled.slacks.iter().map(|_| 0.0)).collect();
        if let Some((guess, image)) = &guess {
            vector::axpy(-1.0, image, &mut residual);
            residual[m..]
                .iter_mut()
                .zip(guess)
                .zip(&scaled.slacks)
                .for_each(|((r, guess), slack)| *r = slack * guess);
        }
        // Some of the primal residual is left for what single precision and the negligible pairs add to it.
        let goals =
            ((0.9 * accuracy.residual).min(accuracy.relative * vector::norm(&residual)), accuracy.centrality);
        let mut system = System { base, places: &self.places, scaled, goals };
        let mut solution = vec![0.0; residual.len()];
        if let Some(last) = self.last.as_ref().filter(|_| guess.is_some()) {
            start_from(&mut system, last, &mut solution, &mut residual);
        }
        let mut steps = 0;
        for round in 1.. {
            let (taken, converged) =
                minres::solve(&mut system, (&mut solution, &mut residual), most_steps - steps, may_give_way);
            steps += taken;
            if !converged {
                return (steps, false);
            }
            // Single precision may have misjudged the heavy pairs, so their residual is measured again.
            self.operator.adjoint(&solution[..m], &mut self.combination);
            residual[m..].copy_from_slice(&solution[m..]);
            if let Some((guess, _)) = &guess {
                vector::axpy(1.0, guess, &mut residual[m..]);
            }
            system.scaled.settle(&self.combination, &mut residual[m..], &mut self.correction);
            if system.excess(&residual) <= MISJUDGED {
                break;
            } else if round == MOST_ROUNDS {
                return (steps, false);
            }
        }
        x.iter_mut().zip(&solution).for_each(|(x, u)| *x = u / scaled.cap);
        if guess.is_some() {
            self.last = Some(solution);
        }
        (steps, true)
    }

    pub fn correction(&self) -> &BlockMatrix {
        &self.correction
    }
}

/// Starts from the multiple of `last` that leaves the least residual.
fn start_from(system: &mut System, last: &[f64], solution: &mut [f64], residual: &mut [f64]) {
    // Single precision would underflow on a vector as small as the last steps are.
    let mut unit = last.to_vec();
    vector::scale(vector::norm(last).recip(), &mut unit);
    let mut image = vec![0.0; last.len()];
    system.apply(&unit, &mut image);
    let mut solved = image.clone();
    system.precondition(&mut solved);
    let multiple = vector::dot(&solved, residual) / vector::dot(&solved, &image);
    if multiple.is_finite() {
        vector::axpy(multiple, &unit, solution);
        vector::axpy(-multiple, &image, residual);
    }
}
