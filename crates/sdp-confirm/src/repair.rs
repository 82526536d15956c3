//! Looking for a point or a ray that meets the rule, near a given one. The cheapest ways come first.

use crate::metric::Geometry;
use crate::projection::Projection;
use crate::rule::{Claim, Distance, Place, ROUNDING};
use crate::system::{Bound, System};
use crate::trial::Trial;
use crate::{Doubt, Effort, Witness};
use sdp_linalg::{halt, vector};

/// A scalar under this share of its unit is guessed to be zero.
const NEGLIGIBLE: f64 = 1e-7;
/// A step has cancelled a coordinate if it leaves under this share of it.
const CANCELLED: f64 = 1e-2;
/// The share of the allowance that is spent on moving into the cones; and the least and the most that a coordinate is
/// moved, as shares of its unit.
const SACRIFICE: f64 = 0.25;
const LEAST_LIFT: f64 = 1e-12;
const MOST_LIFT: f64 = 1e-5;
/// The same share for a move towards an earlier iterate.
const RETREAT: f64 = 0.8;
/// A row of a ray with a residual of this share of its terms has only terms that should be zero.
const SPOILT: f64 = 1e-3;
const MOST_SWEEPS: usize = 30;
const MOST_ROUNDS: usize = 12;
const STEP_LENGTHS: [f64; 4] = [0.9, 0.6, 0.3, 0.1];

#[derive(Clone, Copy, Debug)]
struct Way {
    geometry: Geometry,
    /// Whether it moves inside towards an earlier iterate, and not along the heads.
    retreats: bool,
    /// Whether negligible scalars are zero from the start.
    snaps: bool,
    /// Whether a head that a step cancels is given up, rather than the step shortened.
    is_eager: bool,
}

pub struct Repair<'a> {
    system: &'a System,
    other: &'a System,
    claim: Claim,
}

impl<'a> Repair<'a> {
    pub fn new(system: &'a System, other: &'a System, claim: Claim) -> Self {
        Self { system, other, claim }
    }

    fn is_ray(&self) -> bool {
        matches!(self.claim, Claim::Ray)
    }

    fn ways(&self) -> impl Iterator<Item = Way> {
        let way = |geometry, snaps, is_eager| Way { geometry, retreats: false, snaps, is_eager };
        let retreat = |geometry| Way { retreats: true, ..way(geometry, false, false) };
        let cones = &self.system.cones;
        let has_matrix = cones.iter().any(|cone| cone.matrix().is_some_and(|it| it.known.is_none()));
        let has_earlier = has_matrix && !self.is_ray() && self.system.earlier.is_some();
        let ways = [
            (retreat(Geometry::Entrywise), has_earlier),
            (way(Geometry::Entrywise, true, true), true),
            (retreat(Geometry::Barrier), has_earlier),
            (way(Geometry::Entrywise, false, cones.is_empty()), !has_matrix),
            (way(Geometry::Barrier, false, false), has_matrix),
            (way(Geometry::Barrier, true, true), has_matrix),
            (way(Geometry::LowRank(1e-2), false, true), has_matrix && self.is_ray()),
            (way(Geometry::LowRank(1e-6), false, true), has_matrix && self.is_ray()),
        ];
        ways.into_iter().filter(|way| way.1).map(|way| way.0)
    }

    pub fn run(&self, effort: &mut Effort) -> Result<Witness, Doubt> {
        let tau = self.system.tau;
        let witness = |(mut trial, place): (Trial, Place), is_repaired| {
            let weight = if self.is_ray() { 1.0 } else { trial.values[tau] };
            let system = self.system;
            let objective = if self.is_ray() {
                system.linear_objective(&trial.values)
            } else {
                system.objective(&trial.values)
            };
            trial.values.truncate(tau);
            (weight != 1.0).then(|| vector::scale(weight.recip(), &mut trial.values));
            Witness {
                unknowns: trial.values,
                objective,
                is_repaired,
                is_on_boundary: place == Place::Boundary,
                is_without_dust: false,
            }
        };
        let start = Trial::new(self.system, self.system.bounds.clone());
        let mut doubt = match self.as_it_is(start.clone()) {
            Ok(trial) => return Ok(witness(trial, false)),
            Err(_) => Doubt::TooCostly,
        };
        if let Some(trial) = self.origin(&start) {
            return Ok(witness(trial, true));
        }
        for way in self.ways() {
            let result = self.follow(start.clone(), way, effort);
            if std::env::var_os("KDEBUG").is_some() {
                eprintln!("  {way:?} -> {:?}, left {:.1e}", result.as_ref().err(), effort.left());
            }
            match result {
                Ok(trial) => return Ok(witness(trial, true)),
                Err(Doubt::TooCostly) => return Err(Doubt::TooCostly),
                Err(found) => doubt = doubt.max(found),
            }
        }
        Err(doubt)
    }

