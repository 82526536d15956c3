//! Running a solve beside the interpreter.
//!
//! Python delivers signals only to its main thread, and the solver calls its observer from any. So
//! the solve gets a thread of its own, while the caller's polls for signals and runs the callbacks.

use crate::problem::Problem;
use crate::{outcome, settings, value_error};
use ipm::{Iteration, Observer};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::{panic, thread, time::Duration};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);
/// What a main thread usually has; a solve on one thread runs on this stack.
const STACK_BYTES: usize = 8 << 20;

enum Event {
    /// The solver waits until the sender is dropped.
    Iteration(Box<Iteration>, Sender<()>),
    Note(String),
}

struct Relay<'a> {
    events: Sender<Event>,
    is_watched: bool,
    stop: &'a AtomicBool,
}

impl Observer for Relay<'_> {
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        if self.is_watched {
            let (handled, wait) = mpsc::channel();
            _ = self.events.send(Event::Iteration(Box::new(iteration.clone()), handled));
            _ = wait.recv();
        }
        self.pulse()
    }

    fn pulse(&mut self) -> ControlFlow<()> {
        if self.stop.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note(&mut self, text: &str) {
        if self.is_watched {
            _ = self.events.send(Event::Note(text.into()));
        }
    }
}

/// Solves, passing each iteration (a dict) and note (a str) to `watcher`, which returns whether to stop.
#[pyfunction]
pub(crate) fn solve<'py>(
    problem: &Problem,
    options: &Bound<'py, PyDict>,
    watcher: Option<&Bound<'py, PyAny>>,
) -> PyResult<outcome::Report<'py>> {
    let py = options.py();
    let settings = settings::from_options(options, problem)?;
    let (stop, (events, inbox)) = (AtomicBool::new(false), mpsc::channel());
    let mut relay = Relay { events, is_watched: watcher.is_some(), stop: &stop };
    let solved = thread::scope(|scope| {
        let work = move || ipm::solve_instance(&problem.instance, &settings, &mut relay);
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)?;
        let attended = attend(py, inbox, watcher, &stop);
        let solved = py.detach(|| worker.join()).unwrap_or_else(|cause| panic::resume_unwind(cause));
        attended.map(|()| solved)
    })?;
    match solved {
        Ok(solved) => outcome::Report::new(py, &solved),
        Err(error @ ipm::Error::OutOfMemory { .. }) => Err(PyMemoryError::new_err(error.to_string())),
        Err(error) => Err(value_error(error)),
    }
}

/// Proves bounds from any solver's point, with its low parts if it has any.
#[pyfunction]
pub(crate) fn certify(
    py: Python,
    problem: &Problem,
    point: (settings::Parts, Option<settings::Parts>),
) -> PyResult<outcome::Proven> {
    if problem.instance.program().is_some() {
        return Ok(ipm::Bounds::none(ipm::Unproven::Model).into());
    }
    let problem = problem.lifted()?;
    let solution = settings::point("point", point, problem)?;
    Ok(py.detach(|| ipm::certify(problem, &solution, &ipm::Settings::default())).into())
}

/// Serves the solver until it ends, or until Python raises an exception, which asks it to stop.
fn attend(
    py: Python,
    mut inbox: Receiver<Event>,
    watcher: Option<&Bound<PyAny>>,
    stop: &AtomicBool,
) -> PyResult<()> {
    loop {
        let inbox = &mut inbox;
        let event = py.detach(move || inbox.recv_timeout(SIGNAL_INTERVAL));
        let wants_stop = py.check_signals().and_then(|()| match (&event, watcher) {
            (Ok(Event::Iteration(iteration, _waiting)), Some(watcher)) => {
                watcher.call1((outcome::Progress::new(iteration),))?.is_truthy()
            }
            (Ok(Event::Note(text)), Some(watcher)) => watcher.call1((text,))?.is_truthy(),
            _ => Ok(false),
        });
        // The solver reads this once `event` is dropped.
        stop.fetch_or(!matches!(wants_stop, Ok(false)), Ordering::Relaxed);
        wants_stop?;
        if matches!(event, Err(RecvTimeoutError::Disconnected)) {
            return Ok(());
        }
    }
}
