//! The factored method, whose steps are those of `sdp-factored`.

use super::algorithm::{Algorithm, Estimate, Evidence, Interior, Verifier};
use crate::Iteration;
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use sdp_factored::{Stall, TrustRegion};
use sdp_hessian::{Account, Times};

pub struct Factored<'a> {
    region: TrustRegion<'a>,
    order: usize,
    is_due: bool,
    /// 1 if the last step was taken, or else 0.
    length: Option<f64>,
    account: Account,
    note: Option<String>,
}

impl<'a> Factored<'a> {
    pub fn new(region: TrustRegion<'a>, order: usize) -> Self {
        Self { region, order, is_due: false, length: None, account: Account::default(), note: None }
    }
}

fn stalled(stall: Stall) -> Stop {
    Stop::Stalled(stall.to_string())
}

impl Algorithm for Factored<'_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        let measures = self.region.measure().map_err(stalled)?;
        record.primal_objective = Some(measures.objective);
        record.dual_objective = measures.dual_objective;
        record.primal_infeasibility = Some(0.0);
        record.dual_infeasibility = measures.gradient;
        record.gap = Some(measures.gap);
        record.mu = measures.shift;
        record.primal_step = self.length;
        record.dual_step = self.length.unwrap_or(0.0);
        self.is_due = measures.is_stationary;
        // The objective only rises, so the latest point is the best.
        Ok(Estimate { error: 1.0, size: self.order * self.region.rank() })
    }

    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment> {
        std::mem::take(&mut self.is_due).then(|| verify(self.point()))
    }

    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop> {
        if assessment.is_answer { Err(Stop::Converged) } else { self.region.refuse().map_err(stalled) }
    }

    fn step(&mut self) -> Result<(), Stop> {
        let rank = self.region.rank();
        let step = Times::add(&mut self.account.times.solves, || self.region.step());
        self.account.work.cg_iterations += step.cg_iterations;
        self.account.work.flops += step.flops;
        self.length = Some(f64::from(step.is_taken));
        if self.region.rank() != rank {
            self.note = Some(format!("the factor now has {} columns", self.region.rank()));
        }
        Ok(())
    }

    fn point(&self) -> Candidate {
        Candidate::Factor(self.region.solution())
    }

    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        if *stop != Stop::Converged {
            verify(self.point());
        }
        // A fixed diagonal gives the dual an interior, but for translations that move as one. So there is no duality gap for a face to hide.
        Evidence { interior: Interior::BOTH, ray: None }
    }

    fn take_account(&mut self) -> Account {
        std::mem::take(&mut self.account)
    }

    fn take_note(&mut self) -> Option<String> {
        self.note.take()
    }
}