    /// The coordinates with a sign that are at most this `share` of their units.
    fn small(trial: &Trial, share: f64) -> impl Iterator<Item = usize> {
        let Trial { values, bounds, units, .. } = trial;
        (0..values.len())
            .filter(move |&j| bounds[j].sign() != 0.0 && bounds[j].sign() * values[j] <= share * units[j])
    }

    fn as_it_is(&self, mut trial: Trial<'a>) -> Result<(Trial<'a>, Place), Doubt> {
        let zeros: Vec<usize> = Self::small(&trial, 0.0).collect();
        if !zeros.is_empty() {
            trial.give_up(&zeros);
            trial.weigh();
        }
        let residuals = trial.settle();
        let residual = trial.worst(&residuals);
        let result = self.claim.judge(&trial, self.other, &Distance::of_residual(residual));
        if std::env::var_os("KDEBUG").is_some() {
            eprintln!(
                " as it is: {residual:.1e} {result:?} unknowns {} rows {} cones {}",
                trial.system.tau,
                residuals.len(),
                trial.system.cones.len()
            );
        }
        result.map(|place| (trial, place))
    }

    /// Zero is feasible where there are no constants, and is the optimum if there is one.
    fn origin(&self, start: &Trial<'a>) -> Option<(Trial<'a>, Place)> {
        (!self.is_ray() && self.other.costs.is_empty()).then_some(())?;
        let mut trial = start.clone();
        trial.values.fill(0.0);
        trial.values[self.system.tau] = 1.0;
        self.as_it_is(trial).ok()
    }

    /// Moves each cone inside, at a cost to the objective that the other side's values foretell.
    fn lift(&self, trial: &mut Trial, Way { geometry, retreats, .. }: Way) {
        let (system, is_curved) = (self.system, trial.curved());
        for j in 0..trial.values.len() {
            if trial.bounds[j].violation(trial.values[j]) > 0.0 {
                trial.values[j] *= if is_curved[j] { -1.0 } else { 0.0 };
            }
            if is_curved[j] && trial.values[j] == 0.0 && !system.is_constant(j) {
                trial.values[j] = trial.bounds[j].sign() * ROUNDING * trial.units[j];
            }
        }
        let cones = system.cones.iter().zip(&self.other.cones).filter(|pair| pair.0.is_curved(&trial.bounds));
        let mut cones: Vec<_> = cones.map(|(cone, dual)| (cone, cone.inward(dual))).collect();
        for (_, inward) in &mut cones {
            inward.retain(|it| {
                trial.bounds[it.coordinate] != Bound::Zero && !system.is_constant(it.coordinate)
            });
        }
        let price = |it: &crate::cone::Inward| self.other.start[it.partner].abs();
        let (units, all) = (trial.units.clone(), || cones.iter().flat_map(|cone| &cone.1));
        let (count, total) =
            (all().count() as f64, all().map(|it| price(it) * units[it.coordinate]).sum::<f64>());
        for (cone, inward) in &cones {
            let amount = |it: &crate::cone::Inward| {
                let unit = units[it.coordinate];
                // One share for all heads of a matrix keeps a fixed diagonal or trace, up to `τ`.
                let cost = if cone.matrix().is_some() && geometry == Geometry::Entrywise {
                    total
                } else {
                    count * price(it) * unit
                };
                match self.claim {
                    Claim::Point { allowance, .. } if !retreats => {
                        unit * (SACRIFICE * allowance / cost).min(MOST_LIFT)
                    }
                    _ => LEAST_LIFT * unit,
                }
            };
            if retreats && cone.contains(&trial.bounds, &trial.values, &trial.units, 0.0) {
                continue;
            }
            let amounts: Vec<f64> = inward.iter().map(amount).collect();
            let needs_interior = cone.matrix().is_none() || geometry == Geometry::Barrier;
            for multiple in std::iter::successors(Some(1.0), |multiple| Some(8.0 * multiple)).take(14) {
                // Twice what will do, so that it ends well inside.
                let mut add = || {
                    inward.iter().zip(&amounts).for_each(|(it, amount)| {
                        trial.values[it.coordinate] += 0.5 * multiple * it.sign * amount
                    })
                };
                add();
                let is_inside =
                    !needs_interior || cone.contains(&trial.bounds, &trial.values, &trial.units, 0.0);
                inward.iter().zip(&amounts).for_each(|(it, amount)| {
                    trial.values[it.coordinate] += 0.5 * multiple * it.sign * amount
                });
                if is_inside {
                    break;
                }
            }
            if let Some((matrix, known)) = cone.matrix().and_then(|it| Some((it, it.known.as_ref()?))) {
                let at = |k: usize| cone.range.start + k;
                matrix.diagonal.iter().for_each(|&k| trial.values[at(k)] += known[k] - system.start[at(k)]);
            }
        }
    }

