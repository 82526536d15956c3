//! A point or a ray during its repair, with the sizes that it is judged beside.

use crate::system::{Bound, System, larger};
use sdp_linalg::vector;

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
    /// Whether each coordinate belongs to a cone that is still more than scalars.
    pub is_curved: Vec<bool>,
    /// For a row, the size of its terms. For an unknown, the least size at which it matters to a row.
    pub units: Vec<f64>,
    /// The size of a typical unknown at the start; zero for a ray, which has no scale.
    typical: f64,
}

impl<'a> Trial<'a> {
    /// At the system's start.
    pub fn new(system: &'a System) -> Self {
        let (typical, is_curved) =
            (system.start[system.tau] * system.typical_size(), vec![false; system.bounds.len()]);
        let (values, bounds) = (system.start.clone(), system.bounds.clone());
        let mut trial = Self { system, values, bounds, is_curved, units: Vec::new(), typical };
        trial.spread_zeros();
        trial.weigh();
        trial
    }

    fn spread_zeros(&mut self) {
        for cone in &self.system.cones {
            cone.spread_zeros(&mut self.bounds);
            self.is_curved[cone.range.clone()].fill(cone.is_curved(&self.bounds));
        }
        let pairs = self.values.iter_mut().zip(&self.bounds);
        pairs.filter(|pair| *pair.1 == Bound::Zero).for_each(|(value, _)| *value = 0.0);
    }

    /// Holds these `coordinates` to zero from now on.
    pub fn give_up(&mut self, coordinates: &[usize]) {
        coordinates.iter().for_each(|&j| self.bounds[j] = Bound::Zero);
        (!coordinates.is_empty()).then(|| self.spread_zeros());
    }

    /// The coordinates that still have a sign.
    pub fn signed(&self) -> impl Iterator<Item = usize> {
        self.system.signed.iter().map(|signed| signed.coordinate).filter(|&j| self.bounds[j].sign() != 0.0)
    }

    /// The magnitude of each of the first `count` coordinates, or the most that the heads of its cone allow.
    pub fn sizes(&self, count: usize) -> Vec<f64> {
        let mut sizes: Vec<f64> = self.values[..count].iter().map(|value| value.abs()).collect();
        let cones = self.system.cones.iter().filter(|cone| cone.range.end <= count);
        cones.for_each(|cone| cone.spread_sizes(&self.bounds, &mut sizes));
        sizes
    }

    /// Whether a row restricts the changes that are small.
    pub fn binds(&self, at: usize) -> bool {
        match self.bounds[at] {
            Bound::Free => self.is_curved[at],
            bound => bound.sign() * self.values[at] <= LOOSE * self.units[at],
        }
    }

    /// Brings the units up to date.
    pub fn weigh(&mut self) {
        let (system, first) = (self.system, self.system.first_row());
        let sizes = self.sizes(first);
        self.units.clear();
        self.units.resize(first, 0.0);
        self.units.extend(system.matrix.iter().map(|row| {
            let least = if row.last().is_some_and(|last| last.0 == system.tau) {
                0.0
            } else {
                LEAST_SIZE * self.typical
            };
            row.iter().map(|&(j, coefficient)| coefficient.abs() * larger(sizes[j], least)).sum::<f64>()
        }));
        let of_rows = system.cones.iter().filter(|cone| cone.range.start >= first);
        of_rows.for_each(|cone| cone.spread_sizes(&self.bounds, &mut self.units));
        // The unknowns have their reciprocals at first.
        for (at, row) in (first..).zip(system.matrix.iter()) {
            if self.units[at] > 0.0 && self.binds(at) {
                let weight = self.units[at].recip();
                row.iter()
                    .for_each(|&(j, value)| self.units[j] = larger(self.units[j], weight * value.abs()));
            }
        }
        self.units
            .iter_mut()
            .zip(sizes)
            .for_each(|(unit, size)| *unit = if *unit > 0.0 { unit.recip() } else { size });
    }

    /// The largest size at which each coordinate would matter: to one of its rows, or beside a typical unknown.
    pub fn reach(&self) -> Vec<f64> {
        let (mut reach, Self { system, units, typical, .. }) = (self.units.clone(), self);
        reach[..system.tau].iter_mut().for_each(|reach| *reach = larger(*reach, *typical));
        for (at, row) in (system.first_row()..).zip(system.matrix.iter()) {
            let terms = if self.binds(at) { units[at] } else { 0.0 };
            for &(j, value) in row.iter().filter(|entry| entry.0 != system.tau) {
                reach[j] = larger(reach[j], terms / value.abs());
                reach[at] = larger(reach[at], value.abs() * typical);
            }
        }
        reach
    }

    /// Whether `values` are inside the cones by this `share` of the units.
    pub fn is_inside(&self, values: &[f64], share: f64) -> bool {
        self.system.cones.iter().all(|cone| cone.contains(&self.bounds, values, &self.units, share))
    }

    /// What each row is, beyond what it is meant to be.
    pub fn residuals(&self) -> Vec<f64> {
        let mut image = self.system.image(&self.values);
        vector::axpy(-1.0, &self.values[self.system.first_row()..], &mut image);
        image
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

    /// Puts each row's residual into a scalar that no other row has, where the sign allows. A loose bound has such a
    /// multiplier, so what rounding leaves need not move the cones.
    pub fn absorb(&mut self) {
        let (system, mut counts) = (self.system, vec![0; self.system.first_row()]);
        system.matrix.items().iter().for_each(|entry| counts[entry.0] += 1);
        system
            .cones
            .iter()
            .flat_map(|cone| cone.range.clone())
            .filter(|&j| j < system.tau)
            .for_each(|j| counts[j] = 0);
        for (row, residual) in system.matrix.iter().zip(self.settle()) {
            let takes = |&&(j, value): &&(usize, f64)| {
                counts[j] == 1 && system.bounds[j].sign() * value * residual < 0.0
            };
            if let Some(&(j, value)) = row.iter().find(takes) {
                (self.values[j], self.bounds[j]) = (self.values[j] - residual / value, system.bounds[j]);
            }
        }
    }

    /// The largest of the rows' `residuals`, each beside its terms.
    pub fn worst(&self, residuals: &[f64]) -> f64 {
        let pairs =
            residuals.iter().zip(&self.units[self.system.first_row()..]).filter(|pair| *pair.0 != 0.0);
        let shares = pairs.map(|(residual, terms)| residual.abs() / terms);
        shares.fold(0.0, |most: f64, share| if share.is_nan() { f64::INFINITY } else { most.max(share) })
    }
}
