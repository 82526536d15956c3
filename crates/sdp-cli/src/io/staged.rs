//! A file written beside its target, which it replaces in one step when it is complete.

use sdp_platform::{files, process};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::{NamedTempFile, TempPath};

/// A temporary name is this, a tag for the machine, one for the target, and random letters, with dashes between.
const PREFIX: &str = ".kronsdp";
const TAG_LENGTH: usize = 8;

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

fn tags(target: &Path) -> [String; 2] {
    [&process::machine(), target.file_name().unwrap_or_default()].map(|name: &OsStr| {
        let mut hasher = DefaultHasher::new();
        name.hash(&mut hasher);
        format!("{:0TAG_LENGTH$x}", hasher.finish() as u32)
    })
}

/// Removes the temporary files beside `target` that a killed process has left: a living one holds a lock on each.
/// Locks may not reach across machines, so those of another machine go only if they were meant for this very target.
pub(super) fn remove_abandoned(target: &Path) {
    let (Some(folder), [own_machine, own_target]) = (target.parent(), tags(target)) else { return };
    let is_candidate = |name: &str| match name.split('-').collect::<Vec<_>>()[..] {
        [PREFIX, machine, target, _] => machine == own_machine || target == own_target,
        _ => false,
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_candidate)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// Has `make` put a file under a temporary name beside `target`.
fn beside<R>(target: &Path, make: impl FnMut(&Path) -> io::Result<R>) -> io::Result<(R, TempPath)> {
    let (mut pending, prefix) = (pending(), format!("{PREFIX}-{}-", tags(target).join("-")));
    let made = tempfile::Builder::new().prefix(&prefix).make_in(target.parent().unwrap_or(target), make);
    made.map(NamedTempFile::into_parts).inspect(|(_, name)| pending.push(name.to_path_buf()))
}

/// A plain `File` gets the user's umask, and its errors do not name the temporary path.
fn new_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    // Some file systems have no locks. On the others, another run may just have taken this file for abandoned.
    if file.lock().is_ok() && !path.exists() { Err(io::ErrorKind::AlreadyExists.into()) } else { Ok(file) }
}

fn copy(mut source: &File, mut target: &File) -> io::Result<()> {
    source.rewind()?;
    io::copy(&mut source, &mut target).map(drop)
}

/// Dropping it removes the temporary file and leaves the target as it was.
pub(super) struct Staged {
    file: File,
    /// Where the system allows, there is none until the file is complete.
    name: Option<TempPath>,
    target: PathBuf,
}

impl Staged {
    /// `target` must be absolute, with its links followed.
    pub fn create(target: &Path) -> io::Result<(File, Self)> {
        let (file, name) = match target.parent().and_then(files::nameless) {
            Some(file) => (file, None),
            None => beside(target, new_locked).map(|(file, name)| (file, Some(name)))?,
        };
        Ok((file.try_clone()?, Self { file, name, target: target.into() }))
    }

    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    pub fn commit(self) -> io::Result<()> {
        let Self { file, name, target } = self;
        let (file, name) = match name {
            Some(name) => (file, name),
            None => named(file, &target)?,
        };
        if let Ok(existing) = fs::metadata(&target) {
            // Some file systems have no permissions to set.
            _ = file.set_permissions(existing.permissions());
        }
        if files::replace(&name, &target)? {
            return Ok(());
        }
        File::create(&target).and_then(|target| copy(&file, &target)).map_err(|error| {
            // The result of a long solve is not given up because a viewer holds the old one.
            let spare = target.with_added_extension(format!("{}.new", std::process::id()));
            match !spare.exists() && fs::rename(&name, &spare).is_ok() {
                true => io::Error::other(format!("{error}; it is kept as {}", spare.display())),
                false => error,
            }
        })
    }
}

fn named(file: File, target: &Path) -> io::Result<(File, TempPath)> {
    _ = file.try_lock();
    match beside(target, |path| files::name(&file, path)) {
        Ok(((), name)) => Ok((file, name)),
        // Without `/proc` it cannot be linked.
        Err(_) => beside(target, new_locked).and_then(|new| copy(&file, &new.0).map(|()| new)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_files_that_are_known_to_be_abandoned_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("out.sol");
        let [machine, own] = tags(&target);
        let leave = |name: String| {
            fs::write(folder.path().join(&name), "").unwrap();
            folder.path().join(name)
        };
        let abandoned =
            [format!("{PREFIX}-{machine}-00000000-a"), format!("{PREFIX}-00000000-{own}-b")].map(leave);
        let foreign = [format!("{PREFIX}-00000000-00000000-c"), format!("{PREFIX}-notes")].map(leave);
        let (_held, living) = beside(&target, new_locked).unwrap();
        remove_abandoned(&target);
        assert!(living.exists() && foreign.iter().all(|path| path.exists()));
        assert!(!abandoned.iter().any(|path| path.exists()));
    }
}
