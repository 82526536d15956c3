//! The paper's own approximations: Algorithm 3 for the log barrier, Algorithms 6 and 7 for the others.

use super::blocks::{assemble, owned_pieces, pieces};
use super::change::{Change, Side};
use super::inverse::{Arguments, Inverse, assembly_flops};
use super::weight::Weight;
use super::{Approximations, Breakdown, Hessian, Maintenance, Refactor, State, StepRecord};
use crate::{BarrierKind, BlockMatrix, HessianWork};
use lowrank::{LazySlack, Ledger, Potential, RankRule, SlackUpdate};
use std::time::{Duration, Instant};

/// A lazy `S̃` with its ledger, and the Hessian that goes with it. One value serves one [`super::Path`].
pub struct Maintained {
    maintenance: Maintenance,
    verify: bool,
    maintains_leverage: bool,
    lazy: Option<(LazySlack, Ledger)>,
    /// Under the volumetric and hybrid barriers.
    weight: Option<Weight>,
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
            maintains_leverage: false,
            lazy: None,
            weight: None,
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

    /// The same, with the leverage scores in `Q̃` from the `n²×n²` matrix that Lemma D.6 maintains. The gradient
    /// needs the exact ones anyway, so this only costs time.
    pub fn with_leverage(self) -> Self {
        Self { maintains_leverage: true, ..self }
    }

    /// The work on the Hessian since the last call, and its wall time, solves included.
    pub fn take_work(&mut self) -> (HessianWork, Duration) {
        (std::mem::take(&mut self.work), std::mem::take(&mut self.time))
    }

    /// The rule for this share of `ε_S`.
    fn rule(&self, state: &State, share: f64) -> Result<RankRule, Breakdown> {
        let rule = RankRule::new(share * state.constants.slack)?;
        let rule = if state.constants.rescale { rule.rescaling() } else { rule };
        Ok(if self.maintenance == Maintenance::KeptFactor { rule.all_or_nothing() } else { rule })
    }

    fn start(&self, state: &State) -> Result<(LazySlack, Ledger), Breakdown> {
        let (problem, rule) = (state.barrier.geometry().problem(), self.rule(state, 1.0)?);
        let potential = Potential::inverse_root(problem.order());
        let ledger = match state.constants.hybrid_m(problem.constraint_count()) {
            Some(m) => Ledger::hybrid(potential, rule, m),
            None => Ledger::new(potential, rule),
        };
        Ok((LazySlack::new(rule, owned_pieces(state.slack))?, ledger))
    }

    fn next_hessian(&mut self, state: &State) -> Result<Hessian, Breakdown> {
        let geometry = state.barrier.geometry();
        let factoring =
            (state.y.len() as f64).powi(3) / if self.maintenance.holds_factor() { 3.0 } else { 1.0 };
        let afresh = *self.assembly_flops.get_or_insert_with(|| assembly_flops(geometry)) + factoring;
        if self.lazy.is_none() {
            self.count(Refactor::EveryStep, afresh);
            return Hessian::new(state.hessian_at(&state.at.inverse));
        }
        let change = Change::new(geometry, self.sides(state)?);
        if let Some(reason) = self.follow(state, &change, afresh) {
            self.count(reason, afresh);
            let weight = self.weight.iter_mut().map(|weight| &mut weight.lazy);
            self.lazy
                .iter_mut()
                .map(|lazy| &mut lazy.0)
                .chain(weight)
                .try_for_each(LazySlack::invert_afresh)?;
            self.inverse = Some(Inverse::new(self.arguments(state).assemble(geometry), self.maintenance)?);
        }
        let mut hessian = self.inverse.as_ref().ok_or(Breakdown::Hessian)?.hessian.clone();
        hessian.unit /= state.constants.safety();
        Ok(hessian)
    }

