//! The Newton systems, each on the cheapest rung that still converges. Choices go by flops, never by the clock.

use crate::Stall;
use crate::form::Form;
use crate::krylov::{Direction, ENERGY, Krylov};
use crate::operator::{Block, Operator};
use crate::rungs::basis::{Basis, InBasis};
use crate::rungs::dense::{self, Dense};
use crate::rungs::kronecker::{FIT_FLOPS, Kronecker};
use crate::rungs::kyp::{Kyp, MODAL_FLOPS, Prospect};
use crate::rungs::split::Split;
use crate::rungs::{Inverse, rows};
use ndarray::Array2;
use sdp_hessian::{Account, Rung, Times};

/// After this many steps a cheap rung is raced against the other, and again after this many times more.
const FIRST_RACE: usize = 25;
const NEXT_RACE: usize = 3;
/// The most steps for one system, on a cheap rung and on a new factor.
const MOST_STEPS: usize = 3000;
const MOST_SPLIT_STEPS: usize = 10_000;
const FACTOR_STEPS: usize = 40;
/// An inverse that needs no more steps than this counts as exact.
const EXACT_STEPS: usize = 3;
/// A factor must cost this many steps for a cheaper rung to be tried.
const LEAST_STEPS: f64 = 8.0;
/// About the steps of the split rung for one scaling.
const SPLIT_STEPS: f64 = 150.0;
/// After a kept factor has failed, none is tried for this many scalings.
const REST: usize = 5;
/// A KYP inverse that costs this many steps waits until the Kronecker fit costs more.
const DEAR_STEPS: f64 = 30.0;
/// A search for a feasible point need not stay near the path, and its steps may keep this share of their error.
const ROUGH_ENERGY: f64 = 0.25;
/// The shifts of the factors' unit diagonal.
const SINGLE_SHIFT: f64 = 1e-6;
const DOUBLE_SHIFT: f64 = 1e-13;

/// What the settings allow.
#[derive(Clone)]
pub struct Means {
    pub skipped: Vec<Rung>,
    /// For a dense Hessian.
    pub bytes: f64,
}

/// The blocks as one scaling sees them.
pub struct System<'s> {
    pub blocks: &'s [Block],
    pub frames: Vec<&'s Array2<f64>>,
}

pub struct Ladder<'a> {
    form: &'a Form<'a>,
    /// The cheap rungs that have not failed, the better first, and then the factors that fit in memory.
    rungs: Vec<Rung>,
    skipped: Vec<Rung>,
    /// The scalings until a factor is kept again.
    rest: usize,
    kyp_flops: f64,
    race_after: usize,
    /// The inverse at the present scaling, or a factor from an earlier one.
    inverse: Option<(Rung, Box<dyn Inverse + 'a>)>,
    split: Option<Split<'a>>,
    /// What the present scaling has cost on that.
    spent: f64,
    pub account: Account,
}

fn is_factor(rung: Rung) -> bool {
    matches!(rung, Rung::Single | Rung::Exact)
}

/// Whether its steps grow in number as the gap closes.
fn is_cheap(rung: Rung) -> bool {
    matches!(rung, Rung::Kyp | Rung::Kronecker | Rung::Mean)
}

impl<'a> Ladder<'a> {
    pub fn new(form: &'a Form, means: &Means) -> Self {
        let (operator, prospect) = (form.operator(), Prospect::new(form));
        let (factor, entries) = (dense::flops(operator, 8), (operator.dimension as f64).powi(2));
        let step = 3.0 * operator.flops();
        let [kyp, mean] = [true, false].map(|is_alone| {
            prospect.as_ref().is_some_and(|it| {
                (it.vertices.len() == 1) == is_alone && it.flops + LEAST_STEPS * step < factor
            })
        });
        let kyp_flops = prospect.map_or(0.0, |it| it.flops);
        let is_dear = kyp_flops > DEAR_STEPS * step;
        let rungs = [
            (Rung::Kronecker, kyp && is_dear),
            (Rung::Kyp, kyp),
            (
                Rung::Kronecker,
                !(kyp && is_dear) && (LEAST_STEPS * step < factor || 8.0 * entries > means.bytes),
            ),
            (Rung::Mean, mean),
            (
                Rung::Split,
                !kyp && (2.0 * SPLIT_STEPS * Split::flops(operator) < dense::flops(operator, 4)
                    || 4.0 * entries > means.bytes),
            ),
            (
                Rung::Single,
                4.0 * entries <= means.bytes && factor - dense::flops(operator, 4) > LEAST_STEPS * step,
            ),
            (Rung::Exact, 8.0 * entries <= means.bytes),
        ];
        let rungs =
            rungs.into_iter().filter(|it| it.1 && (it.0 == Rung::Exact || !means.skipped.contains(&it.0)));
        Self {
            form,
            rungs: rungs.map(|it| it.0).collect(),
            skipped: means.skipped.clone(),
            rest: 0,
            kyp_flops,
            race_after: FIRST_RACE,
            inverse: None,
            split: None,
            spent: 0.0,
            account: Account::default(),
        }
    }

