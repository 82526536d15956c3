//! A thread that keeps time beside a solve, so that a limit or the observer can stop it in the middle of an iteration.

use crate::api::unless_refused;
use crate::monitor::Monitor;
use crate::{Error, Iteration, Observer, Settings};
use sdp_linalg::halt::Halt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// The time between two looks. A short iteration gets that long to end by itself.
const PULSE: Duration = Duration::from_millis(100);
/// With fewer rows and nonzeros, no iteration is long.
const SMALLEST_WATCHED: usize = 1000;

/// The caller's observer, shared by the solve and the thread that keeps time.
struct Shared<'a, 'o>(&'a Mutex<&'o mut dyn Observer>);

impl<'o> Shared<'_, 'o> {
    fn lock(&self) -> MutexGuard<'_, &'o mut dyn Observer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Shared<'_, '_> {
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self.lock().iteration(iteration)
    }

    fn wants_snapshot(&mut self, numbers: usize) -> bool {
        self.lock().wants_snapshot(numbers)
    }

    fn snapshot(&mut self, snapshot: &sdp_problem::Snapshot) {
        self.lock().snapshot(snapshot);
    }

    fn note(&mut self, text: &str) {
        self.lock().note(text);
    }
}

/// Runs `solve`, for data of this `size` in rows and nonzeros, and halts its kernels when it must stop.
pub fn with_watchdog<R>(
    size: usize,
    settings: &Settings,
    observer: &mut dyn Observer,
    solve: impl FnOnce(&mut Monitor) -> Result<R, Error>,
) -> Result<R, Error> {
    let solve = |monitor: &mut Monitor| unless_refused(|| solve(monitor));
    let (observer, is_interrupted, halt) = (Mutex::new(observer), AtomicBool::new(false), Halt::default());
    let mut shared = Shared(&observer);
    let mut monitor = Monitor::new(settings, &mut shared, &is_interrupted);
    if size < SMALLEST_WATCHED {
        return solve(&mut monitor);
    }
    let (started, (running, ended)) = (Instant::now(), mpsc::channel::<()>());
    let must_stop = || {
        is_interrupted.fetch_or(Shared(&observer).lock().pulse().is_break(), Relaxed);
        is_interrupted.load(Relaxed) || settings.time_limit.is_some_and(|limit| started.elapsed() >= limit)
    };
    let request = || halt.request();
    thread::scope(|scope| {
        let _running = running;
        // Without this thread, the limits are still checked after each iteration.
        _ = thread::Builder::new().spawn_scoped(scope, move || {
            let mut is_due = false;
            while ended.recv_timeout(PULSE) == Err(RecvTimeoutError::Timeout) {
                is_due.then(request);
                is_due = must_stop();
            }
        });
        halt.govern(|| solve(&mut monitor))
    })
}
