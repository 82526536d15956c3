//! `cargo xtask solve`: from a fresh checkout to a solved problem.

use crate::support::{cargo, platform};
use anyhow::{Context, Result};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

#[derive(clap::Args)]
pub struct Args {
    /// The problem [default: an example], and then any options of `kronsdp solve`
    #[arg(value_name = "FILE", trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

/// The Lovász number of the Petersen graph, which is 4.
pub fn example() -> PathBuf {
    cargo::root().join("xtask/data/petersen.dat-s")
}

pub fn run(args: &Args) -> Result<()> {
    eprintln!("Building kronsdp. The first build takes a few minutes.");
    let mut command = Command::new(cargo::kronsdp(None)?);
    command.arg("solve");
    if !names_a_file(&args.arguments) {
        eprintln!("Solving {}: the Lovász number of the Petersen graph is 4.", example().display());
        command.arg(example());
    }
    Err(platform::become_program(command.args(&args.arguments))).context("cannot start kronsdp")
}

fn names_a_file(arguments: &[OsString]) -> bool {
    arguments.first().is_some_and(|first| first == "-" || !first.as_encoded_bytes().starts_with(b"-"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn options_alone_go_with_the_example() {
        let names_a_file =
            |words: &[&str]| super::names_a_file(&words.iter().map(Into::into).collect::<Vec<_>>());
        assert!(names_a_file(&["a.dat-s", "--json"]) && names_a_file(&["-"]));
        assert!(!names_a_file(&[]) && !names_a_file(&["--tol", "1e-9"]));
    }
}
