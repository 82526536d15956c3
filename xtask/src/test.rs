//! `cargo xtask test`: the tests of every crate, of the Python package, and of xtask's own Python.

use crate::support::cargo;
use crate::support::process;
use crate::support::python::{self, Venv};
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
    /// Not run unless it is named: it needs MPI
    Mpi,
}

pub fn run(args: &Args) -> Result<()> {
    // PyO3's build script looks for an interpreter, even for the Rust tests.
    system::ensure(&[Need::OpenBlas, Need::Python])?;
    if args.only == Some(Part::Mpi) {
        system::ensure(&[Need::Mpi])?;
        // Several launchers at once would fight over the cores.
        let tests =
            ["test", "--workspace", "--features", "sdp-mpi/mpi", "--test", "mpi", "--", "--test-threads=1"];
        return process::run(cargo::cargo().args(tests));
    }
    if args.only != Some(Part::Python) {
        process::run(cargo::cargo().args(["test", "--workspace", "--no-fail-fast"]))?;
    }
    if args.only != Some(Part::Rust) {
        let venv = Venv::shared()?;
        // The examples bring in the features of the dev-dependencies, as the tests do.
        venv.install_kronsdp("test", &["--workspace", "--lib", "--examples"])?;
        process::run(venv.module("pytest").current_dir(python::package()))?;
        process::run(venv.module("pytest").current_dir(cargo::root().join("xtask/tests/python")))?;
    }
    Ok(())
}
