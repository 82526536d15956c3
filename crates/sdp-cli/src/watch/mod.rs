//! Following a solve: the log, the trace, the history for the result, and Ctrl-C.

mod bar;
mod history;
mod log;
mod trace;

pub use history::History;
pub use log::Log;
pub use trace::Trace;

use crate::{io::signals, terms::Terms};
use ipm::{Iteration, Observer};
use std::ops::ControlFlow;

pub struct Watcher<'a> {
    terms: Terms<'a>,
    log: Option<Log>,
    trace: Option<Trace>,
    history: History,
}

impl<'a> Watcher<'a> {
    pub fn new(terms: Terms<'a>, log: Option<Log>, trace: Option<Trace>) -> Self {
        Self { terms, log, trace, history: History::default() }
    }

    /// Ends the log.
    pub fn finish(self) -> (History, Option<Trace>) {
        self.log.into_iter().for_each(|log| log.finish(self.terms));
        (self.history, self.trace)
    }
}

impl Observer for Watcher<'_> {
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self.history.record(iteration);
        self.log.iter_mut().for_each(|log| log.iteration(iteration, self.terms));
        let trace_failed =
            self.trace.as_mut().is_some_and(|trace| trace.record(iteration, self.terms).is_break());
        if trace_failed || signals::stop_requested() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn note(&mut self, text: &str) {
        self.history.notes.push(text.into());
        self.log.iter().for_each(|log| log.print(text));
    }
}
