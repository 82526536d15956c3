//! Mehrotra's predictor and corrector from an infeasible start, with the Nesterov-Todd scaling.

use crate::form::{Form, first_positive};
use crate::krylov::Direction;
use crate::ladder::{Ladder, Means, System};
use crate::operator::{Block, Operand, Operator};
use crate::scaling::Scaling;
use crate::start::Start;
use crate::{Stall, map_each};
use ndarray::{Array2, array};
use sdp_confirm::matrices::Offer;
use sdp_hessian::Account;
use sdp_linalg::dense::{self, inner};
use sdp_linalg::vector;

/// A full step removes this multiple of the inequalities' residual, so that a shorter one can reach feasibility.
const HASTE: f64 = 1.2;
/// A system may leave these shares of the coming gap, or of the dual residual. The gap is taken to keep at least this share.
const RESIDUAL_SHARES: [f64; 2] = [0.3, 0.05];
const LEAST_CENTRING: f64 = 0.05;
/// In a search for a feasible point, it may leave this share of the dual residual.
const ROUGH_SHARE: f64 = 0.2;
/// A step goes this share of the way to the boundary: at least, and where the predictor got far.
const STEP_SHARE: [f64; 2] = [0.9, 0.98];
/// A step may add this many times the bound of its system to the dual residual.
const UNSOLVED: f64 = 2.0;
const BACKTRACK: f64 = 0.8;
const MOST_BACKTRACKS: usize = 20;
/// An equality outweighs the rest of the Hessian by this factor, and so a full step leaves the reciprocal of its residual.
const PENALTY: f64 = 1e4;
/// An iterate with a larger error is kept for its room inside the cones.
pub(crate) const ROOMY: f64 = 1e-4;
/// A residual under this share of that leaves the room.
const AHEAD: f64 = 0.1;

/// Errors are relative. Objectives are those of the minimisation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measures {
    pub primal_objective: f64,
    pub dual_objective: f64,
    pub primal_error: f64,
    pub dual_error: f64,
    pub gap: f64,
    pub mu: f64,
    /// The last step's, for the variables and for the multipliers.
    pub lengths: [f64; 2],
    /// How nearly the iterate is a ray against the primal, and against the dual.
    pub ray_errors: [f64; 2],
}

impl Measures {
    pub fn error(&self) -> f64 {
        self.primal_error.max(self.dual_error).max(self.gap)
    }
}

/// An equality has a multiplier, and a frame that only weighs it.
#[derive(Clone)]
pub(crate) struct Iterate {
    pub y: Vec<f64>,
    pub scalings: Vec<Scaling>,
    pub equalities: Vec<Option<f64>>,
}

impl Iterate {
    pub fn xs(&self) -> Vec<Array2<f64>> {
        self.scalings
            .iter()
            .zip(&self.equalities)
            .map(|(it, z)| z.map_or_else(|| it.x(), |z| array![[z]]))
            .collect()
    }

    pub fn cones(&self) -> impl Iterator<Item = (usize, &Scaling)> + Clone {
        self.scalings.iter().enumerate().filter(|it| self.equalities[it.0].is_none())
    }

    /// Scales the blocks of `form`, and weighs each equality against the others.
    pub fn scale(&mut self, form: &Form) -> Vec<Block> {
        let pairs = form.blocks.iter().zip(&self.scalings);
        let mut blocks = map_each(form.operator().flops(), pairs, |(block, it)| block.seen_by(&it.frame));
        let mut weights = Vec::new();
        for k in (0..blocks.len()).filter(|&k| self.equalities[k].is_some()) {
            let (row, mut direction) = (&form.blocks[k].multiples[0], vec![0.0; self.y.len()]);
            row.add(1.0, &mut direction);
            let images = Operator { blocks: &blocks, ..form.operator() }.images(&direction);
            let curvature: f64 = self.cones().map(|(k, _)| inner(&images[k], &images[k])).sum();
            weights.push((k, (PENALTY * curvature).sqrt() / row.of(&direction)));
        }
        let usual = weights.iter().map(|it| it.1).fold(0.0, f64::max);
        for (k, weight) in weights {
            let weight = first_positive([weight, usual]);
            let value = form.blocks[k].multiples[0].of(&self.y) + form.conditions[k].constant[[0, 0]];
            let spectrum = vec![self.equalities[k].unwrap_or(0.0) / weight];
            self.scalings[k] =
                Scaling { frame: array![[weight.sqrt()]], spectrum, miss: Some(array![[weight * value]]) };
            blocks[k] = form.blocks[k].seen_by(&self.scalings[k].frame);
        }
        blocks
    }

