//! Looking for a point or a ray that meets the rule, near a given one.

use crate::metric::Geometry;
use crate::projection::Projection;
use crate::rule::{Claim, Distance, Place, ROUNDING};
use crate::system::{Bound, System};
use crate::trial::Trial;
use crate::way::{Start, Way};
use crate::{Doubt, Effort, Witness};
use sdp_linalg::{halt, vector};

/// A step has cancelled a coordinate with a sign if it leaves under this share of it, and a free one at its square.
const CANCELLED: f64 = 1e-2;
/// A row of a ray with a residual of this share of its terms has only terms that should be zero.
const SPOILT: f64 = 1e-3;
/// A residual above this that a projection cannot lower is not the rounding of its factor.
const STUCK: f64 = 1e-11;
const MOST_SWEEPS: usize = 30;
const MOST_ROUNDS: usize = 12;
/// The lengths of a step that cannot be whole. After this many of the shortest, there is no interior to be reached.
const STEP_LENGTHS: [f64; 4] = [0.9, 0.6, 0.3, 0.1];
const MOST_SHORT_STEPS: usize = 2;

pub struct Repair<'a> {
    pub system: &'a System,
    /// The other side.
    pub other: &'a System,
    pub claim: Claim,
}

type Passed<'a> = Result<(Trial<'a>, Place), Doubt>;

impl<'a> Repair<'a> {
    fn is_ray(&self) -> bool {
        matches!(self.claim, Claim::Ray)
    }

    pub fn run(&self, effort: &mut Effort) -> Result<Witness, Doubt> {
        let start = Trial::new(self.system);
        if let Ok(passed) = self.as_it_is(&start) {
            return Ok(self.witness(passed, false));
        } else if let Some(passed) = self.origin(&start) {
            return Ok(self.witness(passed, true));
        }
        let mut doubt = None;
        let mut is_stuck = false;
        for way in Way::all(self.system, self.claim) {
            // Equations that the barrier's metric cannot meet from one start, it cannot meet from another.
            let is_barrier = way.geometry == Geometry::Barrier && !self.is_ray();
            if is_barrier && is_stuck {
                continue;
            }
            match self.follow(start.clone(), way, effort) {
                Ok(passed) => return Ok(self.witness(passed, true)),
                Err(Doubt::TooCostly) if way.geometry == Geometry::Entrywise => return Err(Doubt::TooCostly),
                // A way that was not tried might have passed, so the failure of a cheaper one says little.
                Err(found) => {
                    is_stuck |= is_barrier && found == Doubt::Residual;
                    doubt = Some(
                        doubt
                            .filter(|&it| it == Doubt::TooCostly || (found != Doubt::TooCostly && it > found))
                            .unwrap_or(found),
                    )
                }
            }
        }
        Err(doubt.unwrap_or(Doubt::TooCostly))
    }

    fn witness(&self, (Trial { mut values, .. }, place): (Trial, Place), is_repaired: bool) -> Witness {
        let (system, tau) = (self.system, values[self.system.tau]);
        let objective =
            if self.is_ray() { system.linear_objective(&values) } else { system.objective(&values) };
        values.truncate(system.tau);
        (tau != 0.0 && tau != 1.0).then(|| vector::scale(tau.recip(), &mut values));
        Witness {
            unknowns: values,
            objective,
            is_repaired,
            is_on_boundary: place == Place::Boundary,
            is_without_dust: false,
        }
    }

