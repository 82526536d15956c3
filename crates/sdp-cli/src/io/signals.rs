//! During a solve a signal asks it to stop, and at other times it ends the process.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// `timeout` and job control can deliver one request twice.
const ECHO: Duration = Duration::from_millis(300);

static DEFERRED: AtomicBool = AtomicBool::new(false);
static REQUESTED: AtomicBool = AtomicBool::new(false);

/// From now on, the first signal only sets [`stop_requested`].
pub fn defer() {
    DEFERRED.store(true, Ordering::SeqCst);
}

pub fn stop_requested() -> bool {
    REQUESTED.load(Ordering::SeqCst)
}

/// The same, as an observer says it.
pub fn flow() -> ControlFlow<()> {
    if stop_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// From now on a signal ends the process, until [`defer`]. One that has come already still stops the solve.
pub fn heed() {
    DEFERRED.store(false, Ordering::SeqCst);
    install();
}

pub fn install() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    let mut first: Option<Instant> = None;
    let handle = move |signal: sdp_platform::signals::Signal| {
        let insists = signal.is_ctrl_c() && first.is_some_and(|first| first.elapsed() > ECHO);
        if insists || !DEFERRED.load(Ordering::SeqCst) {
            let _no_more_files = super::staged::remove_all();
            signal.end_process();
        }
        if first.is_none() && signal.is_ctrl_c() && super::terminal::is_interactive() {
            super::terminal::progress("\r\x1b[2Kstopping; Ctrl-C again quits at once");
        }
        first.get_or_insert_with(Instant::now);
        REQUESTED.store(true, Ordering::SeqCst);
    };
    ONCE.call_once(|| sdp_platform::signals::listen(handle));
}
