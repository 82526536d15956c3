//! Installing the binary, and depending on the crates.

use super::{Sandbox, check_example};
use crate::solve::example;
use crate::support::process::{capture, run};
use crate::support::{cargo, page};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::path::Path;
use std::process::Command;

pub fn from_crates(sandbox: &Sandbox) -> Result<()> {
    let crates = our_crates(sandbox)?;
    let mut package = sandbox.inside(cargo::cargo());
    package.current_dir(sandbox.repository()).args(["package", "--no-verify"]);
    run(package.args(crates.iter().flat_map(|(name, _)| ["--package", name])))?;

    // The crates are in no registry, so they find each other through a patch.
    let mut patch = String::from("[patch.crates-io]\n");
    for (name, version) in &crates {
        let archive = sandbox.target.join(format!("package/{name}-{version}.crate"));
        std::fs::create_dir_all(sandbox.path(&format!("crates/{name}")))?;
        let mut tar = Command::new("tar");
        // Fresh dates keep cargo from mistaking these sources for those of an earlier proof.
        tar.args(["--strip-components=1", "-xmzf"]).arg(archive);
        run(tar.current_dir(sandbox.path(&format!("crates/{name}"))))?;
        patch += &format!("{name} = {{ path = \"{name}\" }}\n");
    }
    page::write(&sandbox.path("crates/.cargo/config.toml"), &patch)?;
    let cli = sandbox.path("crates/sdp-cli");
    dependencies(sandbox, &cli)?;
    install_and_solve(sandbox, &cli, &["--path", "."])
}

pub fn from_git(sandbox: &Sandbox) -> Result<()> {
    dependencies(sandbox, &sandbox.repository())?;
    install_and_solve(sandbox, sandbox.folder.path(), &["--locked", "--git", &sandbox.git_url(), "sdp-cli"])
}

fn install_and_solve(sandbox: &Sandbox, folder: &Path, source: &[&str]) -> Result<()> {
    let root = tempfile::tempdir_in(sandbox.folder.path())?;
    let mut install = sandbox.inside(cargo::cargo());
    install.current_dir(folder).args(["install", "--profile", sandbox.profile]).args(source);
    run(install.arg("--root").arg(root.path()))?;
    let mut kronsdp = sandbox.inside(Command::new(root.path().join("bin").join("kronsdp")));
    check_example(&capture(kronsdp.args(["solve", "--json", "--quiet"]).arg(example()))?)
}

pub fn kron_alone(sandbox: &Sandbox) -> Result<()> {
    let used = readme(sandbox, "kron")?;
    let system = used.iter().find(|name| name.contains("blas") || name.contains("lapack"));
    ensure!(system.is_none(), "kron pulls in {}", system.map_or("", String::as_str));
    Ok(())
}

pub fn ipm_alone(sandbox: &Sandbox) -> Result<()> {
    program(sandbox, "ipm", include_str!("../../data/uses_ipm.rs")).map(drop)
}

/// Runs the first example in a crate's README, just as it is printed.
pub fn readme(sandbox: &Sandbox, name: &str) -> Result<Vec<String>> {
    let text = std::fs::read_to_string(sandbox.repository().join(format!("crates/{name}/README.md")))?;
    let example = text.split_once("```rust\n").and_then(|(_, rest)| rest.split_once("```"));
    program(sandbox, name, example.context("the README has no example")?.0)
}

/// Builds and runs a program on one of our crates, and returns every crate that it uses.
fn program(sandbox: &Sandbox, dependency: &str, source: &str) -> Result<Vec<String>> {
    let folder = sandbox.path(&format!("uses-{dependency}"));
    let manifest = format!(
        "[package]\nname = \"uses-{dependency}\"\nedition = \"2024\"\n\n[dependencies]\n{dependency} = {{ git = {:?} }}\n",
        sandbox.git_url()
    );
    page::write(&folder.join("Cargo.toml"), &manifest)?;
    page::write(&folder.join("src/main.rs"), source)?;
    let used = dependencies(sandbox, &folder)?;
    run(sandbox.inside(cargo::cargo()).current_dir(folder).args(["run", "--profile", sandbox.profile]))?;
    Ok(used)
}

/// The name and version of each crate that we package.
fn our_crates(sandbox: &Sandbox) -> Result<Vec<(String, String)>> {
    let packages = packages(sandbox, &sandbox.repository(), &["--no-deps"])?;
    let packaged = packages.iter().filter(|package| package["publish"].is_null());
    Ok(packaged.map(|package| (text(&package["name"]), text(&package["version"]))).collect())
}

/// The crates that a project resolves to. One with a name of ours must not come from a registry.
fn dependencies(sandbox: &Sandbox, project: &Path) -> Result<Vec<String>> {
    let ours = our_crates(sandbox)?;
    let packages = packages(sandbox, project, &[])?;
    for package in &packages {
        let name = text(&package["name"]);
        let is_ours = package["source"].as_str().is_none_or(|source| source.starts_with("git+file://"));
        ensure!(
            is_ours || ours.iter().all(|(ours, _)| *ours != name),
            "the install pulls in a stranger's {name}"
        );
    }
    Ok(packages.iter().map(|package| text(&package["name"])).collect())
}

fn packages(sandbox: &Sandbox, project: &Path, options: &[&str]) -> Result<Vec<Value>> {
    let mut metadata = sandbox.inside(cargo::cargo());
    metadata.current_dir(project).args(["metadata", "--quiet", "--format-version", "1"]).args(options);
    let metadata: Value = serde_json::from_str(&capture(&mut metadata)?)?;
    metadata["packages"].as_array().cloned().context("cargo listed no packages")
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}
