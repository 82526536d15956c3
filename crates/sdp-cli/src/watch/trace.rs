//! `--trace`: a line of JSON for each step.

use crate::io::sink::{Destination, Sink};
use crate::{failure::Failure, show::json};
use ipm::Iteration;
use std::io::{self, Write};
use std::ops::ControlFlow;

pub struct Trace {
    sink: Sink,
    written: io::Result<()>,
}

impl Trace {
    pub fn open(destination: Destination) -> Result<Self, Failure> {
        Ok(Self { sink: destination.open()?, written: Ok(()) })
    }

    /// Each line is written at once, so that a pipe can follow the solve. A failure stops the solve.
    pub(super) fn record(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        if self.written.is_ok() {
            self.written = self.sink.write_all(format!("{}\n", json::step(iteration)).as_bytes());
        }
        if self.written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.sink.finish(self.written)
    }
}
