//! The iteration log, on standard error.

use super::bar::Bar;
use crate::io::{source::Source, terminal};
use crate::show::number::{prefixed, scientific};
use crate::{show::problem, terms::Progress};
use ipm::{Iteration, Method};

const HEADING: &str = "  iter     primal obj       dual obj   p inf   d inf     gap      mu p/d step  Hessian    CG  flops    time";

pub struct Log {
    bar: Option<Bar>,
    method: Option<Method>,
    /// The latest iteration, if it has no line yet.
    skipped: Option<Iteration>,
}

impl Log {
    pub fn start(source: &Source, tolerance: f64) -> Self {
        terminal::progress(format_args!("{}: {}", source.name, problem::in_brief(source)));
        Self { bar: terminal::is_interactive().then(|| Bar::new(tolerance)), method: None, skipped: None }
    }

    pub(super) fn iteration(&mut self, iteration: &Iteration) {
        if self.method.replace(iteration.method) != Some(iteration.method) {
            self.print(&format!("{}\n{HEADING}", iteration.method));
        }
        // Short-step takes thousands of steps or more: show 1, 2, …, 10, 20, …, 100, 200, …
        let spacing = if iteration.method == Method::ShortStep {
            10usize.pow(iteration.index.max(1).ilog10())
        } else {
            1
        };
        self.skipped = (!iteration.index.is_multiple_of(spacing)).then(|| iteration.clone());
        if self.skipped.is_none() {
            self.print(&line(iteration));
        }
        self.bar.iter_mut().for_each(|bar| bar.update(iteration));
    }

    pub(super) fn pulse(&mut self) {
        self.bar.iter_mut().for_each(Bar::creep);
    }

    pub(super) fn print(&self, text: &str) {
        match &self.bar {
            Some(bar) => bar.print_above(text),
            None => terminal::progress(text),
        }
    }

    pub(super) fn finish(self) {
        self.skipped.iter().for_each(|last| self.print(&line(last)));
        drop(self.bar);
        terminal::progress("");
    }
}

fn line(iteration: &Iteration) -> String {
    let progress = Progress::of(iteration);
    let objective = |value: Option<f64>| value.map_or("-".into(), |value| scientific(value, 7));
    let error = |value: Option<f64>| value.map_or("-".into(), |value| scientific(value.abs(), 1));
    let step = |value: Option<f64>| match value {
        Some(value @ ..9.995) => format!("{value:.2}"),
        Some(value) => format!("{value:.0}"),
        None => "-".into(),
    };
    let work = iteration.hessian;
    format!(
        "{:>6} {:>14} {:>14} {:>7} {:>7} {:>7} {:>7} {:>4} {:>4} {:<8} {:>4} {:>6} {:>6.2}s",
        iteration.index,
        objective(progress.objectives.0),
        objective(progress.objectives.1),
        error(progress.infeasibilities.0),
        error(progress.infeasibilities.1),
        error(iteration.gap),
        error(Some(iteration.mu)),
        step(progress.steps.0),
        step(progress.steps.1),
        iteration.rung.map_or("-", ipm::Rung::name),
        work.cg_iterations,
        prefixed(work.flops, ""),
        iteration.elapsed.as_secs_f64(),
    )
}
