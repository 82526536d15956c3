//! A point or a ray during its repair, with the sizes that it is judged beside.

use crate::system::{Bound, System};

/// An inequality whose value is this share of its terms restricts nothing nearby.
const LOOSE: f64 = 0.1;
/// Every unknown of a point counts in the terms of a row without a constant, as at least this share of a typical one.
const LEAST_SIZE: f64 = 1e-10;

#[derive(Clone)]
pub struct Trial<'a> {
    pub system: &'a System,
    /// The unknowns, and what their rows are meant to be.
    pub values: Vec<f64>,
    /// The system's, and zero for each coordinate that has been given up.
    pub bounds: Vec<Bound>,
    /// For a row, the size of its terms. For an unknown, the least size at which it matters to a row.
    pub units: Vec<f64>,
    /// The size of a typical unknown at the start; zero for a ray, which has no scale.
    typical: f64,
}

impl<'a> Trial<'a> {
    /// The system's start, within these `bounds`.
    pub fn new(system: &'a System, bounds: Vec<Bound>) -> Self {
        let typical = system.start[system.tau] * system.typical_size();
        let mut trial = Self { system, values: system.start.clone(), bounds, units: Vec::new(), typical };
        trial.spread_zeros();
        trial.weigh();
        trial
    }

    fn spread_zeros(&mut self) {
        self.system.cones.iter().for_each(|cone| cone.spread_zeros(&mut self.bounds));
        let pairs = self.values.iter_mut().zip(&self.bounds);
        pairs.filter(|pair| *pair.1 == Bound::Zero).for_each(|(value, _)| *value = 0.0);
    }

    /// Holds these `coordinates` to zero from now on.
    pub fn give_up(&mut self, coordinates: &[usize]) {
        coordinates.iter().for_each(|&j| self.bounds[j] = Bound::Zero);
        self.spread_zeros();
    }

    /// Whether each coordinate belongs to a cone that is more than scalars.
    pub fn curved(&self) -> Vec<bool> {
        let mut is_curved = vec![false; self.values.len()];
        for cone in self.system.cones.iter().filter(|cone| cone.is_curved(&self.bounds)) {
            is_curved[cone.range.clone()].fill(true);
        }
        is_curved
    }

    /// The magnitude of each of the first `count` coordinates, or the most that the heads of its cone allow.
    pub fn sizes(&self, count: usize) -> Vec<f64> {
        let mut sizes: Vec<f64> = self.values[..count].iter().map(|value| value.abs()).collect();
        let cones = self.system.cones.iter().filter(|cone| cone.range.end <= count);
        cones.for_each(|cone| cone.spread_sizes(&self.bounds, &mut sizes));
        sizes
    }

    pub fn is_loose(&self, j: usize) -> bool {
        self.bounds[j].sign() * self.values[j] > LOOSE * self.units[j]
    }

    /// Brings the units up to date.
    pub fn weigh(&mut self) {
        let (system, first) = (self.system, self.system.first_row());
        let (sizes, is_curved) = (self.sizes(first), self.curved());
        self.units.clear();
        self.units.resize(self.values.len(), f64::INFINITY);
        for (at, row) in (first..).zip(system.matrix.iter()) {
            let least = if row.last().is_some_and(|last| last.0 == system.tau) {
                0.0
            } else {
                LEAST_SIZE * self.typical
            };
            self.units[at] =
                row.iter().map(|&(j, coefficient)| coefficient.abs() * sizes[j].max(least)).sum();
        }
        system.cones.iter().filter(|cone| cone.range.start >= first).for_each(|cone| {
            cone.spread_sizes(&self.bounds, &mut self.units);
        });
        for (at, row) in (first..).zip(system.matrix.iter()) {
            let terms = self.units[at];
            if terms > 0.0 && !self.is_loose(at) && (self.bounds[at] != Bound::Free || is_curved[at]) {
                row.iter().for_each(|&(j, value)| self.units[j] = self.units[j].min(terms / value.abs()));
            }
        }
        self.units
            .iter_mut()
            .zip(sizes)
            .filter(|pair| pair.0.is_infinite())
            .for_each(|(unit, size)| *unit = size);
    }

    /// The largest size at which each coordinate would matter: to one of its rows, or beside a typical unknown.
    pub fn reach(&self) -> Vec<f64> {
        let (mut reach, first) = (self.units.clone(), self.system.first_row());
        for (at, row) in (first..).zip(self.system.matrix.iter()).filter(|&(at, _)| !self.is_loose(at)) {
            row.iter().for_each(|&(j, value)| {
                reach[j] = reach[j].max(self.units[at] / value.abs()).max(self.typical)
            });
        }
        for (at, row) in (first..).zip(self.system.matrix.iter()) {
            let unknowns = row.iter().filter(|entry| entry.0 != self.system.tau);
            reach[at] = unknowns.fold(reach[at], |most, &(_, value)| most.max(value.abs() * self.typical));
        }
        reach
    }

    /// Whether `values` are inside the cones by this `share` of the units.
    pub fn is_inside(&self, values: &[f64], share: f64) -> bool {
        self.system.cones.iter().all(|cone| cone.contains(&self.bounds, values, &self.units, share))
    }

    /// Replaces what each row is meant to be by what it is, as far as its bound allows. Returns what is left over.
    pub fn settle(&mut self) -> Vec<f64> {
        let (first, mut image) = (self.system.first_row(), self.system.image(&self.values));
        for (at, row) in (first..).zip(&mut image) {
            self.values[at] = if self.bounds[at].violation(*row) > 0.0 { 0.0 } else { *row };
            *row -= self.values[at];
        }
        image
    }

    /// The largest of the rows' `residuals`, each beside its terms.
    pub fn worst(&self, residuals: &[f64]) -> f64 {
        let pairs =
            residuals.iter().zip(&self.units[self.system.first_row()..]).filter(|pair| *pair.0 != 0.0);
        let shares = pairs.map(|(residual, terms)| residual.abs() / terms);
        shares.fold(0.0, |most: f64, share| if share.is_nan() { f64::INFINITY } else { most.max(share) })
    }
}
