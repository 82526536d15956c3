//! The releases as commits, and the last one as a binary.

use super::cargo;
use super::process::{self, capture};
use super::system::{self, Need};
use anyhow::{Context, Result};
use std::path::PathBuf;
use std::process::Command;

/// The commit of every release, oldest first.
pub const COMMITS: [&str; 2] = ["a44d5e1", "b8113bb"];
/// The commit of the last release.
pub const LAST: &str = COMMITS[COMMITS.len() - 1];

/// git, in the workspace.
pub fn git() -> Command {
    let mut git = Command::new("git");
    git.current_dir(cargo::root());
    git
}

/// The full hash of a commit.
pub fn resolve(revision: &str) -> Result<String> {
    let commit = format!("{revision}^{{commit}}");
    capture(git().args(["rev-parse", "--quiet", "--verify", "--end-of-options", &commit]))
        .map(|hash| hash.trim().to_owned())
        .with_context(|| format!("this clone has no commit {revision}"))
}

/// The last release's optimised `kronsdp`, built from the history the first time.
pub fn binary() -> Result<PathBuf> {
    let target = cargo::target_directory()?;
    let folder = target.join(format!("kronsdp-{LAST}"));
    let binary = folder.join("release/kronsdp");
    if binary.exists() {
        return Ok(binary);
    }
    system::ensure(&[Need::OpenBlas, Need::Git])?;
    // Inside the workspace, cargo would take the old crates for stray members of it.
    let source = tempfile::tempdir()?;
    let archive = source.path().join("source.tar");
    process::run(git().args(["archive", &resolve(LAST)?, "--output"]).arg(&archive))?;
    process::run(Command::new("tar").arg("-xf").arg(&archive).current_dir(source.path()))?;
    process::run(
        cargo::cargo()
            .current_dir(source.path())
            // The dependencies that have not changed are then compiled only once.
            .env("CARGO_BUILD_BUILD_DIR", &target)
            .args(["build", "--release", "--locked", "--package", "sdp-cli", "--target-dir"])
            .arg(&folder),
    )?;
    Ok(binary)
}
