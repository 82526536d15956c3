//! Moving a trial inside its cones, so that a projection has room. A point pays for that with some of its value.

use crate::cone::Cone;
use crate::metric::Geometry;
use crate::rule::{Claim, ROUNDING};
use crate::system::Bound;
use crate::trial::Trial;
use crate::way::{Start, Way};

/// A scalar under this share of its reach is guessed to be zero.
const NEGLIGIBLE: f64 = 1e-7;
/// The share of the allowance that is spent on a retreat, and on a lift.
const RETREAT: f64 = 0.8;
const LIFT: f64 = 0.25;
/// The least and the most that a coordinate is lifted at first, as shares of its unit.
const LEAST_LIFT: f64 = 1e-12;
const MOST_LIFT: f64 = 1e-5;
/// A lift that leaves its cone outside is followed by one this many times as large, this often.
const GROWTH: f64 = 8.0;
const MOST_LIFTS: usize = 14;

/// A coordinate whose change leads into its cone.
struct Inward {
    coordinate: usize,
    sign: f64,
    unit: f64,
    /// What the objective loses for a change of one unit.
    cost: f64,
}

impl Trial<'_> {
    /// Mixes a point with the earlier iterate.
    pub fn retreat(&mut self, claim: Claim) {
        let (Some(earlier), Claim::Point { value, allowance }) = (&self.system.earlier, claim) else { return };
        let share = (RETREAT * allowance / (self.system.objective(earlier) - value).abs()).min(1.0);
        let pairs = self.values.iter_mut().zip(earlier).zip(&self.bounds).filter(|it| *it.1 != Bound::Zero);
        pairs.for_each(|((value, earlier), _)| *value += share * (earlier - *value));
    }

    /// Gives up what is taken for zero, and lifts the rest.
    pub fn enter(&mut self, way: Way, claim: Claim) {
        let (is_ray, snaps) = (matches!(claim, Claim::Ray), way.start == Start::Snapped);
        let reach = if snaps { self.reach() } else { Vec::new() };
        let is_zero = |&j: &usize| {
            let is_void = self.values[j] == 0.0 && (is_ray || self.units[j] == 0.0);
            let is_negligible = || !self.is_curved[j] && self.bounds[j].sign() * self.values[j] <= NEGLIGIBLE * reach[j];
            (is_void || (snaps && is_negligible())) && !self.system.is_constant(j)
        };
        self.give_up(&Vec::from_iter(self.signed().filter(is_zero)));
        for j in Vec::from_iter(self.signed().filter(|&j| !self.system.is_constant(j))) {
            let (sign, least) = (self.bounds[j].sign(), ROUNDING * self.units[j]);
            self.values[j] = sign * if self.is_curved[j] { self.values[j].abs().max(least) } else { (sign * self.values[j]).max(0.0) };
        }
        self.lift(way, claim);
        self.weigh();
    }

    fn inward(&self, cone: &Cone) -> Vec<Inward> {
        let mobile = cone.inward().into_iter().filter(|&(j, _)| self.bounds[j] != Bound::Zero && (cone.matrix().is_none() || self.bounds[j] != Bound::Free) && !self.system.is_constant(j));
        let of = |(coordinate, sign): (usize, f64)| {
            let unit = self.units[coordinate];
            Inward { coordinate, sign, unit, cost: unit * self.system.price(coordinate, cone) }
        };
        mobile.map(of).collect()
    }

    fn lift(&mut self, way: Way, claim: Claim) {
        let system = self.system;
        let cones = system.cones.iter().filter(|cone| self.is_curved[cone.range.start]);
        let cones: Vec<_> = cones.map(|cone| (cone, self.inward(cone))).collect();
        let all = || cones.iter().flat_map(|cone| &cone.1);
        let (count, total) = (all().count() as f64, all().map(|it| it.cost).sum::<f64>());
        for (cone, inward) in &cones {
            let is_entrywise = cone.matrix().is_some() && way.geometry == Geometry::Entrywise;
            let is_inside = |trial: &Self| is_entrywise || cone.contains(&trial.bounds, &trial.values, &trial.units, 0.0);
            if way.start == Start::Retreated && is_inside(self) {
                continue;
            }
            // One share for all heads of a matrix keeps a fixed diagonal or trace, up to `τ`.
            let share = |it: &Inward| match claim {
                Claim::Point { allowance, .. } if way.start != Start::Retreated => {
                    (LIFT * allowance / if is_entrywise { total } else { count * it.cost }).min(MOST_LIFT)
                }
                _ => LEAST_LIFT,
            };
            let add = |trial: &mut Self, multiple: f64| {
                inward.iter().for_each(|it| trial.values[it.coordinate] += multiple * it.sign * it.unit * share(it));
            };
            // Twice what will do, so that it ends well inside.
            for half in std::iter::successors(Some(0.5), |half| Some(GROWTH * half)).take(MOST_LIFTS) {
                add(self, half);
                let is_enough = is_inside(self);
                add(self, half);
                if is_enough {
                    break;
                }
            }
            if let Some((matrix, known)) = cone.matrix().and_then(|it| Some((it, it.known.as_ref()?))) {
                let at = |k: usize| cone.range.start + k;
                matrix.diagonal.iter().for_each(|&k| self.values[at(k)] += known[k] - system.start[at(k)]);
            }
        }
    }
}
