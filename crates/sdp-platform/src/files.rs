//! Paths that are no files, files that have no path, and replacing one file by another.

use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, Prefix};
use std::time::Duration;

/// How long, in all, a rename waits on Windows. A virus scanner or an indexer holds each new file for a moment.
const RETRIES: u32 = if cfg!(windows) { 20 } else { 0 };
const PAUSE: Duration = Duration::from_millis(25);

/// Whether `path` names one of Windows's devices, such as `NUL` or a pipe, which have no metadata.
pub fn is_device(path: &Path) -> bool {
    let is_in_namespace = |path: &Path| matches!(path.components().next(), Some(Component::Prefix(prefix)) if matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.to_string_lossy().ends_with(':')));
    cfg!(windows) && std::path::absolute(path).is_ok_and(|path| is_in_namespace(&path))
}

/// A file in `folder` that has no name yet, so that not even `kill -9` leaves it behind. Only Linux has them, and not on
/// every file system.
pub fn nameless(folder: &Path) -> Option<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags, open};
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        open(folder, flags, Mode::from_raw_mode(0o666)).ok().map(File::from)
    }
    #[cfg(not(target_os = "linux"))]
    {
        _ = folder;
        None
    }
}

/// Gives a [`nameless`] file a new name.
pub fn name(file: &File, path: &Path) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, linkat};
        let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
        Ok(linkat(CWD, own, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
    #[cfg(not(target_os = "linux"))]
    {
        _ = (file, path);
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Renames `source` over `target`. It is false if the target can only be written in place: it is mounted into a
/// container, or a program on Windows has it open.
pub fn replace(source: &Path, target: &Path) -> io::Result<bool> {
    for attempt in 0..=RETRIES {
        match fs::rename(source, target) {
            Err(error) if is_in_use(&error) && attempt != RETRIES => std::thread::sleep(PAUSE),
            Err(error) if is_in_use(&error) => break,
            result => return result.map(|()| true),
        }
    }
    Ok(false)
}

fn is_in_use(error: &io::Error) -> bool {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    error.kind() == io::ErrorKind::ResourceBusy
        || (cfg!(windows) && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)))
}
