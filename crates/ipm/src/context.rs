//! What every practical method works with.

use crate::monitor::{Monitor, Stop};
use crate::yardstick::Yardstick;
use crate::{Iteration, Problem};
use sdp_hessian::{Breakdown, NewtonSystem, Operator};

pub(crate) struct Context<'a, 'm> {
    pub problem: &'a Problem,
    pub operator: &'a Operator<'a>,
    pub system: &'a mut dyn NewtonSystem,
    pub yardstick: &'a Yardstick,
    pub monitor: &'a mut Monitor<'m>,
}

impl Context<'_, '_> {
    /// Reports an iteration together with its work on Newton systems.
    pub fn report(&mut self, mut record: Iteration) -> Result<(), Stop> {
        let account = self.system.take_account();
        (record.rung, record.hessian) = (account.rung, account.work);
        self.monitor.timings.add(account.times);
        self.monitor.report(&record)
    }
}

impl From<Breakdown> for Stop {
    fn from(breakdown: Breakdown) -> Self {
        Self::Stalled(breakdown.to_string())
    }
}
