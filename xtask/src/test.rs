//! `cargo xtask test`: the tests of every crate, and of the Python package.

use crate::support::cargo;
use crate::support::process::run as run_command;
use crate::support::python::Venv;
use crate::support::system::{self, Need};
use anyhow::Result;

#[derive(clap::Args)]
pub struct Args {
    /// Run only these tests
    only: Option<Part>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Rust,
    Python,
}

pub fn run(args: &Args) -> Result<()> {
    let (rust, python) = (args.only != Some(Part::Python), args.only != Some(Part::Rust));
    // PyO3's build script looks for an interpreter, even for the Rust tests.
    system::ensure(&[Need::OpenBlas, Need::Python])?;
    if rust {
        run_command(cargo::cargo().args(["test", "--workspace"]))?;
    }
    if python {
        let package = cargo::root().join("crates/sdp-py");
        let venv = Venv::shared()?;
        let mut install = venv.pip_install();
        run_command(
            install.current_dir(&package).env("MATURIN_PEP517_ARGS", "--profile dev").arg(".[test]"),
        )?;
        run_command(venv.module("pytest").current_dir(&package))?;
    }
    Ok(())
}
