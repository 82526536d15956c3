//! Following a solve: the log, the trace, the checkpoints, the history for the result, and Ctrl-C.

mod bar;
mod checkpoint;
mod history;
mod log;
mod trace;

pub use checkpoint::Checkpoints;
pub use history::History;
pub use log::Log;
pub use trace::Trace;

use crate::io::signals;
use ipm::{Iteration, Observer};
use std::ops::ControlFlow;

pub struct Watcher {
    log: Option<Log>,
    trace: Option<Trace>,
    history: History,
    pub checkpoints: Option<Checkpoints>,
}

impl Watcher {
    pub fn new(log: Option<Log>, trace: Option<Trace>, checkpoints: Option<Checkpoints>) -> Self {
        Self { log, trace, checkpoints, history: History::default() }
    }

    fn heed_signals(&mut self) -> ControlFlow<()> {
        let flow = signals::flow();
        self.checkpoints.iter_mut().filter(|_| flow.is_break()).for_each(Checkpoints::rescue);
        flow
    }

    /// Ends the log.
    pub fn finish(self) -> (History, Option<Trace>) {
        self.log.into_iter().for_each(Log::finish);
        (self.history, self.trace)
    }
}

impl Observer for Watcher {
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self.history.record(iteration);
        self.checkpoints.iter_mut().for_each(|checkpoints| checkpoints.record(iteration));
        self.log.iter_mut().for_each(|log| log.iteration(iteration));
        let trace_failed = self.trace.as_mut().is_some_and(|trace| trace.record(iteration).is_break());
        if trace_failed { ControlFlow::Break(()) } else { self.heed_signals() }
    }

    fn pulse(&mut self) -> ControlFlow<()> {
        self.log.iter_mut().for_each(Log::pulse);
        self.heed_signals()
    }

    fn wants_snapshot(&mut self, numbers: usize) -> bool {
        self.checkpoints.as_mut().is_some_and(|checkpoints| checkpoints.is_due(numbers))
    }

    fn snapshot(&mut self, snapshot: &ipm::Snapshot) {
        self.checkpoints.iter_mut().for_each(|checkpoints| checkpoints.keep(snapshot));
    }

    fn note(&mut self, text: &str) {
        self.history.notes.push(text.into());
        self.log.iter().for_each(|log| log.print(text));
    }
}