    pub fn system<'s>(&'s self, blocks: &'s [Block]) -> System<'s> {
        System { blocks, frames: self.scalings.iter().map(|it| &it.frame).collect() }
    }
}

pub struct Path<'a> {
    pub(crate) form: &'a Form<'a>,
    pub(crate) means: Means,
    pub(crate) ladder: Ladder<'a>,
    pub(crate) iterate: Iterate,
    /// The blocks as its scaling sees them, and the dual residual.
    pub(crate) blocks: Vec<Block>,
    miss: Vec<f64>,
    /// The last point that had room inside the cones.
    pub(crate) roomy: Option<(Vec<f64>, Vec<Array2<f64>>)>,
    has_feasible_room: bool,
    is_warm: bool,
    /// What is left of the first residual of the inequalities, relative to the constants.
    infeasibility: f64,
    /// About how large the variables are, by the constants, and the objective, by the costs too.
    units: [f64; 2],
    pub(crate) measures: Measures,
    pub(crate) has_tried_modes: bool,
    /// A strictly feasible point that the last step has come upon.
    pub feasible: Option<Offer>,
}

impl<'a> Path<'a> {
    /// `None` if a warm `start` is of no use.
    pub fn new(form: &'a Form<'a>, means: Means, start: Start) -> Option<Self> {
        let (units, (iterate, infeasibility)) = (form.units(), start.iterate(form)?);
        let (blocks, miss, roomy, measures) = Default::default();
        let mut path = Self {
            form,
            ladder: Ladder::new(form, &means),
            means,
            iterate,
            blocks,
            miss,
            roomy,
            infeasibility,
            units,
            measures,
            has_feasible_room: false,
            is_warm: matches!(start, Start::Near(_)),
            has_tried_modes: false,
            feasible: None,
        };
        path.measure([0.0; 2]);
        Some(path)
    }

    pub fn measures(&self) -> Measures {
        self.measures
    }

    pub fn variables(&self) -> Vec<f64> {
        self.form.variables(&self.iterate.y)
    }

    pub fn multipliers(&self) -> Vec<f64> {
        self.form.multipliers(&self.iterate.xs())
    }

    pub fn take_account(&mut self) -> Account {
        std::mem::take(&mut self.ladder.account)
    }

    fn measure(&mut self, lengths: [f64; 2]) {
        self.blocks = self.iterate.scale(self.form);
        self.ladder.renew();
        let (Iterate { y, scalings, .. }, costs) = (&self.iterate, &self.form.costs);
        let operator = Operator { blocks: &self.blocks, ..self.form.operator() };
        let image = operator.adjoint_of(scalings.iter().map(|it| Operand::Diagonal(&it.spectrum)));
        self.miss = costs.iter().zip(&image).map(|(cost, image)| cost - image).collect();
        let product: f64 = self.iterate.cones().map(|(_, it)| vector::dot(&it.spectrum, &it.spectrum)).sum();
        let beside = |it: &Scaling| {
            it.miss.iter().flat_map(|miss| miss.diag()).zip(&it.spectrum).map(|(a, b)| a * b).sum::<f64>()
        };
        let (upper, lower) = (
            vector::dot(costs, y),
            vector::dot(&image, y) - product - scalings.iter().map(beside).sum::<f64>(),
        );
        let of_equality = |k: usize| {
            let (row, constant) =
                (&self.form.blocks[k].multiples[0], self.form.conditions[k].constant[[0, 0]]);
            let terms = row
                .functional
                .iter()
                .map(|&(j, it)| it.abs() * (y[j].abs() + 1e-3 * self.units[0]))
                .sum::<f64>();
            (row.of(y) + constant).abs() / (constant.abs() + terms).max(f64::MIN_POSITIVE)
        };
        let equalities =
            (0..scalings.len()).filter(|&k| self.iterate.equalities[k].is_some()).map(of_equality);
        let [unit, value] = self.units;
        let share = |size: f64, gain: f64| if gain > 0.0 { size / gain } else { f64::INFINITY };
        // In the homogeneous form, the last equation is <C,X> + κ = 0.
        let kappa = self.form.unit.map(|_| scalings[scalings.len() - 1].x()[[0, 0]]);
        let (image, lower) =
            kappa.map_or((&image[..], lower), |kappa| (&image[..y.len() - 1], kappa - image[y.len() - 1]));
        let primal_error = equalities.fold(self.infeasibility * self.form.stretch(y), f64::max);
        self.measures = Measures {
            primal_objective: upper,
            dual_objective: lower,
            primal_error,
            dual_error: vector::norm(&self.miss) * unit / value,
            gap: product.max((upper - lower).abs()) / (value.min(1.0) + upper.abs() + lower.abs()),
            mu: product / self.iterate.cones().map(|it| it.1.spectrum.len()).sum::<usize>() as f64,
            lengths,
            ray_errors: [
                share(vector::norm(image) * unit, if primal_error > 0.0 { lower } else { 0.0 }),
                share(value * (1.0 + self.infeasibility), -upper),
            ],
        };
    }

