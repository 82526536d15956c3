//! Requests to stop: signals, or the events of a console on Windows.

pub use system::{Signal, listen};

#[cfg(unix)]
mod system {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
    use std::ffi::c_int;

    /// Batch systems warn of a job's end by the last three.
    const REQUESTS: [c_int; 7] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGUSR1, SIGUSR2];

    #[derive(Clone, Copy)]
    pub struct Signal(c_int);

    impl Signal {
        pub fn is_ctrl_c(self) -> bool {
            self.0 == SIGINT
        }

        /// Ends the process as this signal would have, had it not been caught.
        pub fn end_process(self) {
            _ = signal_hook::low_level::emulate_default_handler(self.0);
        }
    }

    /// Has a thread of its own pass each request to `handle`. A signal that is ignored, as under `nohup`, stays so.
    pub fn listen(handle: impl FnMut(Signal) + Send + 'static) {
        // With SIGXFSZ caught, the write that passed a file size limit fails with a clear error.
        let heeded = REQUESTS.into_iter().chain([SIGXFSZ]).filter(|&signal| !is_ignored(signal));
        let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) else { return };
        let pass = move || signals.forever().filter(|&signal| signal != SIGXFSZ).map(Signal).for_each(handle);
        _ = std::thread::Builder::new().stack_size(1 << 17).spawn(pass);
    }

    fn is_ignored(signal: c_int) -> bool {
        // SAFETY: zeros are a valid `sigaction`, and with no new action the call only reads the present one.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    }
}

#[cfg(windows)]
mod system {
    /// Ctrl-C or Ctrl-Break.
    #[derive(Clone, Copy)]
    pub struct Signal(());

    impl Signal {
        pub fn is_ctrl_c(self) -> bool {
            true
        }

        /// Ends the process as Ctrl-C would have, had it not been caught.
        pub fn end_process(self) {
            std::process::exit(windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT);
        }
    }

    /// Has a thread of its own pass each request to `handle`.
    pub fn listen(mut handle: impl FnMut(Signal) + Send + 'static) {
        _ = ctrlc::set_handler(move || handle(Signal(())));
    }
}
