//! `cargo xtask test`: the tests of every crate, of the Python package, and of xtask's own Python.

use crate::dist::{c, octave};
use crate::support::cargo;
use crate::support::process;
use crate::support::python::{self, Venv};
use crate::support::system::{self, Need};
use anyhow::Result;

const PURE_RUST: [&str; 3] = ["--no-default-features", "--features", "pure-rust"];

#[derive(clap::Args)]
pub struct Args {
    /// The tests to run [default: rust python]
    parts: Vec<Part>,
    /// Run those of Rust and Python on faer, with no OpenBLAS
    #[arg(long)]
    pure_rust: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Rust,
    Python,
    Mpi,
    C,
    Octave,
}

pub fn run(args: &Args) -> Result<()> {
    // PyO3's build script looks for an interpreter, even for the Rust tests.
    system::ensure(if args.pure_rust { &[Need::Python] } else { &[Need::OpenBlas, Need::Python] })?;
    let features: &[&str] = if args.pure_rust { &PURE_RUST } else { &[] };
    let parts = if args.parts.is_empty() { &[Part::Rust, Part::Python][..] } else { &args.parts };
    parts.iter().try_for_each(|part| match part {
        Part::Rust => {
            process::run(cargo::cargo().args(["test", "--workspace", "--no-fail-fast"]).args(features))
        }
        Part::Python => {
            let venv = Venv::shared()?;
            // The examples bring in the features of the dev-dependencies, as the tests do.
            venv.install_kronsdp("test", &[&["--workspace", "--lib", "--examples"], features].concat())?;
            process::run(venv.module("pytest").current_dir(python::package()))?;
            process::run(venv.module("pytest").current_dir(cargo::root().join("xtask/tests/python")))
        }
        Part::Mpi => {
            system::ensure(&[Need::Mpi])?;
            // Several launchers at once would fight over the cores.
            let tests = [
                "test",
                "--workspace",
                "--features",
                "sdp-mpi/mpi",
                "--test",
                "mpi",
                "--",
                "--test-threads=1",
            ];
            process::run(cargo::cargo().args(tests))
        }
        Part::C => c::test(),
        Part::Octave => octave::test(),
    })
}
