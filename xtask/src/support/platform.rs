//! What xtask does differently on Unix and on Windows.

pub use system::*;

#[cfg(unix)]
mod system {
    use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, waitid};
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::path::Path;
    use std::process::{Child, Command, ExitStatus};
    use std::time::{Duration, Instant};
    use std::{fs, io, sync::mpsc};

    pub use std::os::unix::fs::symlink;

    /// The interpreter in a virtual environment, and the file of the package's extension module.
    pub const VENV_PYTHON: &str = "bin/python";
    pub const EXTENSION_MODULE: &str = "_native.abi3.so";

    pub fn is_root() -> bool {
        rustix::process::geteuid().is_root()
    }

    /// Gives `command` the terminal, the signals and the exit code. It returns only if that fails.
    pub fn become_program(command: &mut Command) -> io::Error {
        command.exec()
    }

    pub fn make_executable(path: &Path) -> io::Result<()> {
        fs::set_permissions(path, fs::Permissions::from_mode(0o755))
    }

    pub fn was_ended_by_alarm(status: ExitStatus) -> bool {
        status.signal() == Some(Signal::ALARM.as_raw())
    }

    /// When `child` exits, or nothing if it had to be killed at the `limit`. It is left for the caller to reap.
    pub fn await_exit(child: &mut Child, limit: Duration) -> io::Result<Option<Instant>> {
        let (pid, (sender, exited)) = (Pid::from_child(child), mpsc::channel());
        // The watcher does not reap the child, so its id is still its own when we kill it.
        let watcher = std::thread::spawn(move || {
            let options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
            _ = rustix::io::retry_on_intr(|| waitid(WaitId::Pid(pid), options));
            _ = sender.send(Instant::now());
        });
        let end = exited.recv_timeout(limit).ok();
        if end.is_none() {
            child.kill()?;
        }
        watcher.join().expect("the watcher does not panic");
        Ok(end)
    }
}

#[cfg(windows)]
mod system {
    use std::path::Path;
    use std::process::{Child, Command, ExitStatus};
    use std::time::{Duration, Instant};
    use std::{fs, io};

    pub const VENV_PYTHON: &str = r"Scripts\python.exe";
    pub const EXTENSION_MODULE: &str = "_native.pyd";

    /// A link would need a privilege.
    pub fn symlink(original: &Path, link: impl AsRef<Path>) -> io::Result<()> {
        fs::copy(original, link).map(drop)
    }

    pub fn is_root() -> bool {
        false
    }

    pub fn become_program(command: &mut Command) -> io::Error {
        // Ctrl-C reaches every process on the console, and is meant for the child.
        _ = ctrlc::set_handler(|| ());
        match command.status() {
            Ok(status) => std::process::exit(status.code().unwrap_or(1)),
            Err(error) => error,
        }
    }

    pub fn make_executable(_path: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn was_ended_by_alarm(_status: ExitStatus) -> bool {
        false
    }

    pub fn await_exit(child: &mut Child, limit: Duration) -> io::Result<Option<Instant>> {
        let start = Instant::now();
        while child.try_wait()?.is_none() {
            if start.elapsed() >= limit {
                return child.kill().map(|()| None);
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(Some(Instant::now()))
    }
}