    /// Judges a `trial` without a projection. What has the wrong sign is taken for zero.
    fn as_it_is(&self, trial: &Trial<'a>) -> Passed<'a> {
        let mut image = self.system.image(&trial.values);
        image
            .iter_mut()
            .zip(&trial.bounds[self.system.first_row()..])
            .for_each(|(row, bound)| *row = bound.violation(*row));
        if trial.worst(&image) > ROUNDING {
            return Err(Doubt::Residual);
        }
        let mut trial = trial.clone();
        trial.settle();
        let zeros =
            Vec::from_iter(trial.signed().filter(|&j| trial.bounds[j].sign() * trial.values[j] <= 0.0));
        if !zeros.is_empty() {
            trial.give_up(&zeros);
            trial.weigh();
        }
        let residuals = trial.settle();
        let place = self.claim.judge(&trial, self.other, &Distance::of_residual(trial.worst(&residuals)))?;
        Ok((trial, place))
    }

    /// Zero is feasible where there are no constants, and is the optimum if there is one.
    fn origin(&self, start: &Trial<'a>) -> Option<(Trial<'a>, Place)> {
        let mut trial = (!self.is_ray() && self.other.costs.is_empty()).then(|| start.clone())?;
        trial.values.fill(0.0);
        trial.values[self.system.tau] = 1.0;
        self.as_it_is(&trial).ok()
    }

    fn follow(&self, mut trial: Trial<'a>, way: Way, effort: &mut Effort) -> Passed<'a> {
        if way.start == Start::Retreated {
            trial.retreat(self.claim);
            if let Ok(passed) = self.as_it_is(&trial) {
                return Ok(passed);
            }
            trial.settle();
        }
        trial.enter(way, self.claim);
        let mut projection = Projection::new(&trial, way.geometry, self.claim, effort)?;
        let (mut doubt, mut last_residual, mut short_steps) = (Doubt::Residual, f64::INFINITY, 0);
        let has_matrix = self.system.cones.iter().any(|cone| cone.matrix().is_some());
        for _ in 0..MOST_ROUNDS {
            halt::checkpoint();
            projection.prepare(&mut trial, effort)?;
            let is_low_rank = matches!(way.geometry, Geometry::LowRank(_));
            if is_low_rank && let Ok(passed) = self.as_it_is(&trial) {
                return Ok(passed);
            }
            let change = projection.step(&trial, &trial.residuals());
            let moved = |length: f64| {
                Vec::from_iter(
                    trial.values.iter().zip(&change).map(|(value, change)| value + length * change),
                )
            };
            let whole = moved(1.0);
            let (heads, scalars): (Vec<usize>, Vec<usize>) =
                cancelled(&trial, &whole).partition(|&j| trial.is_curved[j]);
            // Entries that move by themselves would only creep along the boundary, so they get one step.
            let is_only_step = way.geometry == Geometry::Entrywise && has_matrix;
            if way.is_eager && !heads.is_empty() {
                trial.give_up(&heads);
                projection.forget_ranks();
            } else if is_low_rank || (is_only_step && scalars.is_empty()) || trial.is_inside(&whole, 0.0) {
                let is_whole = scalars.iter().all(|&j| whole[j].abs() <= 0.1 * ROUNDING * trial.units[j]);
                trial.values = whole;
                trial.give_up(&scalars);
                if is_whole && !is_low_rank {
                    let distance = self.polish(&mut trial, &mut projection);
                    doubt = match self.claim.judge(&trial, self.other, &distance) {
                        Ok(place) => return Ok((trial, place)),
                        Err(doubt) => doubt,
                    };
                    if doubt != Doubt::Residual {
                        return self.absorbed(trial).ok_or(doubt);
                    }
                    let has_gained =
                        distance.residual < 0.1 * std::mem::replace(&mut last_residual, distance.residual);
                    // A residual that stays lies where only coordinates with small frames can reach it.
                    let was_wide = std::mem::replace(&mut projection.is_wide, true);
                    // A matrix in the barrier's metric has no frames, and there such a residual shows the boundary.
                    let is_stuck = way.geometry == Geometry::Barrier
                        && distance.left > STUCK.max(0.3 * distance.residual)
                        && self.system.cones.iter().all(|cone| cone.matrix().is_some());
                    if is_stuck || (!has_gained && was_wide) || !trial.is_inside(&trial.values, 0.0) {
                        break;
                    }
                }
            } else {
                let lengths =
                    STEP_LENGTHS.into_iter().filter(|_| !is_only_step && short_steps < MOST_SHORT_STEPS);
                let length = { lengths }
                    .find(|&length| trial.is_inside(&moved(1.05 * length), 0.0))
                    .ok_or(Doubt::Outside)?;
                short_steps += usize::from(STEP_LENGTHS.last() == Some(&length));
                trial.values = moved(length);
                trial.give_up(&Vec::from_iter(
                    trial.signed().filter(|&j| trial.bounds[j].violation(trial.values[j]) > 0.0),
                ));
                doubt = Doubt::Outside;
            }
            trial.weigh();
        }
        Err(doubt)
    }

    /// A point that is too near the boundary for its residuals may pass once they are gone.
    fn absorbed(&self, mut trial: Trial<'a>) -> Option<(Trial<'a>, Place)> {
        (!self.is_ray()).then(|| trial.absorb())?;
        let residuals = trial.settle();
        (trial.worst(&residuals) <= ROUNDING * ROUNDING).then(|| self.as_it_is(&trial).ok())?
    }

    /// Settles the `trial`, and returns its residuals. A computed ray has tiny entries where the exact one has zeros, and
    /// a row with only such terms fails by far. Its unknowns are set to zero, until no such row is left.
    fn sweep(&self, trial: &mut Trial) -> Vec<f64> {
        let mut sweeps = if self.is_ray() { MOST_SWEEPS } else { 0 };
        loop {
            let (residuals, first) = (trial.settle(), self.system.first_row());
            trial.weigh();
            let spoilt = (0..residuals.len())
                .filter(|&row| sweeps > 0 && residuals[row].abs() > SPOILT * trial.units[first + row]);
            let mut unknowns =
                Vec::from_iter(spoilt.flat_map(|row| &self.system.matrix[row]).map(|entry| entry.0));
            unknowns.retain(|&j| trial.values[j] != 0.0);
            if unknowns.is_empty() {
                return residuals;
            }
            trial.give_up(&unknowns);
            sweeps -= 1;
        }
    }

    /// Removes what rounding has left after a whole step, settles the `trial`, and measures it.
    fn polish(&self, trial: &mut Trial, projection: &mut Projection) -> Distance {
        let (first, mut corrections) = (self.system.first_row(), 2);
        loop {
            let residuals = self.sweep(trial);
            let residual = trial.worst(&residuals);
            if residual == 0.0 || (residual <= ROUNDING && !trial.is_curved.contains(&true)) {
                return Distance::of_residual(residual);
            }
            let change = projection.step(trial, &residuals);
            if corrections == 0 || residual <= ROUNDING {
                let left = |(row, residual): (usize, &f64)| {
                    residual + self.system.matrix.dot(row, &change) - change[first + row]
                };
                let left = trial.worst(&Vec::from_iter(residuals.iter().enumerate().map(left)));
                return Distance { residual, step: Some(change), left };
            }
            for ((value, change), bound) in trial.values.iter_mut().zip(change).zip(&trial.bounds).take(first)
            {
                *value = if bound.violation(*value + change) > 0.0 { 0.0 } else { *value + change };
            }
            corrections -= 1;
        }
    }
}

/// The heads, the scalars with a sign and the free unknowns that a step to `after` cancels.
fn cancelled<'a>(trial: &'a Trial, after: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
    (0..after.len()).filter(|&j| match trial.bounds[j] {
        Bound::Zero => false,
        Bound::Free => {
            j < trial.system.tau
                && !trial.is_curved[j]
                && after[j].abs() < CANCELLED.powi(2) * trial.values[j].abs()
        }
        bound => bound.sign() * after[j] < CANCELLED * trial.values[j].abs(),
    })
}
