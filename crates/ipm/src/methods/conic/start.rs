//! Where the method starts.

use super::centring::{Sizes, distances, equalities};
use super::iterate::{Iterate, zeros};
use super::regularisation::Regularisation;
use super::task::Task;
use crate::stop::Stop;
use sdp_hessian::mixed::{Sides, System};
use sdp_linalg::vector;
use sdp_presolve::conic::Values;
use sdp_problem::model::Standard;

/// A warm start is centred at this [share](Sizes::mu) of its error, and at least at this one. From the last on, a cold
/// start is as near.
const CHANGE: f64 = 0.3;
const LEAST_SHARE: f64 = 1e-4;
const FARTHEST: f64 = 3.0;
/// A cold start is inside the cones by this share of its size, and at least by this much.
const CLEARANCE: f64 = 0.2;
const LEAST_CLEARANCE: f64 = 0.03;

fn centre(standard: &Standard, system: &mut System) -> Values {
    let [s, z] = system.cones.centre();
    Values { x: vec![0.0; standard.c.len()], s, z }
}

/// Rescales at the iterate, and says whether it will do.
fn settle(task: &Task, system: &mut System, iterate: &mut Iterate) -> bool {
    iterate.measure();
    iterate.settle(system, task.is_nesterov_todd)
}

/// The least-squares point, moved well into the cones; or the centre, if a cone needs a point near the path.
pub(super) fn cold(task: &Task, system: &mut System, iterate: &mut Iterate) -> Result<(), Stop> {
    let (standard, centre) = (iterate.standard, centre(iterate.standard, system));
    iterate.values = centre.clone();
    if !settle(task, system, iterate) {
        return Err(Stop::stalled("the data of a cone overflowed: rescale the problem"));
    } else if !standard.cones.iter().all(|shape| shape.is_symmetric() || shape.degree() == 0) {
        return Ok(());
    }
    system.prepare(Regularisation::default().at(&centre))?;
    let [costs, constants] =
        [&standard.c, &standard.b].map(|values| Vec::from_iter(values.iter().map(|value| -value)));
    let mut solve = |sides| -> Result<Values, Stop> {
        let mut found = zeros(standard);
        system.solve(sides, 1e-6, [&mut found.x, &mut found.s, &mut found.z])?;
        Ok(found)
    };
    let mut fitted = solve(Sides { primal: &constants, ..Sides::default() })?;
    let dual = solve(Sides { dual: &costs, ..Sides::default() })?;
    if standard.p.items().is_empty() {
        fitted.z = dual.z
    } else {
        dual.add_to(1.0, &mut fitted)
    }
    let [primal, dual] = distances(standard, &fitted).map(|distance| 1.5 * distance);
    let mean = |point: &[f64], centre: &[f64]| vector::dot(point, centre) / iterate.degree.max(1.0);
    for (point, centre, distance) in [(&mut fitted.s, &centre.s, primal), (&mut fitted.z, &centre.z, dual)] {
        let shift = distance + (CLEARANCE * (mean(point, centre) + distance)).max(LEAST_CLEARANCE);
        vector::axpy(shift, centre, point);
    }
    iterate.values = fitted;
    if !settle(task, system, iterate) {
        iterate.values = centre;
        settle(task, system, iterate);
    }
    Ok(())
}

/// The central point near `given`, for a `μ` at which a whole step stays near the cones. Returns its sizes, or `None`
/// if a cold start is as near, which is then taken.
pub(super) fn warm(
    task: &Task,
    system: &mut System,
    iterate: &mut Iterate,
    mut given: Values,
) -> Result<Option<Sizes>, Stop> {
    let (standard, sizes) = (iterate.standard, Sizes::new(iterate.standard, &given));
    given.s[..equalities(standard)].fill(0.0);
    let outside = sizes.share(distances(standard, &given));
    iterate.values = given.clone();
    iterate.measure();
    let error = outside.max(sizes.share([&iterate.primal, &iterate.dual].map(|it| vector::max_abs(it))));
    let mut share = (CHANGE * error).max(LEAST_SHARE);
    // An iterate of this very problem is where it should be.
    if outside == 0.0
        && iterate.mu() >= sizes.mu(share.max((0.1 * error).sqrt()))
        && settle(task, system, iterate)
    {
        return Ok(Some(sizes));
    }
    while share < FARTHEST {
        iterate.values.clone_from(&given);
        if sizes.recentre(system, &mut iterate.values, |_| sizes.mu(share)) && settle(task, system, iterate) {
            return Ok(Some(sizes));
        }
        share *= 4.0;
    }
    cold(task, system, iterate).map(|()| None)
}
