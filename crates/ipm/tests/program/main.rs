//! Programs on their own cones.

mod entropy;
mod loops;
mod plant;
mod planted;
mod structure;

use ipm::{Iteration, Observer};
use std::ops::ControlFlow;

struct Notes(Vec<String>);

impl Observer for Notes {
    fn iteration(&mut self, _: &Iteration) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn note(&mut self, text: &str) {
        self.0.push(text.into());
    }
}
