//! Programs from conda-forge, for what the system's packages lack.

use super::system::which;
use super::{cargo, process};
use anyhow::{Context, Result};
use std::path::PathBuf;
use std::process::Command;

/// The folder that holds a `package` such as `python=3.9`, which is installed the first time.
pub fn install(package: &str) -> Result<PathBuf> {
    let prefix = cargo::target_directory()?.join("tools").join(package.replace('=', "-"));
    let mark = prefix.join("installed");
    if !mark.exists() {
        let manager = ["micromamba", "mamba", "conda"].into_iter().find_map(which);
        let manager =
            manager.with_context(|| format!("{package} comes from conda-forge: install micromamba"))?;
        _ = std::fs::remove_dir_all(&prefix);
        let options = ["create", "--quiet", "--yes", "--override-channels", "--channel", "conda-forge"];
        process::run(Command::new(manager).args(options).arg("--prefix").arg(&prefix).arg(package))?;
        std::fs::write(mark, "")?;
    }
    Ok(prefix)
}
