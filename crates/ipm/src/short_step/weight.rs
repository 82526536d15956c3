//! The second argument of Algorithm 7's `H̃ = K(S̃⁻¹, U)`, where `U = log·S⁻¹ + 3·volumetric·S^-½ Σ S^-½`.
//!
//! As printed, the algorithm follows only the first. Here `U⁻¹` is followed by Algorithm 4 as `S` is. Since `K`
//! is monotone in each argument, `H̃` then keeps the bounds of Lemma 12.4.

use super::blocks::{owned_pieces, pieces};
use super::{Breakdown, State};
use crate::BlockMatrix;
use barriers::leverage;
use lowrank::{LazySlack, RankRule, SlackUpdate};
use sdp_linalg::vector;

/// The share of `ε_S` by which Lemma D.6's own slack may lag. `U` moves about three times as far.
const LEVERAGE_SHARE: f64 = 0.1;
/// The relative error in `tr Σ = m` at which Lemma D.6's matrix is computed afresh.
const LARGEST_DRIFT: f64 = 1e-4;

pub(super) struct Weight {
    /// It follows `U⁻¹`, so its inverses are `Ũ`.
    pub lazy: LazySlack,
    leverage: Option<Leverage>,
}

impl Weight {
    pub fn new(
        state: &State,
        rule: impl Fn(f64) -> Result<RankRule, Breakdown>,
        by_lemma: bool,
    ) -> Result<Self, Breakdown> {
        let leverage = by_lemma.then(|| Leverage::new(state, rule(LEVERAGE_SHARE)?)).transpose()?;
        let inverse = inverse(state, leverage.as_ref())?;
        Ok(Self {
            lazy: LazySlack::new(rule(if by_lemma { 0.5 } else { 1.0 })?, owned_pieces(&inverse))?,
            leverage,
        })
    }

    pub fn update(&mut self, state: &State) -> Result<SlackUpdate, Breakdown> {
        if let Some(leverage) = &mut self.leverage {
            leverage.update(state)?;
        }
        Ok(self.lazy.update(&pieces(&inverse(state, self.leverage.as_ref())?))?)
    }
}

fn inverse(state: &State, leverage: Option<&Leverage>) -> Result<BlockMatrix, Breakdown> {
    let mix = state.barrier.mix();
    let (mut u, own, of_inverse) = match leverage {
        Some(leverage) => (leverage.weight.clone(), 3.0 * mix.volumetric, mix.log),
        None => (state.at.weight.clone(), 3.0, -2.0 * mix.log),
    };
    vector::scale(own, u.values_mut());
    vector::axpy(of_inverse, state.at.inverse.values(), u.values_mut());
    Ok(state.barrier.geometry().inverse(&u)?)
}

/// `S^-½ Σ S^-½` from the matrix that Lemma D.6 maintains.
struct Leverage {
    rule: RankRule,
    matrix: leverage::Maintained,
    weight: BlockMatrix,
}

impl Leverage {
    fn new(state: &State, rule: RankRule) -> Result<Self, Breakdown> {
        let matrix = leverage::Maintained::new(state.barrier.geometry().problem(), state.slack, rule)?;
        Ok(Self { rule, weight: matrix.weight(), matrix })
    }

    fn update(&mut self, state: &State) -> Result<(), Breakdown> {
        let is_updated = self.matrix.update(state.slack).is_ok();
        self.weight = self.matrix.weight();
        let trace = (barriers::printed::dense(&self.weight) * self.matrix.slack()).sum();
        if !(is_updated && (trace / state.y.len() as f64 - 1.0).abs() <= LARGEST_DRIFT) {
            *self = Self::new(state, self.rule)?;
        }
        Ok(())
    }
}
