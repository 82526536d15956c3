//! Virtual environments.

use super::cargo;
use super::process::{probe, run};
use super::system::{self, Need};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A virtual environment.
pub struct Venv {
    pub python: PathBuf,
}

impl Venv {
    /// The one that the tests use, in cargo's build folder.
    pub fn shared() -> Result<Self> {
        Self::at(&cargo::target_directory()?.join("venv"))
    }

    /// Opens one, or makes it anew if it is missing or broken.
    pub fn at(folder: &Path) -> Result<Self> {
        let python = folder.join("bin/python");
        if probe(&python.to_string_lossy(), &["-c", "import pip"]).is_none() {
            system::ensure(&[Need::Python])?;
            run(Command::new("python3").args(["-m", "venv", "--clear"]).arg(folder))?;
        }
        Ok(Self { python })
    }

    /// `python -m MODULE`.
    pub fn module(&self, module: &str) -> Command {
        let mut command = cargo::tool(&self.python);
        command.args(["-m", module]).env("PIP_DISABLE_PIP_VERSION_CHECK", "1");
        command
    }

    pub fn pip_install(&self) -> Command {
        let mut command = self.module("pip");
        // Compiling all of scipy and CVXPY ahead takes longer than installing them.
        command.args(["install", "--quiet", "--no-compile"]);
        command
    }
}
