//! The presolved problem with its Newton system, and the way from its points to the verifier.

use super::point::Point;
use super::termination::Termination;
use crate::api::DEFAULT_TOLERANCE;
use crate::methods::algorithm::{Estimate, Evidence, Interior, Verifier};
use crate::methods::stall::StallDetector;
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate, Verified};
use crate::{Iteration, Side};
use sdp_hessian::{NewtonSystem, Operator};
use sdp_linalg::halt;
use sdp_presolve::{Depth, Presolved, Role};
use sdp_problem::{Face, Problem, Solution};

/// A result that is this many times too poor does not owe that to the termination criteria.
const GROSS: f64 = 1e3;
/// The most refused points in a row that are no better than an earlier one.
const MOST_REFUSALS: usize = 3;
/// The errors of an iterate that is kept: from this many tolerances, up to this.
const EARLIER: f64 = 50.0;
const EARLIEST: f64 = 1e-2;

pub struct Context<'a> {
    pub problem: &'a Problem,
    pub operator: &'a Operator<'a>,
    pub system: Box<dyn NewtonSystem + 'a>,
    pub termination: Termination,
    presolved: &'a Presolved<'a>,
    tolerance: f64,
    refusals: StallDetector<1>,
    /// The last iterate that was still well short of the tolerance, and so well inside the cones.
    pub earlier: Option<Point>,
    /// The role of a point that has answered the presolved problem, and missed the caller's by far.
    pub failed_role: Option<Role>,
}

impl<'a> Context<'a> {
    pub fn new(
        original: &Problem,
        presolved: &'a Presolved<'a>,
        operator: &'a Operator<'a>,
        system: Box<dyn NewtonSystem + 'a>,
        tolerance: f64,
    ) -> Self {
        Self {
            problem: presolved.problem(),
            operator,
            system,
            termination: Termination::new(original, presolved, tolerance),
            presolved,
            tolerance: tolerance.max(DEFAULT_TOLERANCE),
            refusals: StallDetector::default(),
            earlier: None,
            failed_role: None,
        }
    }

    /// Of a point with this `error`. It also puts the `record` in the caller's terms.
    pub fn estimate(&self, record: &mut Iteration, error: f64) -> Estimate {
        self.termination.is_dualized.then(|| record.swap_sides());
        Estimate { error, size: self.problem.layout().stored() }
    }

    /// Keeps a `point` with this `error`, if a confirmation may want to retreat to it.
    pub fn remember(&mut self, point: &Point, error: f64) {
        if (EARLIER * self.tolerance..EARLIEST).contains(&error) {
            self.earlier = Some(point.clone());
        }
    }

    pub fn candidate(&self, point: Point, role: Role) -> Candidate {
        let solution = self.presolved.restore(point.x, point.y, point.shift, role);
        Candidate::Dense(solution, self.presolved.callers_role(role))
    }

    pub fn submit(&mut self, point: &Point, role: Role, verify: &mut Verifier) -> Assessment {
        halt::deferring(|| {
            let assessment = verify(self.candidate(point.clone(), role));
            let is_gross = assessment.quality.error > GROSS * self.tolerance;
            let has_failed = is_gross && self.presolved.depth() > Depth::Exact && {
                let solution = Solution::new(point.x.clone(), point.y.clone(), point.slack(self.problem));
                let whole = Face::whole(self.problem, Side::Primal);
                Verified::of_solution(&whole, self.tolerance, solution, role)
                    .quality
                    .is_answer(self.tolerance)
            };
            self.failed_role = has_failed.then_some(role);
            assessment
        })
    }

    /// Says whether to go on after a refusal. A false ray may be refused many times on the way to a large solution,
    /// so it counts only by how far its criterion can still be tightened.
    pub fn after_refusal(&mut self, role: Role, assessment: Assessment) -> Result<(), Stop> {
        let is_futile = match role {
            _ if self.failed_role.is_some() => return Err(Stop::PresolveFailed),
            Role::Point => {
                !assessment.is_answer && self.refusals.observe([assessment.excess], 0.7) >= MOST_REFUSALS
            }
            _ => !self.termination.tighten_ray(assessment.excess),
        };
        if is_futile { Err(Stop::Converged) } else { Ok(()) }
    }

    /// From the `interior` of the presolved problem.
    pub fn evidence(&self, interior: Interior) -> Evidence {
        let swapped = Interior { primal: interior.dual, dual: interior.primal };
        Evidence { interior: if self.termination.is_dualized { swapped } else { interior }, ray: None }
    }

    /// The account of the low-rank updates, if there were any.
    pub fn ledger(&self) -> Option<String> {
        let totals = self.system.ledger()?.totals();
        let (updates, rank, weighted) = (totals.updates, totals.rank, totals.weighted_rank);
        (updates > 0)
            .then(|| format!("ledger: {updates} low-rank updates, Σ r = {rank}, Σ r·g(r) = {weighted:.1}"))
    }
}
