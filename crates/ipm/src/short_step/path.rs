//! Algorithms 1 and 5: the robust barrier method.

use super::audit::{Audit, Proposal};
use super::point::Point;
use super::{Approximations, AuditFailure, Breakdown, Constants, Embedding, State, StepRecord};
use crate::{BarrierKind, BlockMatrix, Solution};
use barriers::{Barrier, Hybrid, Log, Volumetric};
use sdp_linalg::vector;

/// An approximate decrement this many times the invariant's bound means that the path is lost.
const LOST: f64 = 20.0;

/// A point that follows the central path of an [`Embedding`].
pub struct Path<'a> {
    embedding: &'a Embedding,
    barrier: Box<dyn Barrier + 'a>,
    constants: Constants,
    point: Point,
    eta: f64,
    steps: usize,
    planned_steps: usize,
    audit: Option<Audit>,
}

impl<'a> Path<'a> {
    /// Starts at Lemma A.1's point, and centres it for the barrier.
    pub fn new(embedding: &'a Embedding, constants: Constants) -> Result<Self, Breakdown> {
        constants.validate()?;
        let problem = embedding.problem();
        let barrier: Box<dyn Barrier> = match constants.barrier {
            BarrierKind::Log => Box::new(Log::new(problem)?),
            BarrierKind::Volumetric => Box::new(Volumetric::new(problem)?),
            BarrierKind::Hybrid => Box::new(Hybrid::new(problem)?),
        };
        // There S is near I, and so is the feasible X = V/η.
        let (theta, start) = (barrier.theta(), Point::new(barrier.as_ref(), embedding.start())?);
        let eta = theta / problem.order() as f64;
        let point = start.centred(barrier.as_ref(), eta, constants.growth.min(constants.newton) / 2.0)?;

        // By Lemma 11.15 the gap is then at most ε².
        let last_eta = theta * (1.0 + 2.0 * constants.newton) / embedding.epsilon().powi(2);
        let planned_steps =
            ((last_eta / eta).ln() / (constants.growth / theta.sqrt()).ln_1p()).ceil() as usize;
        Ok(Self { embedding, barrier, constants, point, eta, steps: 0, planned_steps, audit: None })
    }

    /// The same path, with every step checked against exact values.
    pub fn audited(mut self) -> Result<Self, Breakdown> {
        self.audit = Some(Audit::new(self.barrier.as_ref(), &self.point)?);
        Ok(self)
    }

    /// Raises `η` and takes one approximate Newton step. After an error the point has not moved.
    pub fn step(&mut self, approximations: &mut dyn Approximations) -> Result<StepRecord, Breakdown> {
        let (barrier, Point { y, slack, at }) = (self.barrier.as_ref(), &self.point);
        let eta = self.eta * (1.0 + self.constants.growth / barrier.theta().sqrt());
        let state = State { barrier, constants: &self.constants, eta, y, slack, at };
        let proposal = propose(&state, approximations)?;

        let decrement = vector::dot(&proposal.gradient, &proposal.step).abs().sqrt();
        let mut record = StepRecord {
            step: self.steps + 1,
            planned_steps: self.planned_steps,
            eta,
            decrement,
            ..Default::default()
        };
        if let Some(entry) = approximations.ledger().and_then(|ledger| ledger.entries().last()) {
            record.rank = entry.rank;
            record.potential = entry.potential;
            record.rise = entry.rise;
            record.fall = entry.fall;
        }
        approximations.describe(&mut record);
        if let Some(audit) = &mut self.audit {
            audit.check_step(&state, self.eta, &proposal, approximations.ledger(), &mut record)?;
        }
        if decrement > LOST * (self.constants.newton + self.constants.growth) {
            return Err(Breakdown::OffPath(decrement));
        }

        let next = self.point.moved(barrier, 1.0, &proposal.step)?;
        if let Some(audit) = &mut self.audit {
            audit.check_arrival(&state, &next, &mut record)?;
        }
        self.point = next;
        self.eta = eta;
        self.steps = record.step;
        Ok(record)
    }

    /// The steps so far.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The steps that bring the gap down to `ε²`, where Theorem 8.1 applies.
    pub fn planned_steps(&self) -> usize {
        self.planned_steps
    }

    /// `η`.
    pub fn eta(&self) -> f64 {
        self.eta
    }

    /// The barrier, on the embedded problem.
    pub fn barrier(&self) -> &dyn Barrier {
        self.barrier.as_ref()
    }

    /// The first check of the audit that failed, even in a step that then broke down.
    pub fn first_failure(&self) -> Option<AuditFailure> {
        self.audit.as_ref().and_then(|audit| audit.first_failure)
    }

    /// A feasible pair of the embedded problem, by Lemma B.1.
    pub fn embedded_solution(&self) -> Solution {
        let x = self.point.primal(self.barrier.as_ref(), self.eta);
        Solution::new(x, self.point.y.clone(), self.point.slack.clone())
    }

    /// The answer to the original problem so far.
    pub fn solution(&self) -> Solution {
        self.embedding.recover(&self.embedded_solution())
    }

    /// `y`, an `X` that is feasible only at the centre, and its `A(X)`, which all cost next to nothing.
    pub(super) fn estimate(&self) -> (&[f64], BlockMatrix, Vec<f64>) {
        let image = self.point.at.gradient.iter().map(|g| -g / self.eta).collect();
        (&self.point.y, self.point.estimate(self.eta), image)
    }
}

fn propose(state: &State, approximations: &mut dyn Approximations) -> Result<Proposal, Breakdown> {
    let m = state.y.len();
    let sized = |fits: bool, what| if fits { Ok(()) } else { Err(Breakdown::Size(what)) };
    let slack = approximations.slack(state)?;
    sized(slack.layout() == state.slack.layout(), "the approximate slack")?;
    let hessian = approximations.hessian(state, &slack)?;
    sized(hessian.dim() == (m, m), "the Hessian")?;
    let gradient = approximations.gradient(state)?;
    sized(gradient.len() == m, "the gradient")?;
    let step = approximations.step(state, &hessian, &gradient)?;
    sized(step.len() == m, "the step")?;
    Ok(Proposal { slack, hessian, gradient, step })
}
