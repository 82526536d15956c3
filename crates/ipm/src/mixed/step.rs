//! One predictor-corrector step in the embedding.
//!
//! As the iterate is divided by `τ`, a change in `τ` is a multiple of one more direction: the one that
//! removes the residuals and aims at twice the affine target.

use super::Task;
use super::iterate::{Iterate, add, set_sum, zeros};
use super::refine::Refiner;
use super::regularisation::Regularisation;
use crate::homogeneous::Homogeneous;
use crate::monitor::Stop;
use sdp_hessian::mixed::{Sides, System};
use sdp_linalg::vector::{self, dot};
use sdp_presolve::conic::Values;

/// The share of the mean `μ` that each cone must be able to bear after a step.
pub(super) const CENTRALITY: f64 = 3e-2;
const RECENTRING: f64 = 0.7;
/// The share of the way to the boundary, after a predictor that got nowhere and after a full one.
const FRACTION: (f64, f64) = (0.96, 0.998);
const BACKTRACK: f64 = 0.85;
/// A direction whose error was this many goals makes the next predictor worth refining too.
const DELICATE: f64 = 100.0;
/// A direction may leave this share of what its step leaves, which is taken to be at least this.
const DEFECT: f64 = 0.05;
const LEAST_CENTRING: f64 = 0.03;
const SHORTEST_STEP: f64 = 1e-4;

pub(super) struct Stepper {
    /// The direction that removes the residuals and keeps the products.
    feasible: Values,
    /// The direction for a unit change in `τ`.
    unit: Values,
    direction: Values,
    /// The predictor, undivided; and then the point being tried.
    affine: Values,
    target: Vec<f64>,
    refiner: Refiner,
    regularisation: Regularisation,
    is_framed: bool,
    /// Whether the last direction was far off before it was refined.
    is_delicate: bool,
    /// Whether a cone that is far from the path cut the last step short.
    was_cut: bool,
}

/// What a corrector is formed from.
#[derive(Clone, Copy)]
struct Aim {
    centring: f64,
    predictor: Homogeneous,
    response: f64,
}

/// What a direction changes in the gap, by the identities that make its terms small.
fn coupling(iterate: &Iterate, direction: &Values) -> f64 {
    let Values { s, z, .. } = &iterate.values;
    dot(z, &direction.s) + dot(s, &direction.z)
        - dot(&iterate.dual, &direction.x)
        - dot(&iterate.primal, &direction.z)
}

/// The dual and primal residuals that a direction may leave: a `share` of those that there are, or of what
/// would show in the gap.
fn goals(iterate: &Iterate, share: f64) -> [f64; 2] {
    let gap = iterate.complementarity.min(1.0 + iterate.degree);
    [(&iterate.dual, &iterate.values.x), (&iterate.primal, &iterate.values.z)].map(
        |(residual, multipliers)| {
            (share * vector::norm(residual).max(0.1 * gap / (1.0 + vector::norm(multipliers))))
                .max(f64::EPSILON)
        },
    )
}

fn solve(system: &mut System, sides: Sides, goals: [f64; 2], out: &mut Values) -> Result<(), Stop> {
    Ok(system.solve(sides, 0.3 * goals[0].min(goals[1]), [&mut out.x, &mut out.s, &mut out.z])?)
}

impl Stepper {
    pub fn new(task: &Task) -> Self {
        let standard = task.reduced.standard();
        let [feasible, unit, direction, affine] = [(); 4].map(|()| zeros(standard));
        let (target, refiner) = (vec![0.0; standard.b.len()], Refiner::default());
        Self {
            feasible,
            unit,
            direction,
            affine,
            target,
            refiner,
            regularisation: Regularisation::default(),
            is_framed: task.is_framed,
            is_delicate: false,
            was_cut: false,
        }
    }

    /// Moves the iterate, leaves the cones scaled there, and returns the step's length.
    pub fn take(&mut self, system: &mut System, iterate: &mut Iterate) -> Result<f64, Stop> {
        system.prepare(self.regularisation.at(&iterate.values))?;
        let (predictor, response) = self.predict(system, iterate)?;
        let affine = self.length(system, iterate, predictor, 1.0);
        add(predictor.changes.0, &iterate.values, &mut self.direction);
        std::mem::swap(&mut self.direction, &mut self.affine);

        let mut aim = Aim { centring: (1.0 - affine).powi(2), predictor, response };
        if self.was_cut {
            // A cone is far from the path, so this step is to bring it back.
            [&mut self.affine.s, &mut self.affine.z].into_iter().for_each(|part| part.fill(0.0));
            (aim.centring, aim.predictor.changes) = (aim.centring.max(RECENTRING), (0.0, 0.0));
        }
        let corrector = self.correct(system, iterate, aim)?;
        let length = self.length(system, iterate, corrector, FRACTION.0 + (FRACTION.1 - FRACTION.0) * affine);
        self.advance(system, iterate, corrector, length)
    }