    fn haste(&self) -> f64 {
        if self.infeasibility > 0.0 && self.form.unit.is_none() { HASTE } else { 1.0 }
    }

    fn left_after(&self, length: f64) -> f64 {
        if length < self.haste().recip() { 1.0 - length * self.haste() } else { 0.0 }
    }

    fn with_miss(&self, block: usize, sign: f64, mut sum: Array2<f64>) -> Array2<f64> {
        self.iterate.scalings[block].miss.iter().for_each(|miss| sum.scaled_add(sign * self.haste(), miss));
        sum
    }

    /// The steps in `S` and in `X` for a `direction`, as the scaling sees them, and how far each can go.
    fn steps(&self, direction: &Direction, targets: &[Array2<f64>]) -> (Vec<[Array2<f64>; 2]>, [f64; 2]) {
        let each = map_each(self.form.operator().flops(), 0..targets.len(), |k| {
            let it = &self.iterate.scalings[k];
            let ds = self.with_miss(k, 1.0, direction.images[k].clone());
            let dx = &targets[k] - direction.covered(k);
            let reaches = [&ds, &dx]
                .map(|step| self.iterate.equalities[k].map_or_else(|| it.reach(step), |_| f64::INFINITY));
            ([ds, dx], reaches)
        });
        let reaches = [0, 1].map(|side| each.iter().map(|it| it.1[side]).fold(f64::INFINITY, f64::min));
        (each.into_iter().map(|it| it.0).collect(), reaches)
    }

