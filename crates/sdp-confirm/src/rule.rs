//! What a point or a ray must meet to be confirmed. The rest of the crate only looks for one that does.

use crate::Doubt;
use crate::system::System;
use crate::trial::Trial;

/// An equation holds if its residual is at most this share of its terms.
pub const ROUNDING: f64 = 1e-14;
/// A residual that no projection has removed is taken to move the point by at most this many times its size.
pub const CONDITION: f64 = 1e6;
/// A point must stay inside its cones when it goes this many times the rest of the way to its equations.
pub const CLEARANCE: f64 = 10.0;
/// The least share of its terms that the objective of a ray must keep: inside its cones, and on their boundary. Where a
/// problem is only weakly infeasible, a ray misses by the square of that share.
pub const CLEAR_GAIN: f64 = 100.0 * ROUNDING;
pub const BOUNDARY_GAIN: f64 = 1e-5;

#[derive(Clone, Copy)]
pub enum Claim {
    /// It is feasible, with about this value.
    Point { value: f64, allowance: f64 },
    /// It meets the equations without their constants, with a negative objective.
    Ray,
}

/// Where in its cones a trial has passed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Place {
    Inside,
    Boundary,
}

/// How far a trial is from its equations. Residuals are shares of their terms.
pub struct Distance {
    /// Its largest residual.
    pub residual: f64,
    /// The change in a further projection, and the largest residual that this would leave.
    pub step: Option<Vec<f64>>,
    pub left: f64,
}

impl Distance {
    /// Where no projection is at hand.
    pub fn of_residual(residual: f64) -> Self {
        Self { residual, step: None, left: residual }
    }
}

impl Claim {
    /// Judges a `trial` that is settled and weighed. `other` is the other side.
    pub fn judge(self, trial: &Trial, other: &System, distance: &Distance) -> Result<Place, Doubt> {
        let (Trial { system, values, bounds, .. }, require) =
            (trial, |holds: bool, doubt| holds.then_some(()).ok_or(doubt));
        require(distance.residual <= ROUNDING, Doubt::Residual)?;
        require(
            (0..system.tau).all(|j| values[j].is_finite() && bounds[j].violation(values[j]) == 0.0),
            Doubt::Outside,
        )?;
        let is_clear = || {
            let mut beyond = values.clone();
            distance.step.iter().for_each(|step| sdp_linalg::vector::axpy(CLEARANCE, step, &mut beyond));
            trial.is_inside(&beyond, CONDITION * distance.left)
                && (distance.step.is_none() || trial.is_inside(values, 0.0))
        };
        match self {
            Self::Point { value, allowance } => {
                require(
                    values[system.tau] > 0.0 && (system.objective(values) - value).abs() <= allowance,
                    Doubt::Value,
                )?;
                require(is_clear(), Doubt::Outside).map(|()| Place::Inside)
            }
            Self::Ray => {
                let gain = gain(trial, other);
                require(gain >= CLEAR_GAIN, Doubt::Value)?;
                if is_clear() {
                    return Ok(Place::Inside);
                }
                require(gain >= BOUNDARY_GAIN && is_nearly_inside(trial), Doubt::Outside)
                    .map(|()| Place::Boundary)
            }
        }
    }
}

/// The objective of a ray as a share of its terms. Constants of the `other` side that are dust prove nothing.
fn gain(Trial { system, values, .. }: &Trial, other: &System) -> f64 {
    let is_dust = other.dust_of_constants();
    let parts = || system.costs.iter().map(|&(j, cost)| (cost * values[j]).abs());
    let dust: f64 = parts().zip(is_dust).filter(|pair| pair.1).map(|pair| pair.0).sum();
    (-system.linear_objective(values) - 2.0 * dust) / parts().sum::<f64>()
}

/// Whether it is in its cones once each unknown changes by the rounding of itself, and each row by that of its terms.
fn is_nearly_inside(trial: &Trial) -> bool {
    let first = trial.system.first_row();
    let units = [&trial.sizes(first), &trial.units[first..]].concat();
    trial.system.cones.iter().all(|cone| cone.contains(&trial.bounds, &trial.values, &units, -ROUNDING))
}