    /// Moves `Ũ`, and returns the changes of this step.
    fn sides(&mut self, state: &State) -> Result<Vec<Side>, Breakdown> {
        let other = self.weight.as_ref().map(|weight| weight.lazy.inverses().to_vec());
        let mut sides = Vec::from_iter(self.pending.take().map(|update| Side { update, other }));
        if let Some((weight, (lazy, _))) = self.weight.as_mut().zip(self.lazy.as_ref()) {
            sides.push(Side { update: weight.update(state)?, other: Some(lazy.inverses().to_vec()) });
        } else if state.constants.barrier != BarrierKind::Log {
            self.weight = Some(Weight::new(state, |share| self.rule(state, share), self.maintains_leverage)?);
        }
        Ok(sides)
    }

    /// Brings `G` up to date, or says why it must be computed afresh.
    fn follow(&mut self, state: &State, change: &Change, refactor_flops: f64) -> Option<Refactor> {
        let Some(mut inverse) = self.inverse.take() else { return Some(Refactor::Start) };
        if change.rank() > 0 {
            let flops = change.flops(self.maintenance);
            match self.maintenance {
                Maintenance::KeptFactor => return Some(Refactor::Stale),
                Maintenance::Cheapest if flops > refactor_flops => return Some(Refactor::Cheaper),
                _ => {}
            }
            self.work.low_rank_updates += 1;
            self.work.update_rank += change.rank();
            self.work.flops += flops;
        }
        let holds = inverse.update(change).is_ok()
            && (change.rank() == 0 || inverse.is_accurate(state.barrier.geometry(), &self.arguments(state)));
        self.inverse = holds.then_some(inverse);
        (!holds).then_some(Refactor::Drift)
    }

    fn arguments(&self, state: &State) -> Arguments {
        let inverse = |lazy: &LazySlack| assemble(state.barrier.geometry().problem(), lazy.inverses());
        Arguments {
            p: self.lazy.as_ref().map_or_else(|| state.at.inverse.clone(), |(lazy, _)| inverse(lazy)),
            q: self.weight.as_ref().map(|weight| inverse(&weight.lazy)),
        }
    }

    fn count(&mut self, reason: Refactor, flops: f64) {
        self.refactor = Some(reason);
        self.work.factorizations += 1;
        self.work.flops += flops;
    }
}

impl Approximations for Maintained {
    fn slack(&mut self, state: &State) -> Result<BlockMatrix, Breakdown> {
        if self.maintenance == Maintenance::Exact {
            return Ok(state.slack.clone());
        }
        let started = self.lazy.take().map_or_else(|| self.start(state), Ok)?;
        let (lazy, ledger) = self.lazy.insert(started);
        let update = lazy.update(&pieces(state.slack))?;
        ledger.record(&update.spectrum, update.rank);
        if (update.rank > 0 || update.scale != 1.0) && self.pending.replace(update).is_some() {
            // G missed a change, as when another Hessian stood in for it.
            self.inverse = None;
        }
        Ok(assemble(state.barrier.geometry().problem(), lazy.blocks()))
    }

    fn hessian(&mut self, state: &State, slack: &BlockMatrix) -> Result<Hessian, Breakdown> {
        let (started, updates) = (Instant::now(), self.work.low_rank_updates);
        self.refactor = None;
        self.inverse_error = None;
        let hessian = self.next_hessian(state)?;
        self.time += started.elapsed();
        let is_updated = self.work.low_rank_updates > updates && self.refactor.is_none();
        if let Some(inverse) = self.inverse.as_ref().filter(|_| self.verify && is_updated) {
            let geometry = state.barrier.geometry();
            let fresh = Arguments { p: geometry.inverse(slack)?, ..self.arguments(state) };
            self.inverse_error = Some(inverse.error(fresh.assemble(geometry))?);
        }
        Ok(hessian)
    }

    fn step(&mut self, _: &State, hessian: &Hessian, gradient: &[f64]) -> Result<Vec<f64>, Breakdown> {
        let started = Instant::now();
        let step = hessian.solve(gradient).into_iter().map(|value| -value).collect();
        self.time += started.elapsed();
        Ok(step)
    }

    fn ledger(&self) -> Option<&Ledger> {
        self.lazy.as_ref().filter(|_| self.maintenance != Maintenance::KeptFactor).map(|(_, ledger)| ledger)
    }

    fn describe(&self, record: &mut StepRecord) {
        record.refactor = self.refactor;
        record.inverse_error = self.inverse_error;
    }
}
