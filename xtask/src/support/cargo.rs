//! The workspace's folders, and building in it.

use super::process::capture;
use super::system;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::process::Command;

/// The root of the workspace.
pub fn root() -> PathBuf {
    // `cargo run` sets this too, and its value stays right when the checkout moves.
    let xtask = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    Path::new(&xtask).parent().expect("xtask lies inside the workspace").to_owned()
}

/// What cargo knows of the workspace's own packages.
pub fn metadata() -> Result<serde_json::Value> {
    Ok(serde_json::from_str(&capture(cargo().args(["metadata", "--no-deps", "--format-version", "1"]))?)?)
}

/// Cargo's build folder.
pub fn target_directory() -> Result<PathBuf> {
    Ok(metadata()?["target_directory"].as_str().context("cargo named no target directory")?.into())
}

/// A cargo command at the root of the workspace.
pub fn cargo() -> Command {
    let mut command = tool(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root());
    command
}

/// A program that may call cargo, without the variables that `cargo run` set for xtask itself.
/// Build scripts watch some of them, and would rebuild everything on each change of caller.
pub fn tool(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if name
            .to_str()
            .is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            command.env_remove(name);
        }
    }
    command
}

/// Runs `cargo build ARGUMENTS` and returns the executable called `name`.
pub fn build(arguments: &[&str], name: &str) -> Result<PathBuf> {
    Ok(built(arguments, (name, "bin"))?.swap_remove(0))
}

/// The same for a dynamic library.
pub fn library(arguments: &[&str], name: &str) -> Result<PathBuf> {
    Ok(library_files(arguments, name)?.swap_remove(0))
}

/// A dynamic library, and then its static form and what else a linker may need.
pub fn library_files(arguments: &[&str], name: &str) -> Result<Vec<PathBuf>> {
    built(arguments, (name, "cdylib"))
}

fn built(arguments: &[&str], (name, kind): (&str, &str)) -> Result<Vec<PathBuf>> {
    if !arguments.contains(&"pure-rust") {
        system::offer_openblas()?;
    }
    let messages =
        capture(cargo().args(["build", "--message-format=json-render-diagnostics"]).args(arguments))?;
    artifact(&messages, (name, kind)).with_context(|| format!("cargo built nothing called {name}"))
}

/// The optimised `kronsdp` binary: the one `given`, or else a fresh build.
pub fn kronsdp(given: Option<&Path>) -> Result<PathBuf> {
    match given {
        Some(path) => path.canonicalize().with_context(|| format!("cannot find {}", path.display())),
        None => build(&["--release", "--package", "sdp-cli"], "kronsdp"),
    }
}

fn artifact(messages: &str, (name, kind): (&str, &str)) -> Option<Vec<PathBuf>> {
    let messages = messages.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    let mut found = messages.filter(|it| {
        it["target"]["name"] == name && it["target"]["kind"][0] == kind && it["profile"]["test"] != true
    });
    found.find_map(|message| {
        serde_json::from_value(message["filenames"].clone()).ok().filter(|files: &Vec<_>| !files.is_empty())
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_binary_among_libraries_and_tests_of_the_same_name() {
        let messages = r#"{"target":{"name":"kronsdp","kind":["cdylib"]},"filenames":["/t/libkronsdp.so"]}
{"target":{"name":"kronsdp","kind":["bin"]},"profile":{"test":true},"filenames":["/t/deps/kronsdp-1"]}
{"target":{"name":"kronsdp","kind":["bin"]},"profile":{"test":false},"filenames":["/t/kronsdp"]}"#;
        assert_eq!(super::artifact(messages, ("kronsdp", "bin")), Some(vec!["/t/kronsdp".into()]));
        assert_eq!(super::artifact(messages, ("other", "bin")), None);
    }
}
