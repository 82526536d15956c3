//! A file written beside its target, which it replaces in one step when it is complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::TempPath;

/// The temporary files of this process, for a signal to remove.
static PENDING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn pending() -> MutexGuard<'static, Vec<PathBuf>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file. No more are made while the result is held.
pub fn remove_all() -> impl Sized {
    let pending = pending();
    pending.iter().for_each(|path| _ = fs::remove_file(path));
    pending
}

/// The same, for a thread that may itself be making one.
pub fn try_remove_all() {
    PENDING.try_lock().iter().flat_map(|pending| pending.iter()).for_each(|path| _ = fs::remove_file(path));
}

/// Dropping it removes the temporary file and leaves the target as it was.
pub(super) struct Staged {
    temporary: TempPath,
    target: PathBuf,
}

impl Staged {
    /// `target` must be absolute, with its links followed.
    pub fn create(target: &Path) -> io::Result<(File, Self)> {
        let mut pending = pending();
        let folder = target.parent().unwrap_or(target);
        // A plain `File` gets the user's umask, and its errors do not name the temporary path.
        let temporary =
            tempfile::Builder::new().prefix(".kronsdp-").make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = temporary.into_parts();
        pending.push(temporary.to_path_buf());
        if let Ok(existing) = fs::metadata(target) {
            // Some file systems have no permissions to set.
            _ = file.set_permissions(existing.permissions());
        }
        Ok((file, Self { temporary, target: target.into() }))
    }

    pub fn sync(&self) -> io::Result<()> {
        File::options().append(true).open(&self.temporary)?.sync_data()
    }

    pub fn commit(self) -> io::Result<()> {
        match self.temporary.persist(&self.target) {
            // A file mounted into a container cannot be renamed over.
            Err(failed) if failed.error.kind() == io::ErrorKind::ResourceBusy => {
                io::copy(&mut File::open(&failed.path)?, &mut File::create(&self.target)?).map(drop)
            }
            result => result.map_err(|failed| failed.error),
        }
    }
}
