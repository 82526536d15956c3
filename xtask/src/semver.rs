//! `cargo xtask semver`: the public API of every published library against that of each release.

use crate::support::release::{self, git, resolve};
use crate::support::system::{self, Need, which};
use crate::support::{cargo, process};
use anyhow::{Result, ensure};
use serde_json::Value;
use std::path::{Path, PathBuf};

const CHECKER: &str = "cargo-semver-checks";
/// Each version reads the rustdoc output of only a few compilers.
const CHECKER_VERSION: &str = "0.51.0";

#[derive(clap::Args)]
pub struct Args {
    /// A commit to compare with, in place of the releases; may be repeated
    #[arg(long, value_name = "REV", default_values = release::COMMITS)]
    baseline: Vec<String>,
}

pub fn run(args: &Args) -> Result<()> {
    system::ensure(&[Need::OpenBlas, Need::Git])?;
    // A missing commit is found before the first comparison, which takes minutes.
    let commits = args.baseline.iter().map(|baseline| resolve(baseline)).collect::<Result<Vec<_>>>()?;
    let published = published_libraries(&cargo::metadata()?);
    let mut failed = Vec::new();
    for (baseline, commit) in args.baseline.iter().zip(&commits) {
        if let Err(error) = compare(baseline, commit, &published) {
            eprintln!("{baseline}: {error:#}");
            failed.push(baseline.as_str());
        }
    }
    ensure!(failed.is_empty(), "the check failed against {}", failed.join(" and "));
    Ok(())
}

/// Checks those of the `published` libraries that `baseline` has.
fn compare(baseline: &str, commit: &str, published: &[String]) -> Result<()> {
    let mut libraries = Vec::new();
    for name in published {
        if has_library(commit, name)? {
            libraries.push(name.as_str());
        } else {
            eprintln!("skipped {name}: {baseline} has no such library");
        }
    }
    ensure!(!libraries.is_empty(), "it has none of the published libraries");

    let folder = cargo::target_directory()?.join("semver");
    let mut check = cargo::tool(checker(&folder)?);
    check
        .current_dir(cargo::root())
        // Otherwise each side of each crate compiles all of its dependencies for itself.
        .env("CARGO_BUILD_BUILD_DIR", folder.join("build"))
        .args(["semver-checks", "--baseline-rev", commit])
        // Left to the version numbers, it would take a pre-release as free to break, and check nothing.
        .args(["--release-type", "minor"])
        // With every feature on, OpenBLAS would come from two places.
        .arg("--default-features")
        .args(libraries.iter().flat_map(|name| ["--package", name]));
    process::run(&mut check)?;
    println!("No break since {baseline} in {}.", libraries.join(", "));
    Ok(())
}

/// Goes by name, so that a crate which has moved is still checked.
fn has_library(commit: &str, name: &str) -> Result<bool> {
    let line = format!("^name = \"{name}\"");
    let found = git().args(["grep", "--files-with-matches", &line, commit, "--", "*Cargo.toml"]).output()?;
    ensure!(matches!(found.status.code(), Some(0 | 1)), "cannot search {commit} ({})", found.status);
    Ok(String::from_utf8(found.stdout)?.lines().any(|manifest| {
        let source = manifest.replace("Cargo.toml", "src/lib.rs");
        git().args(["cat-file", "-e", &source]).output().is_ok_and(|output| output.status.success())
    }))
}

/// A binary or a Python extension has no Rust API.
fn published_libraries(metadata: &Value) -> Vec<String> {
    let items = |list: &Value| list.as_array().cloned().unwrap_or_default();
    let is_library =
        |target: &Value| items(&target["kind"]).iter().any(|kind| kind == "lib" || kind == "rlib");
    items(&metadata["packages"])
        .iter()
        .filter(|package| package["publish"] != Value::Array(Vec::new()))
        .filter(|package| items(&package["targets"]).iter().any(is_library))
        .filter_map(|package| package["name"].as_str().map(String::from))
        .collect()
}

/// The one on the `PATH`, or else our own in `folder`.
fn checker(folder: &Path) -> Result<PathBuf> {
    if let Some(path) = which(CHECKER) {
        return Ok(path);
    }
    // This does nothing if that version is there already.
    let install = ["install", CHECKER, "--locked", "--version", CHECKER_VERSION, "--root"];
    process::run(cargo::cargo().args(install).arg(folder))?;
    Ok(folder.join("bin").join(CHECKER))
}
