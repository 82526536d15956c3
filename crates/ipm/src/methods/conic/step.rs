//! One predictor-corrector step in the embedding.
//!
//! As the iterate is divided by `τ`, a change in `τ` is a multiple of one more direction: the one that
//! removes the residuals and aims at twice the affine target.

use super::iterate::{CENTRALITY, Iterate, set_sum, zeros};
use super::leap::Leaper;
use super::pace::Pace;
use super::refine::Refiner;
use super::regularisation::Regularisation;
use super::task::Task;
use crate::methods::homogeneous::Homogeneous;
use crate::stop::Stop;
use sdp_hessian::mixed::{Sides, System};
use sdp_linalg::vector::{self, dot};
use sdp_presolve::conic::Values;

/// A further corrector is taken if it keeps this share of the step.
const KEPT_LENGTH: f64 = 0.9;
/// A direction whose error was this many goals makes the next predictor worth refining too.
const DELICATE: f64 = 100.0;
/// A direction may have an error of `DEFECT · max(σ, LEAST_SIGMA)` times the residuals.
const DEFECT: f64 = 0.05;
const LEAST_SIGMA: f64 = 0.03;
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
    is_nesterov_todd: bool,
    /// Whether the last direction was far off before it was refined.
    is_delicate: bool,
    pace: Pace,
    /// Set after a warm start.
    pub leaper: Option<Leaper>,
}

/// What a corrector is formed from.
#[derive(Clone, Copy)]
struct Aim {
    sigma: f64,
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
            is_nesterov_todd: task.is_nesterov_todd,
            is_delicate: false,
            leaper: None,
            pace: Pace::new(task.program.has_entropy()),
        }
    }

    /// Moves the iterate, leaves the cones scaled there, and returns the step's length.
    pub fn take(&mut self, system: &mut System, iterate: &mut Iterate, tolerance: f64) -> Result<f64, Stop> {
        system.prepare(self.regularisation.at(&iterate.values))?;
        if let Some(leaper) = &mut self.leaper {
            leaper.is_framed = self.is_nesterov_todd;
            if leaper.take(system, &mut self.refiner, iterate, tolerance)? {
                return Ok(1.0);
            }
        }
        self.follow_path(system, iterate)
    }

    fn follow_path(&mut self, system: &mut System, iterate: &mut Iterate) -> Result<f64, Stop> {
        let (predictor, response) = self.predict(system, iterate)?;
        let affine = self.length(system, iterate, predictor, 1.0);
        iterate.values.add_to(predictor.d_tau, &mut self.direction);
        std::mem::swap(&mut self.direction, &mut self.affine);

        let mut aim = Aim { sigma: self.pace.sigma(affine), predictor, response };
        if self.pace.is_returning() {
            [&mut self.affine.s, &mut self.affine.z].into_iter().for_each(|part| part.fill(0.0));
            aim.predictor = Homogeneous { d_tau: 0.0, d_kappa: 0.0, ..predictor };
        }
        let fraction = Pace::fraction(affine);
        let mut corrector = self.correct(system, iterate, aim)?;
        let mut length = self.length(system, iterate, corrector, fraction);
        for _ in 0..self.pace.further_correctors() {
            let last = self.direction.clone();
            set_sum(&last, corrector.d_tau, &iterate.values, &mut self.affine);
            let again = self.correct(system, iterate, Aim { predictor: corrector, ..aim })?;
            let reach = self.length(system, iterate, again, fraction);
            if reach < KEPT_LENGTH * length {
                self.direction = last;
                break;
            }
            (corrector, length) = (again, reach);
        }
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
            self.refiner.refine(iterate.residuals(1.0), system, rough, &mut self.feasible)?;
            self.refiner.refine(iterate.residuals(0.0), system, rough, &mut self.direction)?;
        }
        set_sum(&self.feasible, 2.0, &self.direction, &mut self.unit);
        self.feasible.add_to(1.0, &mut self.direction);
        let response = (kappa - iterate.complementarity - coupling(iterate, &self.unit))
            .max(0.5 * (kappa + iterate.complementarity));
        let tau = (iterate.complementarity + coupling(iterate, &self.direction)) / response;
        self.unit.add_to(tau, &mut self.direction);
        Ok((Homogeneous { kappa, d_tau: tau, d_kappa: -kappa * (1.0 + tau) }, response))
    }

    fn correct(&mut self, system: &mut System, iterate: &Iterate, aim: Aim) -> Result<Homogeneous, Stop> {
        let (Aim { sigma, predictor, response }, kappa) = (aim, iterate.kappa);
        let (share, gap) = (1.0 - sigma, kappa + iterate.complementarity);
        let (mu, fine) =
            (sigma * gap / (iterate.degree + 1.0), goals(iterate, DEFECT * sigma.max(LEAST_SIGMA)));
        system.cones.aim(iterate.pair(), [&self.affine.s, &self.affine.z], mu, &mut self.target);
        solve(system, Sides { target: &self.target, ..Sides::default() }, fine, &mut self.direction)?;
        self.feasible.add_to(share, &mut self.direction);
        let target = mu - kappa - predictor.d_tau * predictor.d_kappa;
        let tau = (share * gap + target + coupling(iterate, &self.direction)) / response;
        self.unit.add_to(tau, &mut self.direction);

        let (amounts, sizes) = (
            self.regularisation.at(&iterate.values),
            system.regularised_norms([&self.direction.x, &self.direction.z]),
        );
        let (defects, left) =
            self.refiner.refine(iterate.residuals(share + tau), system, fine, &mut self.direction)?;
        self.regularisation.balance(defects, [0, 1].map(|side| amounts[side] * sizes[side] / fine[side]));
        self.is_delicate = defects[0].max(defects[1]) > DELICATE;
        self.is_nesterov_todd |= left > 3.0;
        Ok(Homogeneous { kappa, d_tau: tau, d_kappa: target - kappa * tau })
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
            if system.cones.rescale(
                [&self.affine.s, &self.affine.z],
                self.is_nesterov_todd,
                CENTRALITY * mean,
            ) {
                std::mem::swap(&mut iterate.values, &mut self.affine);
                iterate.kappa = step.kappa_after(divided);
                self.pace.note(length, proposed);
                return Ok(length);
            }
            length = self.pace.shorter(length);
        }
        if self.pace.centre_instead() && system.cones.rescale(iterate.pair(), self.is_nesterov_todd, 0.0) {
            system.prepare(self.regularisation.at(&iterate.values))?;
            return self.follow_path(system, iterate);
        }
        Err(Stop::Stalled("the errors no longer fall: the steps have become too short".into()))
    }
}
