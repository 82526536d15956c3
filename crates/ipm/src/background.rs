//! Solving beside a caller that must be called on its own thread, as an interpreter must.

use crate::solve::solve_instance;
use crate::{Error, Iteration, Observer, Outcome, Settings};
use sdp_problem::model::Instance;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::{panic, thread, time::Duration};

const PULSE: Duration = Duration::from_millis(20);
/// What a main thread usually has; a solve on one thread runs on this stack.
pub(crate) const STACK_BYTES: usize = 8 << 20;

/// What [`solve_attended`] tells its caller.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// An iteration has ended. The solve waits for the answer.
    Iteration(&'a Iteration),
    /// A remark for the log.
    Note(&'a str),
    /// Nothing has happened for 20 ms.
    Pulse,
}

enum Message {
    /// The solver waits until the sender is dropped.
    Iteration(Box<Iteration>, Sender<()>),
    Note(String),
}

struct Relay<'a> {
    messages: Sender<Message>,
    is_watched: bool,
    stop: &'a AtomicBool,
}

impl Observer for Relay<'_> {
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        if self.is_watched {
            let (handled, wait) = mpsc::channel();
            _ = self.messages.send(Message::Iteration(Box::new(iteration.clone()), handled));
            _ = wait.recv();
        }
        self.pulse()
    }

    fn pulse(&mut self) -> ControlFlow<()> {
        if self.stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note(&mut self, text: &str) {
        if self.is_watched {
            _ = self.messages.send(Message::Note(text.into()));
        }
    }
}

/// Solves on another thread, and calls `attend` on this one; `Break` interrupts the solve. Unless it `is_watched`,
/// the only events are pulses.
pub fn solve_attended(
    instance: &Instance,
    settings: &Settings,
    is_watched: bool,
    attend: impl FnMut(Event) -> ControlFlow<()>,
) -> Result<Outcome, Error> {
    attended(|observer| solve_instance(instance, settings, observer), is_watched, attend)
}

/// The same for any `solve`.
pub fn attended<R: Send>(
    solve: impl FnOnce(&mut dyn Observer) -> Result<R, Error> + Send,
    is_watched: bool,
    mut attend: impl FnMut(Event) -> ControlFlow<()>,
) -> Result<R, Error> {
    let (stop, (messages, inbox)) = (AtomicBool::new(false), mpsc::channel());
    let mut relay = Relay { messages, is_watched, stop: &stop };
    thread::scope(|scope| {
        let worker =
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || solve(&mut relay));
        let worker = worker.map_err(|_| Error::OutOfMemory {
            needed: STACK_BYTES as u64,
            available: 0,
            driver: "a thread".into(),
        })?;
        // Owned here, so that a panic in `attend` frees the solver from waiting.
        let inbox = inbox;
        loop {
            let message = inbox.recv_timeout(PULSE);
            let flow = match &message {
                Ok(Message::Iteration(iteration, _waiting)) => attend(Event::Iteration(iteration)),
                Ok(Message::Note(text)) => attend(Event::Note(text)),
                Err(RecvTimeoutError::Timeout) => attend(Event::Pulse),
                Err(RecvTimeoutError::Disconnected) => {
                    return worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
                }
            };
            // The solver reads this once `message` is dropped.
            stop.fetch_or(flow.is_break(), Relaxed);
        }
    })
}
