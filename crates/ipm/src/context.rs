//! What every practical method works with.

use crate::monitor::{Monitor, Stop};
use crate::point::Point;
use crate::yardstick::Yardstick;
use crate::{Iteration, Problem, Snapshot};
use sdp_hessian::{Breakdown, NewtonSystem, Operator};
use sdp_linalg::halt;
use sdp_presolve::{Presolved, Role};

pub(crate) struct Context<'a, 'm> {
    pub problem: &'a Problem,
    pub presolved: &'a Presolved<'a>,
    pub operator: &'a Operator<'a>,
    pub system: &'a mut dyn NewtonSystem,
    pub yardstick: &'a Yardstick,
    pub may_be_hermitian: bool,
    pub monitor: &'a mut Monitor<'m>,
}

impl Context<'_, '_> {
    /// Reports an iteration together with its work on Newton systems.
    pub fn report(&mut self, mut record: Iteration) -> Result<(), Stop> {
        let account = self.system.take_account();
        (record.rung, record.hessian) = (account.rung, account.work);
        self.monitor.timings.add(account.times);
        if self.yardstick.is_turned {
            record.turn();
        }
        self.monitor.report(&record)
    }

    /// Offers the observer a point of this `error`, in the caller's terms.
    pub fn offer(&mut self, error: f64, point: impl FnOnce() -> Point) {
        self.monitor.offer(error, self.problem.layout().stored(), || {
            let Point { x, y, shift } = point();
            Snapshot::Dense(self.presolved.restore(x, y, shift, Role::Point))
        });
    }

    /// The result of `work`, unless a limit halts it first.
    pub fn unless_halted<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R, Stop>) -> Result<R, Stop> {
        halt::catching(|| work(self)).unwrap_or_else(|| Err(self.monitor.halted()))
    }

    /// Counts the work of an unfinished iteration, and logs the ledger of low-rank updates.
    pub fn close(self) {
        let account = self.system.take_account();
        self.monitor.hessian += account.work;
        self.monitor.timings.add(account.times);
        if let Some(totals) =
            self.system.ledger().map(|ledger| ledger.totals()).filter(|totals| totals.updates > 0)
        {
            let (updates, rank, weighted) = (totals.updates, totals.rank, totals.weighted_rank);
            self.monitor
                .note(&format!("ledger: {updates} low-rank updates, Σ r = {rank}, Σ r·g(r) = {weighted:.1}"));
        }
    }
}

impl From<Breakdown> for Stop {
    fn from(breakdown: Breakdown) -> Self {
        match breakdown {
            Breakdown::Declined => Self::Yielded(crate::primal_dual::NO_INTERIOR),
            _ => Self::Stalled(breakdown.to_string()),
        }
    }
}