    /// Whether its systems are solved in a few steps.
    pub fn is_direct(&self) -> bool {
        self.rungs.contains(&Rung::Kyp) || self.rungs.first().is_some_and(|&rung| is_factor(rung))
    }

    /// Moves on to another scaling.
    pub fn renew(&mut self) {
        self.rest = self.rest.saturating_sub(1);
        let is_kept = |it: &(Rung, _)| {
            !self.skipped.contains(&Rung::Kept) && self.rest == 0 && (is_factor(it.0) || it.0 == Rung::Kept)
        };
        self.inverse = self.inverse.take().filter(is_kept).map(|it| (Rung::Kept, it.1));
        self.split = None;
        self.spent = 0.0;
    }

    fn build(
        &mut self,
        rung: Rung,
        operator: Operator,
        frames: &[&Array2<f64>],
    ) -> Option<Box<dyn Inverse + 'a>> {
        let (form, Account { work, times, .. }) = (self.form, &mut self.account);
        let cubes: f64 = form.stacks.iter().map(|it| (it.shape[0] * it.shape[1].pow(2)) as f64).sum();
        if is_factor(rung) {
            work.factorizations += 1;
            work.flops += dense::flops(operator, if rung == Rung::Single { 4 } else { 8 });
            // The Hessian is graded there, and so its factor loses far fewer digits.
            let basis = Basis::new(&form.stacks, operator)?;
            let operator = Operator { blocks: &basis.blocks(operator), ..operator };
            return Some(match rung {
                Rung::Single => Box::new(InBasis(basis, Dense::<f32>::new(operator, SINGLE_SHIFT, times))),
                _ => Box::new(InBasis(basis, Dense::<f64>::new(operator, DOUBLE_SHIFT, times))),
            });
        }
        Times::add(&mut times.factorization, || {
            let base: Box<dyn Inverse> = if rung == Rung::Kronecker {
                work.flops += FIT_FLOPS * cubes;
                Box::new(Kronecker::new(&form.stacks, operator, rows::OWN_SHARE)?)
            } else {
                work.flops +=
                    Prospect::new(form)?.flops + form.plant.get().map_or(MODAL_FLOPS * cubes, |_| 0.0);
                Box::new(Kyp::new(form, operator, frames)?)
            };
            rows::with_rows(base, operator)
        })
    }

    fn advance(&mut self, krylov: &mut Krylov, operator: Operator, inverse: &dyn Inverse, steps: usize) {
        let before = krylov.steps;
        Times::add(&mut self.account.times.solves, || krylov.advance(operator, inverse, steps));
        let flops = (krylov.steps - before) as f64 * (2.0 * operator.flops() + inverse.flops());
        self.account.work.cg_iterations += krylov.steps - before;
        self.account.work.flops += flops;
        self.spent += flops;
    }

    /// What the present scaling may still cost on a `rung`: as much as on the next that is not cheap.
    fn budget(&self, rung: Rung, operator: Operator) -> f64 {
        let cost = |&next: &Rung| match next {
            Rung::Kyp if rung == Rung::Kronecker => Some(self.kyp_flops),
            Rung::Split if rung != next => Some(SPLIT_STEPS * Split::flops(operator)),
            Rung::Single => Some(dense::flops(operator, 4)),
            Rung::Exact => Some(dense::flops(operator, 8)),
            _ => None,
        };
        self.rungs.iter().find_map(cost).unwrap_or(f64::INFINITY) - self.spent
    }

    /// The steps that are left on a `rung`.
    fn allowance(&self, rung: Rung, operator: Operator, inverse: &dyn Inverse) -> usize {
        let flops = self.budget(rung, operator);
        let steps = flops / (2.0 * operator.flops() + inverse.flops());
        match rung {
            Rung::Single | Rung::Exact => FACTOR_STEPS,
            Rung::Kept if flops + self.spent < LEAST_STEPS * (2.0 * operator.flops() + inverse.flops()) => 0,
            _ if inverse.is_exact() => FACTOR_STEPS.min(steps as usize),
            _ => MOST_STEPS.min(steps as usize),
        }
    }

    /// Runs `krylov` on a rung. If that is slow, it races the next, and the winner takes its place.
    fn converge(
        &mut self,
        system: &System,
        (rung, inverse): (&mut Rung, &mut Box<dyn Inverse + 'a>),
        mut krylov: Krylov,
    ) -> Krylov {
        let operator = Operator { blocks: system.blocks, ..self.form.operator() };
        let (most, lap) = (self.allowance(*rung, operator, &**inverse), self.race_after);
        let may_race = is_cheap(*rung) && !inverse.is_exact() && lap < most;
        if let (true, Some(&rival @ (Rung::Kronecker | Rung::Mean))) = (may_race, self.rungs.get(1)) {
            let mut other = krylov.clone();
            self.advance(&mut krylov, operator, &**inverse, lap);
            if krylov.ending != Some(true)
                && let Some(built) = self.build(rival, operator, &system.frames)
            {
                self.race_after *= NEXT_RACE;
                self.advance(&mut other, operator, &*built, lap);
                if other.gain > krylov.gain || krylov.ending.is_some() {
                    (*rung, *inverse, krylov) = (rival, built, other);
                    self.rungs.swap(0, 1);
                    self.rungs.retain(|&it| it != Rung::Kyp);
                }
            }
        }
        self.advance(&mut krylov, operator, &**inverse, most);
        krylov
    }

    fn on_split(
        &mut self,
        system: &System,
        mut direction: Direction,
        targets: &[Array2<f64>],
        bound: f64,
    ) -> Option<Direction> {
        let operator = Operator { blocks: system.blocks, ..self.form.operator() };
        let most =
            MOST_SPLIT_STEPS.min((self.budget(Rung::Split, operator) / Split::flops(operator)) as usize);
        let Account { work, times, rung, .. } = &mut self.account;
        if self.split.is_none() {
            self.split = Times::add(&mut times.factorization, || Split::new(self.form, system));
        }
        let split = self.split.as_mut()?;
        let (steps, is_solved) =
            Times::add(&mut times.solves, || split.solve(operator, &mut direction, targets, (bound, most)));
        work.cg_iterations += steps;
        work.flops += steps as f64 * Split::flops(operator);
        self.spent += steps as f64 * Split::flops(operator);
        *rung = (*rung).max(Some(Rung::Split));
        is_solved.then_some(direction)
    }

    /// Improves a `direction` until its residual is within `bound`, or as far as the last rung can. The step in `X` will
    /// be what its images leave of the `targets`, if there are any.
    pub fn solve(
        &mut self,
        system: &System,
        mut direction: Direction,
        targets: &[Array2<f64>],
        bound: f64,
    ) -> Result<Direction, Stall> {
        let operator = Operator { blocks: system.blocks, ..self.form.operator() };
        loop {
            if self.rungs.first() == Some(&Rung::Split) {
                if let Some(solved) = self.on_split(system, direction.clone(), targets, bound) {
                    return Ok(solved);
                }
                self.split = None;
                self.rungs.remove(0);
                if self.rungs.is_empty() && !self.skipped.contains(&Rung::Kronecker) {
                    self.rungs.push(Rung::Kronecker);
                }
            }
            let (mut rung, mut inverse) = match self.inverse.take() {
                Some(found) => found,
                None => {
                    let &rung = self
                        .rungs
                        .first()
                        .ok_or(Stall("no cheap rung converges, and the Hessian does not fit in memory"))?;
                    let Some(inverse) = self.build(rung, operator, &system.frames) else {
                        self.rungs.remove(0);
                        continue;
                    };
                    (rung, inverse)
                }
            };
            let is_rough = self.form.unit.is_some() && !targets.is_empty();
            let mut krylov = Krylov::new(direction, bound, if is_rough { ROUGH_ENERGY } else { ENERGY });
            // A projection's residual may be rounding, part of which no step can remove. A factor would magnify that.
            if targets.is_empty() && inverse.is_factor() && rung != Rung::Kept {
                krylov.settled_after = Some(0);
            }
            let krylov = self.converge(system, (&mut rung, &mut inverse), krylov);
            self.account.rung = self.account.rung.max(Some(rung));
            // Only rounding stops an inverse that is exact, and no other would do better. A projection is repeated anyway.
            let is_last = inverse.is_exact() && !self.rungs.iter().any(|&it| is_factor(it));
            let is_enough = |steps| {
                (rung == Rung::Kyp && steps <= EXACT_STEPS)
                    || is_last
                    || (targets.is_empty() && rung != Rung::Kept)
            };
            let is_over = rung == Rung::Exact
                || krylov.ending == Some(true)
                || krylov.settled_after.is_some_and(is_enough);
            direction = krylov.into_direction();
            if is_over {
                self.inverse = Some((rung, inverse));
                return Ok(direction);
            }
            match rung {
                Rung::Kept => self.rest = REST,
                Rung::Single => self.rungs.retain(|&it| it != rung),
                _ => {
                    // Two rungs that race fail together.
                    self.rungs.retain(|&it| !is_cheap(it) || (it != rung && [it, rung].contains(&Rung::Kyp)));
                    self.spent = 0.0;
                }
            }
        }
    }
}