    /// One iteration, towards an error of `aim`. It ends early if a homogeneous form has found a [feasible](Self::feasible) point.
    pub fn step(&mut self, aim: f64) -> Result<(), Stall> {
        let (flops, Measures { mu, dual_error, gap, .. }) = (self.form.operator().flops(), self.measures);
        let system = self.iterate.system(&self.blocks);
        let (operator, scalings) =
            (Operator { blocks: system.blocks, ..self.form.operator() }, &self.iterate.scalings);
        let is_cone = |k: usize| self.iterate.equalities[k].is_none();
        let diagonal =
            |k: usize| Array2::from_diag(&ndarray::aview1(&scalings[k].spectrum)) * -f64::from(is_cone(k));
        let mut targets = Vec::from_iter((0..scalings.len()).map(|k| self.with_miss(k, -1.0, diagonal(k))));
        let mut rhs = operator.adjoint(&targets);
        vector::axpy(-1.0, &self.miss, &mut rhs);
        let mut direction =
            self.ladder.solve(&system, Direction::zero(operator, rhs), &targets, f64::INFINITY)?;

        let (steps, reaches) = self.steps(&direction, &targets);
        let [along_s, along_x] = reaches.map(|it| it.min(1.0));
        self.feasible = self.feasible_along(&direction, reaches[0]);
        if self.feasible.is_some() {
            return Ok(());
        }
        let after = self
            .iterate
            .cones()
            .map(|(k, it)| inner(&it.moved(along_s, &steps[k][0]), &it.moved(along_x, &steps[k][1])));
        let rest = after.sum::<f64>().max(0.0)
            / (mu * self.iterate.cones().map(|it| it.1.spectrum.len()).sum::<usize>() as f64);
        let centring = rest.min(1.0).powf((3.0 * along_s.min(along_x).powi(2)).max(1.0));
        // From a warm start the gap is ahead, and waits for the dual residual so that an iterate has room on both sides.
        let waits = self.is_warm && gap > ROOMY && dual_error > AHEAD * ROOMY;
        let centring = centring.max(f64::from(waits) * (2.0 * ROOMY / gap).min(1.0));
        let changes = map_each(flops, steps.into_iter().enumerate(), |(k, [ds, dx])| {
            let (mut change, spectrum) =
                (dense::symmetrized(dense::multiply(dx.view(), ds.view())), &scalings[k].spectrum);
            for (i, row) in dense::entries_mut(&mut change).chunks_mut(spectrum.len()).enumerate() {
                row.iter_mut()
                    .zip(spectrum)
                    .for_each(|(entry, other)| *entry *= -2.0 / (spectrum[i] + other));
                row[i] += centring * mu / spectrum[i];
            }
            if is_cone(k) { change } else { array![[0.0]] }
        });
        vector::axpy(1.0, &operator.adjoint(&changes), &mut direction.residual);
        targets.iter_mut().zip(changes).for_each(|(target, change)| *target += &change);
        let coming = aim.max(gap.min(1.0) * centring.max(LEAST_CENTRING));
        let allowed = match self.form.unit {
            Some(_) => ROUGH_SHARE * dual_error,
            None => (RESIDUAL_SHARES[0] * coming).max(RESIDUAL_SHARES[1] * dual_error),
        };
        let bound = allowed * self.units[1] / self.units[0];
        let direction = self.ladder.solve(&system, direction, &targets, bound)?;

        let (steps, reaches) = self.steps(&direction, &targets);
        let share = STEP_SHARE[0] + (STEP_SHARE[1] - STEP_SHARE[0]) * along_s.min(along_x);
        let mut lengths = [(share * reaches[0]).min(self.haste().recip()), (share * reaches[1]).min(1.0)];
        self.feasible = self.feasible_along(&direction, reaches[0]);
        if self.feasible.is_some() {
            return Ok(());
        }
        // A system that rounding has left unsolved must not spoil the dual equations.
        lengths[1] = lengths[1].min(UNSOLVED * bound / vector::norm(&direction.residual));
        for _ in 0..MOST_BACKTRACKS {
            let left = self.left_after(lengths[0]);
            if let Some(next) = self.moved(&direction, &steps, lengths) {
                let earlier = std::mem::replace(&mut self.iterate, next);
                // Only a feasible one has room in the inequalities.
                let was_roomy = self.measures.error() >= ROOMY || !self.has_feasible_room;
                let was_feasible = self.infeasibility == 0.0;
                self.infeasibility *= left;
                self.measure(lengths);
                if was_roomy && self.measures.error() < ROOMY {
                    if was_feasible || self.roomy.is_none() {
                        self.roomy = Some((earlier.y.clone(), earlier.xs()));
                    }
                    self.has_feasible_room = was_feasible;
                }
                return self
                    .measures
                    .error()
                    .is_finite()
                    .then_some(())
                    .ok_or(Stall("the iterates overflowed: rescale the problem"));
            }
            lengths = lengths.map(|it| BACKTRACK * it);
        }
        Err(Stall("no step stays inside the cones"))
    }

    fn feasible_along(&self, direction: &Direction, reach: f64) -> Option<Offer> {
        let length = reach.min(1.0);
        self.form.unit?;
        let y = Vec::from_iter(self.iterate.y.iter().zip(&direction.y).map(|(y, dy)| y + length * dy));
        self.feasible_point(self.form.variables(&y))
    }

    fn moved(
        &self,
        direction: &Direction,
        steps: &[[Array2<f64>; 2]],
        [along_s, along_x]: [f64; 2],
    ) -> Option<Iterate> {
        let Iterate { y, scalings, equalities } = &self.iterate;
        let next = map_each(self.form.operator().flops(), 0..steps.len(), |k| {
            let (it, [ds, dx]) = (&scalings[k], &steps[k]);
            match equalities[k] {
                Some(z) => Some((it.clone(), Some(z + along_x * it.frame[[0, 0]].powi(2) * dx[[0, 0]]))),
                None => Some((
                    it.next(it.moved(along_x, dx), it.moved(along_s, ds), self.left_after(along_s))?,
                    None,
                )),
            }
        });
        let (scalings, equalities) = next.into_iter().collect::<Option<_>>()?;
        Some(Iterate {
            y: y.iter().zip(&direction.y).map(|(y, dy)| y + along_s * dy).collect(),
            scalings,
            equalities,
        })
    }
}
