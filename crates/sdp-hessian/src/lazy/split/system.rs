//! The split system at one scaling, as the minimum-residual method sees it.
//!
//! Its unknowns are `u = cap · Δy`, and then `z` on each block's heavy pairs.

use super::block::{Place, SplitBlock};
use crate::Gram;
use sdp_linalg::sparse::Rows;
use sdp_linalg::{minres, parallel, symmetric, vector};
use sdp_problem::BlockMatrix;

/// About the share of a heavy pair that lies in the range of the constraints.
const COUPLING: f64 = 0.5;

pub(super) struct System<'a> {
    pub base: &'a mut Gram,
    pub places: &'a Rows<Place>,
    pub scaled: &'a mut Scaled,
    /// The bounds on the primal residual, and on the error of the heavy pairs in the Nesterov-Todd frame.
    pub goals: (f64, f64),
}

/// What depends on the scaling.
pub(super) struct Scaled {
    pub cap: f64,
    pub blocks: Vec<SplitBlock>,
    /// Each place of a diagonal block, with its weight over the cap.
    pub scalars: Vec<(usize, f64)>,
    /// For each heavy pair, `1 / (weight − 1)`, and what its residual counts for in the frame.
    pub slacks: Vec<f64>,
    pub harms: Vec<f64>,
    pub at_places: Vec<f64>,
}

impl Scaled {
    pub fn new(cap: f64, blocks: Vec<SplitBlock>, scalars: Vec<(usize, f64)>, places: usize) -> Self {
        let weights = || blocks.iter().flat_map(SplitBlock::weights);
        let slacks = weights().map(|weight| (weight - 1.0).recip()).collect();
        let harms = weights().map(|weight| (weight - 1.0) / (weight * cap).sqrt()).collect();
        Self { cap, blocks, scalars, slacks, harms, at_places: vec![0.0; places] }
    }

    /// In full precision, given `A'u` and the `heavy` unknowns: replaces those by their residual, and sets the
    /// `correction` that `ΔX` needs for it.
    pub fn settle(&mut self, combination: &BlockMatrix, heavy: &mut [f64], correction: &mut BlockMatrix) {
        for (block, part) in Self::with_parts(&mut self.blocks, heavy) {
            let (index, half) = (block.index, correction.block_mut(block.index));
            let twice_the_error = |t: f64, weight: f64, _, z: &mut f64| {
                let error = (weight - 1.0) * t - *z;
                *z = -error / (weight - 1.0);
                2.0 * error
            };
            block.change_heavy(combination.block(index), (part, twice_the_error), half);
            symmetric::symmetrize(half.len().isqrt(), half);
        }
    }

    /// Each block with its part of `unknowns`.
    pub fn with_parts<'a>(
        blocks: &'a mut [SplitBlock],
        mut unknowns: &'a mut [f64],
    ) -> impl Iterator<Item = (&'a mut SplitBlock, &'a mut [f64])> + Send {
        blocks.iter_mut().map(move |block| {
            let part = unknowns.split_off_mut(..block.unknowns()).expect("one for each pair");
            (block, part)
        })
    }
}

/// `out = matrix · x`.
pub(super) fn multiply(matrix: &Rows<(u32, f64)>, x: &[f64], out: &mut [f64]) {
    let height = out.len().div_ceil(8).max(1);
    parallel::for_each(
        20.0 * matrix.items().len() as f64,
        out.chunks_mut(height).enumerate(),
        |(strip, out)| {
            for (i, out) in (strip * height..).zip(out) {
                *out = matrix[i].iter().fold(0.0, |sum, &(j, value)| sum + value * x[j as usize]);
            }
        },
    );
}

impl minres::System for System<'_> {
    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        let Scaled { blocks, scalars, slacks, at_places, .. } = self.scaled;
        let ((u, z), (image, heavy)) =
            (v.split_at(v.len() - slacks.len()), out.split_at_mut(v.len() - slacks.len()));
        multiply(self.base.columns(), u, at_places);
        let (flops, mut rest) = (blocks.iter().map(|block| block.flops).sum(), z);
        let parts = Scaled::with_parts(blocks, heavy)
            .map(|(block, heavy)| (block, rest.split_off(..heavy.len()).expect("one for each pair"), heavy));
        parallel::for_each(flops, parts.collect::<Vec<_>>().into_iter(), |(block, z, heavy)| {
            block.multiply((&self.places[block.index], at_places), z, heavy);
        });
        blocks.iter().for_each(|block| block.gather(&self.places[block.index], at_places));
        scalars.iter().for_each(|&(place, weight)| at_places[place] *= weight);
        multiply(self.base.rows(), at_places, image);
        heavy.iter_mut().zip(z).zip(&*slacks).for_each(|((heavy, z), slack)| *heavy -= slack * z);
    }

    fn precondition(&mut self, v: &mut [f64]) {
        let (u, z) = v.split_at_mut(v.len() - self.scaled.slacks.len());
        self.base.solve(u);
        z.iter_mut().zip(&self.scaled.slacks).for_each(|(z, slack)| *z /= COUPLING + slack);
    }

    fn excess(&self, residual: &[f64]) -> f64 {
        let (primal, heavy) = residual.split_at(residual.len() - self.scaled.harms.len());
        let primal = vector::norm(primal) / self.goals.0;
        // The heavy pairs cost more to measure, and matter only at the end.
        if primal > 3.0 {
            return primal;
        }
        let harm: f64 =
            heavy.iter().zip(&self.scaled.harms).map(|(error, harm)| (error * harm).powi(2)).sum();
        primal.max(harm.sqrt() / self.goals.1)
    }
}
