//! Rust's standard library for another platform.

use crate::support::process::probe;
use crate::support::{cargo, conda};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Target {
    pub triple: &'static str,
    /// The standard library's source, if it has to be compiled.
    source: Option<PathBuf>,
    linker: Option<&'static str>,
}

impl Target {
    /// From rustup, or where that cannot download, from conda-forge's copy of the source.
    pub fn install(triple: &'static str) -> Result<Self> {
        let folder = probe("rustc", &["--print", "target-libdir", "--target", triple]);
        let is_there = folder.is_some_and(|folder| Path::new(&folder).exists());
        if is_there || probe("rustup", &["target", "add", triple]).is_some() {
            return Ok(Self { triple, source: None, linker: None });
        }
        let version = probe("rustc", &["--version"]).context("cannot start rustc")?;
        let prefix = conda::install(&format!("rust-src={}", version.split(' ').nth(1).unwrap_or_default()))?;
        Ok(Self { triple, source: Some(prefix.join("lib/rustlib/src/rust/library")), linker: None })
    }

    pub fn linked_by(self, linker: &'static str) -> Self {
        Self { linker: Some(linker), ..self }
    }

    /// The variable that sets `key` in cargo's configuration of this target.
    pub fn variable(&self, key: &str) -> String {
        format!("CARGO_TARGET_{}_{key}", self.triple.to_uppercase().replace('-', "_"))
    }

    pub fn cargo(&self, subcommand: &str) -> Command {
        self.command(cargo::cargo(), subcommand)
    }

    /// For a `tool` that takes cargo's options.
    pub fn command(&self, mut tool: Command, subcommand: &str) -> Command {
        tool.args([subcommand, "--target", self.triple, "--profile", "cross"]).env("CARGO_INCREMENTAL", "0");
        tool.envs(self.linker.map(|linker| (self.variable("LINKER"), linker)));
        if let Some(source) = &self.source {
            // Only this variable lets the source lie outside the toolchain, which is not ours to change.
            tool.arg("-Zbuild-std").env("RUSTC_BOOTSTRAP", "1").env("__CARGO_TESTS_ONLY_SRC_ROOT", source);
        }
        tool
    }

    /// Where the programs are built.
    pub fn folder(&self) -> Result<PathBuf> {
        Ok(cargo::target_directory()?.join(self.triple).join("cross"))
    }
}