    fn follow(
        &self,
        mut trial: Trial<'a>,
        way: Way,
        effort: &mut Effort,
    ) -> Result<(Trial<'a>, Place), Doubt> {
        if let (true, Some(earlier), Claim::Point { value, allowance }) =
            (way.retreats, &self.system.earlier, self.claim)
        {
            let share = (RETREAT * allowance / (self.system.objective(earlier) - value).abs()).min(1.0);
            let moves =
                trial.values.iter_mut().zip(earlier).zip(&trial.bounds).filter(|it| *it.1 != Bound::Zero);
            moves.for_each(|((value, earlier), _)| *value += share * (earlier - *value));
            if let Ok(trial) = self.as_it_is(trial.clone()).or_else(|_| {
                trial.settle();
                Err(())
            }) {
                return Ok(trial);
            }
        }
        let is_curved = trial.curved();
        let is_void = |j: usize| trial.values[j] == 0.0 && (self.is_ray() || trial.units[j] == 0.0);
        let reach = if way.snaps { trial.reach() } else { Vec::new() };
        let is_negligible = |j: usize| {
            way.snaps && !is_curved[j] && trial.bounds[j].sign() * trial.values[j] <= NEGLIGIBLE * reach[j]
        };
        let signed =
            (0..is_curved.len()).filter(|&j| trial.bounds[j].sign() != 0.0 && !self.system.is_constant(j));
        let zeros: Vec<usize> = signed.filter(|&j| is_void(j) || is_negligible(j)).collect();
        trial.give_up(&zeros);
        self.lift(&mut trial, way);
        trial.weigh();
        let (mut projection, mut doubt) =
            (Projection::new(&trial, way.geometry, !self.is_ray(), effort)?, Doubt::Residual);
        let (mut last_residual, is_low_rank) = (f64::INFINITY, matches!(way.geometry, Geometry::LowRank(_)));
        for _ in 0..MOST_ROUNDS {
            halt::checkpoint();
            projection.prepare(&mut trial, effort)?;
            if is_low_rank && let Ok(passed) = self.as_it_is(trial.clone()) {
                return Ok(passed);
            }
            let change = projection.step(&trial, &residuals(&trial));
            let moved = |length: f64| {
                Vec::from_iter(
                    trial.values.iter().zip(&change).map(|(value, change)| value + length * change),
                )
            };
            let (whole, is_curved) = (moved(1.0), trial.curved());
            let (heads, scalars): (Vec<usize>, Vec<usize>) = (0..whole.len())
                .filter(|&j| is_cancelled(trial.bounds[j], trial.values[j], whole[j]) && j != self.system.tau)
                .partition(|&j| is_curved[j] && trial.bounds[j] != Bound::Free);
            let scalars: Vec<usize> = scalars
                .into_iter()
                .filter(|&j| !is_curved[j] && (j < self.system.tau || trial.bounds[j] != Bound::Free))
                .collect();
            if std::env::var_os("KDEBUG").is_some() {
                eprintln!(
                    "    residual {:.1e} heads {} scalars {}",
                    trial.worst(&residuals(&trial)),
                    heads.len(),
                    scalars.len()
                );
            }
            if way.is_eager && !heads.is_empty() {
                trial.give_up(&heads);
                projection.forget_ranks();
            } else if is_low_rank || trial.is_inside(&whole, 0.0) {
                let lost = whole.clone();
                trial.values = whole;
                trial.give_up(&scalars);
                if !is_low_rank && scalars.iter().all(|&j| lost[j].abs() <= 0.1 * ROUNDING * trial.units[j]) {
                    let mut settled = trial.clone();
                    let distance = self.polish(&mut settled, &mut projection);
                    doubt = match self.claim.judge(&settled, self.other, &distance) {
                        Ok(place) => return Ok((settled, place)),
                        Err(doubt) => doubt,
                    };
                    if std::env::var_os("KDEBUG").is_some() {
                        eprintln!("    {doubt:?} {:.1e} {:.1e}", distance.residual, distance.left);
                    }
                    let has_gained =
                        distance.residual < 0.1 * std::mem::replace(&mut last_residual, distance.residual);
                    if doubt != Doubt::Residual || !has_gained {
                        break;
                    }
                }
            } else if way.geometry == Geometry::Entrywise
                && self.system.cones.iter().any(|it| it.matrix().is_some())
            {
                return Err(Doubt::Outside);
            } else {
                let length =
                    STEP_LENGTHS.into_iter().find(|&length| trial.is_inside(&moved(1.05 * length), 0.0));
                trial.values = moved(length.ok_or(Doubt::Outside)?);
                let crossed: Vec<usize> =
                    Self::small(&trial, 0.0).filter(|&j| !is_curved[j] && trial.values[j] != 0.0).collect();
                trial.give_up(&crossed);
                doubt = Doubt::Outside;
            }
            trial.weigh();
        }
        Err(doubt)
    }

