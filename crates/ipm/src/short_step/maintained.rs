//! The paper's own approximations: Algorithm 3 for the log barrier, Algorithms 6 and 7 for the others.

use super::blocks::{assemble, pieces};
use super::inverse::{Inverse, assembly_flops, update_flops};
use super::{Approximations, Breakdown, Hessian, Refactor, State, StepRecord};
use crate::{BarrierKind, BlockMatrix, HessianWork};
use lowrank::{LazySlack, Ledger, Potential, RankRule, SlackUpdate};
use std::time::{Duration, Instant};

/// The relative error in `G` at which it is computed afresh; well inside Condition 1'.
const LARGEST_DRIFT: f64 = 1e-6;

/// How the log barrier's `G` follows `S̃`. Algorithm 7's `Q̃` holds the exact `S`, so under the other
/// barriers `H̃` is factored at every step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Maintenance {
    /// By the narrow update, or afresh when that takes fewer flops.
    Cheapest,
    /// By the narrow update.
    Narrow,
    /// By the update with `Y₁` and `Y₂`.
    Printed,
    /// As Jiang, Kathuria, Lee, Padmanabhan and Song do: `H̃` is updated at low rank, and inverted afresh.
    InvertAfresh,
    /// Not at all: `S̃ = S`, and `H̃` is factored at every step.
    Exact,
}

/// A lazy `S̃` with its ledger, and the Hessian that goes with it. One value serves one [`super::Path`].
pub struct Maintained {
    maintenance: Maintenance,
    verify: bool,
    lazy: Option<(LazySlack, Ledger)>,
    /// The change to `S̃` that `G` has yet to follow.
    pending: Option<SlackUpdate>,
    inverse: Option<Inverse>,
    /// The flops of one assembly, once counted.
    assembly_flops: Option<f64>,
    refactor: Option<Refactor>,
    inverse_error: Option<f64>,
    work: HessianWork,
    time: Duration,
}

impl Maintained {
    /// Starts at the first slack that it is shown.
    pub fn new(maintenance: Maintenance) -> Self {
        Self {
            maintenance,
            verify: false,
            lazy: None,
            pending: None,
            inverse: None,
            assembly_flops: None,
            refactor: None,
            inverse_error: None,
            work: HessianWork::default(),
            time: Duration::ZERO,
        }
    }

    /// The same, comparing `G` with a fresh Hessian after each update, for [`StepRecord::inverse_error`].
    pub fn verified(self) -> Self {
        Self { verify: true, ..self }
    }

    /// The work on the Hessian since the last call, and its wall time.
    pub fn take_work(&mut self) -> (HessianWork, Duration) {
        (std::mem::take(&mut self.work), std::mem::take(&mut self.time))
    }

    fn next_hessian(&mut self, state: &State) -> Result<Hessian, Breakdown> {
        let geometry = state.barrier.geometry();
        let assembly = *self.assembly_flops.get_or_insert_with(|| assembly_flops(geometry));
        let cube = (state.y.len() as f64).powi(3);
        if self.maintenance == Maintenance::Exact || state.constants.barrier != BarrierKind::Log {
            self.count(Refactor::EveryStep, assembly + cube / 3.0);
            return Hessian::new(state.hessian_at(&self.slack_inverse(state)));
        }
        if let Some(reason) = self.follow(state, assembly + cube) {
            self.count(reason, assembly + cube);
            if let Some((lazy, _)) = &mut self.lazy {
                lazy.invert_afresh()?;
            }
            self.inverse =
                Some(Inverse::new(state.hessian_at(&self.slack_inverse(state)), self.maintenance)?);
        }
        self.inverse
            .as_ref()
            .map(|inverse| Hessian::from_inverse(inverse.g.clone()))
            .ok_or(Breakdown::Hessian)
    }

    /// Brings `G` up to date, or says why it must be computed afresh.
    fn follow(&mut self, state: &State, refactor_flops: f64) -> Option<Refactor> {
        let (geometry, pending) = (state.barrier.geometry(), self.pending.take());
        let Some(mut inverse) = self.inverse.take() else { return Some(Refactor::Start) };
        if let Some(update) = pending {
            let flops = update_flops(geometry, &update, self.maintenance);
            if self.maintenance == Maintenance::Cheapest && flops > refactor_flops {
                return Some(Refactor::Cheaper);
            }
            self.work.low_rank_updates += 1;
            self.work.update_rank += update.rank;
            self.work.flops += flops;
            let holds = inverse.update(geometry, &update, self.maintenance).is_ok()
                && inverse.drift(geometry, &self.slack_inverse(state)) <= LARGEST_DRIFT;
            if !holds {
                return Some(Refactor::Drift);
            }
        }
        self.inverse = Some(inverse);
        None
    }

    fn slack_inverse(&self, state: &State) -> BlockMatrix {
        match &self.lazy {
            Some((lazy, _)) => assemble(state.barrier.geometry().problem(), lazy.inverses()),
            None => state.at.inverse.clone(),
        }
    }

    fn count(&mut self, reason: Refactor, flops: f64) {
        self.refactor = Some(reason);
        self.work.factorizations += 1;
        self.work.flops += flops;
    }
}

fn start(state: &State) -> Result<(LazySlack, Ledger), Breakdown> {
    let (problem, rule) = (state.barrier.geometry().problem(), RankRule::new(state.constants.slack)?);
    let potential = Potential::inverse_root(problem.order());
    let ledger = match state.constants.hybrid_m(problem.constraint_count()) {
        Some(m) => Ledger::hybrid(potential, rule, m),
        None => Ledger::new(potential, rule),
    };
    Ok((LazySlack::new(rule, pieces(state.slack).iter().map(|piece| piece.to_owned()).collect())?, ledger))
}

impl Approximations for Maintained {
    fn slack(&mut self, state: &State) -> Result<BlockMatrix, Breakdown> {
        let (lazy, ledger) = match &mut self.lazy {
            _ if self.maintenance == Maintenance::Exact => return Ok(state.slack.clone()),
            Some(lazy) => lazy,
            none => none.insert(start(state)?),
        };
        let update = lazy.update(&pieces(state.slack))?;
        ledger.record(&update.spectrum, update.rank);
        if update.rank > 0 && self.pending.replace(update).is_some() {
            // G missed a change, as when another Hessian stood in for it.
            self.inverse = None;
        }
        Ok(assemble(state.barrier.geometry().problem(), lazy.blocks()))
    }

    fn hessian(&mut self, state: &State, slack: &BlockMatrix) -> Result<Hessian, Breakdown> {
        let (started, changed) = (Instant::now(), self.pending.is_some());
        (self.refactor, self.inverse_error) = (None, None);
        let hessian = self.next_hessian(state)?;
        self.time += started.elapsed();
        if let Some(inverse) =
            self.inverse.as_ref().filter(|_| self.verify && changed && self.refactor.is_none())
        {
            let fresh = state.hessian_at(&state.barrier.geometry().inverse(slack)?);
            self.inverse_error = Some(inverse.error(fresh)?);
        }
        Ok(hessian)
    }

    fn ledger(&self) -> Option<&Ledger> {
        self.lazy.as_ref().map(|(_, ledger)| ledger)
    }

    fn describe(&self, record: &mut StepRecord) {
        (record.refactor, record.inverse_error) = (self.refactor, self.inverse_error);
    }
}
