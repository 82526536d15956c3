//! Where the method starts.

use super::iterate::{Iterate, add, zeros};
use super::regularisation::Regularisation;
use super::step::CENTRALITY;
use super::task::Task;
use crate::stop::Stop;
use sdp_cones::Shape;
use sdp_hessian::mixed::{Sides, System};
use sdp_linalg::vector;
use sdp_presolve::conic::Values;
use sdp_problem::model::Standard;

/// A warm start is blended with this many times its error of the centre, and at least this much.
const BLEND: f64 = 3.0;
const LEAST_BLEND: f64 = 1e-6;
/// A cold start is inside the cones by this share of its size, and at least by this much.
const CLEARANCE: f64 = 0.2;
const LEAST_CLEARANCE: f64 = 0.03;

fn centre(standard: &Standard, system: &mut System) -> Values {
    let [s, z] = system.cones.centre();
    Values { x: vec![0.0; standard.c.len()], s, z }
}

/// How far `s` and `z` are outside their cones.
fn distances(standard: &Standard, values: &Values) -> [f64; 2] {
    [(&values.s, false), (&values.z, true)].map(|(point, is_dual)| {
        let cones = standard.ranges().filter(|cone| cone.0.degree() > 0);
        let of_cone = |(shape, rows): (Shape, std::ops::Range<usize>)| match shape
            .epigraph()
            .map(|it| &standard.functions[it.index()])
        {
            Some(function) if is_dual => function.dual_distance(&point[rows.clone()], Some(&values.s[rows])),
            Some(function) => function.distance(&point[rows]),
            None => if is_dual { shape.dual() } else { shape }.distance(&point[rows], f64::INFINITY),
        };
        cones.map(of_cone).fold(0.0, f64::max)
    })
}

/// Rescales at the iterate, and says whether it will do.
fn settle(task: &Task, system: &mut System, iterate: &mut Iterate) -> bool {
    iterate.measure();
    iterate.kappa = if iterate.degree > 0.0 { iterate.complementarity / iterate.degree } else { 1.0 };
    system.cones.rescale(iterate.pair(), task.is_nesterov_todd, CENTRALITY * iterate.kappa)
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
        add(1.0, &dual, &mut fitted)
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

/// A blend of `given` and the centre, since only tiny steps are possible from the boundary. Says whether
/// that is nearer than a cold start, which is taken if not.
pub(super) fn warm(
    task: &Task,
    system: &mut System,
    iterate: &mut Iterate,
    mut given: Values,
) -> Result<bool, Stop> {
    let (standard, centre) = (iterate.standard, centre(iterate.standard, system));
    standard.ranges().filter(|cone| cone.0.degree() == 0).for_each(|(_, rows)| given.s[rows].fill(0.0));
    let [primal, dual] = distances(standard, &given);
    vector::axpy(primal, &centre.s, &mut given.s);
    vector::axpy(dual, &centre.z, &mut given.z);
    iterate.values = given;
    iterate.measure();
    let error = vector::max_abs(&iterate.primal).max(vector::max_abs(&iterate.dual));
    let (mut share, mut added) =
        ((BLEND * error).max(0.1 * iterate.complementarity / iterate.degree.max(1.0)).max(LEAST_BLEND), 0.0);
    while share < 1.0 {
        add(share - added, &centre, &mut iterate.values);
        if settle(task, system, iterate) {
            return Ok(true);
        }
        added = share;
        share *= 10.0;
    }
    cold(task, system, iterate).map(|()| false)
}