    /// Settles and weighs the `trial`, and returns its residuals. A computed ray has tiny entries where the exact one has
    /// zeros, and a row with only such terms fails by far. Its unknowns are set to zero, until no such row is left.
    fn settle(&self, trial: &mut Trial) -> Vec<f64> {
        for sweep in 0.. {
            let (residuals, first) = (trial.settle(), self.system.first_row());
            trial.weigh();
            let spoilt = (0..residuals.len())
                .filter(|&row| self.is_ray() && residuals[row].abs() > SPOILT * trial.units[first + row]);
            let mut unknowns: Vec<usize> =
                spoilt.flat_map(|row| &self.system.matrix[row]).map(|entry| entry.0).collect();
            unknowns.retain(|&j| trial.values[j] != 0.0);
            if unknowns.is_empty() || sweep == MOST_SWEEPS {
                return residuals;
            }
            trial.give_up(&unknowns);
        }
        unreachable!("the last sweep returns")
    }

    /// Removes what rounding has left after a whole step, settles the `trial`, and measures it.
    fn polish(&self, trial: &mut Trial, projection: &mut Projection) -> Distance {
        let first = self.system.first_row();
        for is_last in [false, false, true] {
            let residuals = self.settle(trial);
            let residual = trial.worst(&residuals);
            if residual == 0.0 || (residual <= ROUNDING && self.system.cones.is_empty()) {
                return Distance::of_residual(residual);
            }
            let change = projection.step(trial, &residuals);
            if is_last || residual <= 2.0 * f64::EPSILON {
                let left = |(row, residual): (usize, &f64)| {
                    residual + self.system.matrix.dot(row, &change) - change[first + row]
                };
                let left = trial.worst(&Vec::from_iter(residuals.iter().enumerate().map(left)));
                return Distance { residual, step: Some(change), left };
            }
            for (j, change) in change.iter().enumerate().take(first) {
                let value = trial.values[j] + change;
                trial.values[j] = if trial.bounds[j].violation(value) > 0.0 { 0.0 } else { value };
            }
        }
        unreachable!("the last pass returns")
    }
}

/// What each row is, beyond what it is meant to be.
fn residuals(trial: &Trial) -> Vec<f64> {
    let mut image = trial.system.image(&trial.values);
    vector::axpy(-1.0, &trial.values[trial.system.first_row()..], &mut image);
    image
}

fn is_cancelled(bound: Bound, before: f64, after: f64) -> bool {
    match bound {
        Bound::Zero => false,
        Bound::Free => after.abs() < CANCELLED.powi(2) * before.abs(),
        _ => bound.sign() * after < CANCELLED * before.abs(),
    }
}
