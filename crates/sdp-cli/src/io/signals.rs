//! Ctrl-C, SIGTERM, SIGHUP, SIGQUIT and SIGXCPU: during a solve they ask it to stop, and at other times they end the process.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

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

#[cfg(unix)]
pub fn install() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use std::time::{Duration, Instant};

    /// `timeout` and job control can deliver one request twice.
    const ECHO: Duration = Duration::from_millis(300);

    let heeded = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGXFSZ]
        .into_iter()
        .filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) else { return };
    let listen = move || {
        let mut first: Option<Instant> = None;
        // With SIGXFSZ caught, the write that passed a file size limit fails with a clear error.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let insists = signal == SIGINT && first.is_some_and(|first| first.elapsed() > ECHO);
            if insists || !DEFERRED.load(Ordering::SeqCst) {
                let _no_more_files = super::staged::remove_all();
                _ = signal_hook::low_level::emulate_default_handler(signal);
            }
            if first.is_none() && signal == SIGINT && super::terminal::is_interactive() {
                super::terminal::progress("\r\x1b[2Kstopping; Ctrl-C again quits at once");
            }
            first.get_or_insert_with(Instant::now);
            REQUESTED.store(true, Ordering::SeqCst);
        }
    };
    _ = std::thread::Builder::new().stack_size(1 << 17).spawn(listen);
}

/// Whether the process was started with `signal` ignored, as under `nohup`.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: std::ffi::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only reads the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn install() {}
