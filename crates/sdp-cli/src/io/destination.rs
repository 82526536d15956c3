//! Checking output paths before any work is done.

use super::is_standard;
use super::sink::{Destination, Target};
use super::staged::{self, Staged};
use crate::failure::Failure;
use same_file::Handle;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const MOST_LINKS: usize = 40;

/// The outputs of one command, kept apart from its inputs and from each other.
pub struct Destinations {
    inputs: Vec<Handle>,
    taken: Vec<Target>,
}

impl Destinations {
    pub fn new(input: Option<&Path>) -> Self {
        let mut destinations = Self { inputs: Vec::new(), taken: Vec::new() };
        input.into_iter().for_each(|path| destinations.protect(path));
        destinations
    }

    /// Refuses `input` as an output from now on.
    pub fn protect(&mut self, input: &Path) {
        self.inputs.extend(if is_standard(input) { Handle::stdin().ok() } else { handle(input) });
    }

    pub fn uses_stdout(&self) -> bool {
        self.taken.contains(&Target::Stdout)
    }

    /// Checks that `path` can be written, without touching it.
    pub fn claim(&mut self, path: &Path) -> Result<Destination, Failure> {
        let name = if is_standard(path) { "to standard output".into() } else { path.display().to_string() };
        let refuse = |cause: &dyn std::fmt::Display| Failure::Output(format!("cannot write {name}: {cause}"));
        if !is_standard(path) && handle(path).is_some_and(|output| self.inputs.contains(&output)) {
            return Err(refuse(&"it is an input of this command, and would be lost"));
        }
        let target = examine(path).map_err(|error| refuse(&error))?;
        if self.taken.contains(&target) && !matches!(target, Target::Stream(_)) {
            return Err(Failure::Usage(format!("cannot write {name} for two outputs at once")));
        }
        self.taken.push(target.clone());
        Ok(Destination { name, target, extension: path.extension().unwrap_or_default().to_ascii_lowercase() })
    }

    pub fn claim_optional(&mut self, path: Option<&Path>) -> Result<Option<Destination>, Failure> {
        path.map(|path| self.claim(path)).transpose()
    }
}

/// The identity of a regular file. Opening a pipe to find its own would block.
fn handle(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

fn examine(path: &Path) -> io::Result<Target> {
    let is_stdout = || handle(path).is_some_and(|file| Handle::stdout().is_ok_and(|stdout| stdout == file));
    if is_standard(path) || path == Path::new("/dev/stdout") || is_stdout() {
        return Ok(Target::Stdout);
    }
    if sdp_platform::files::is_device(path) {
        return Ok(Target::Stream(path.into()));
    }
    match fs::metadata(path) {
        Ok(existing) if existing.is_dir() => return Err(io::Error::other("it is a folder")),
        Ok(existing) if !existing.is_file() => return Ok(Target::Stream(path.into())),
        // A rename would replace even a file that its owner has made read-only.
        Ok(_) => drop(File::options().append(true).open(path)?),
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Err(error) => return Err(error),
    }
    let target = follow_links(path)?;
    Staged::create(&target).map_err(|error| {
        io::Error::other(format!("no file can be made in its folder: {}", io::Error::from(error.kind())))
    })?;
    staged::remove_abandoned(&target);
    Ok(Target::File(target))
}

fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(link) = fs::read_link(&path) else { break };
        path.pop();
        path.push(link);
    }
    let names_a_folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
    let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), names_a_folder) else {
        return Err(io::Error::other("it names a folder"));
    };
    let folder = folder.canonicalize().map_err(|error| match error.kind() {
        ErrorKind::NotFound => io::Error::other("its folder does not exist"),
        _ => error,
    })?;
    Ok(folder.join(name))
}