    /// Finds the direction to the linearised optimum, and how the gap responds to `τ`.
    fn predict(&mut self, system: &mut System, iterate: &Iterate) -> Result<(Homogeneous, f64), Stop> {
        let (residuals, kappa, rough) =
            ([iterate.dual.as_slice(), &iterate.primal], iterate.kappa, goals(iterate, 0.1));
        solve(
            system,
            Sides { dual: residuals[0], primal: residuals[1], target: &[] },
            rough,
            &mut self.feasible,
        )?;
        system.cones.aim_affine(iterate.pair(), &mut self.target);
        solve(system, Sides { target: &self.target, ..Sides::default() }, rough, &mut self.direction)?;
        if self.is_delicate {
            self.refiner.refine((iterate.standard, system), (residuals, 1.0), rough, &mut self.feasible)?;
            self.refiner.refine((iterate.standard, system), (residuals, 0.0), rough, &mut self.direction)?;
        }
        set_sum(&self.feasible, 2.0, &self.direction, &mut self.unit);
        add(1.0, &self.feasible, &mut self.direction);
        let response = (kappa - iterate.complementarity - coupling(iterate, &self.unit))
            .max(0.5 * (kappa + iterate.complementarity));
        let tau = (iterate.complementarity + coupling(iterate, &self.direction)) / response;
        add(tau, &self.unit, &mut self.direction);
        Ok((Homogeneous { kappa, changes: (tau, -kappa * (1.0 + tau)) }, response))
    }

    fn correct(&mut self, system: &mut System, iterate: &Iterate, aim: Aim) -> Result<Homogeneous, Stop> {
        let (Aim { centring, predictor, response }, kappa) = (aim, iterate.kappa);
        let (share, gap) = (1.0 - centring, kappa + iterate.complementarity);
        let (mu, fine) =
            (centring * gap / (iterate.degree + 1.0), goals(iterate, DEFECT * centring.max(LEAST_CENTRING)));
        system.cones.aim(iterate.pair(), [&self.affine.s, &self.affine.z], mu, &mut self.target);
        solve(system, Sides { target: &self.target, ..Sides::default() }, fine, &mut self.direction)?;
        add(share, &self.feasible, &mut self.direction);
        let target = mu - kappa - predictor.changes.0 * predictor.changes.1;
        let tau = (share * gap + target + coupling(iterate, &self.direction)) / response;
        add(tau, &self.unit, &mut self.direction);

        let (amounts, sizes) = (
            self.regularisation.at(&iterate.values),
            system.regularised_norms([&self.direction.x, &self.direction.z]),
        );
        let residuals = ([iterate.dual.as_slice(), &iterate.primal], share + tau);
        let (defects, left) =
            self.refiner.refine((iterate.standard, system), residuals, fine, &mut self.direction)?;
        self.regularisation.balance(defects, [0, 1].map(|side| amounts[side] * sizes[side] / fine[side]));
        self.is_delicate = defects[0].max(defects[1]) > DELICATE;
        self.is_framed |= left > 3.0;
        Ok(Homogeneous { kappa, changes: (tau, target - kappa * tau) })
    }

    fn length(&self, system: &mut System, iterate: &Iterate, step: Homogeneous, fraction: f64) -> f64 {
        step.length(fraction, |limit| {
            system.cones.largest_step(iterate.pair(), [&self.direction.s, &self.direction.z], limit)
        })
    }

    /// Goes as much of `length` as the cones confirm.
    fn advance(
        &mut self,
        system: &mut System,
        iterate: &mut Iterate,
        step: Homogeneous,
        mut length: f64,
    ) -> Result<f64, Stop> {
        let proposed = length;
        while length > SHORTEST_STEP {
            let divided = step.divided(length);
            set_sum(&iterate.values, divided, &self.direction, &mut self.affine);
            let mean = dot(&self.affine.s, &self.affine.z) / iterate.degree.max(1.0);
            if system.cones.rescale([&self.affine.s, &self.affine.z], self.is_framed, CENTRALITY * mean) {
                std::mem::swap(&mut iterate.values, &mut self.affine);
                iterate.kappa = step.kappa_after(divided);
                self.was_cut = length < 0.4 * proposed;
                return Ok(length);
            }
            length *= BACKTRACK;
        }
        Err(Stop::Stalled("the errors no longer fall: the steps have become too short".into()))
    }
}
