//! `cargo xtask test`: the tests of every crate, of the Python package, and of xtask's own Python.

use crate::dist::{c, octave};
use crate::support::process;
use crate::support::python::{self, Venv};
use crate::support::system::{self, Need};
use crate::support::{cargo, conda};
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
    /// The package on Python 3.9 and CVXPY 1.6
    OldestPython,
    /// The package on the newest Python
    NewestPython,
    Mpi,
    C,
    Octave,
    /// KronSDP.jl's layer over the C library
    Julia,
}

pub fn run(args: &Args) -> Result<()> {
    // PyO3's build script looks for an interpreter, even for the Rust tests.
    system::ensure(&[Need::Python])?;
    if !args.pure_rust {
        system::offer_openblas()?;
    }
    let features: &[&str] = if args.pure_rust { &PURE_RUST } else { &[] };
    let parts = if args.parts.is_empty() { &[Part::Rust, Part::Python][..] } else { &args.parts };
    parts.iter().try_for_each(|part| match part {
        Part::Rust => {
            // Windows does not let cargo replace a program that is running, as xtask is.
            let excluded: &[&str] = if cfg!(windows) { &["--exclude", "xtask"] } else { &[] };
            process::run(
                cargo::cargo().args(["test", "--workspace", "--no-fail-fast"]).args(excluded).args(features),
            )
        }
        Part::Python => {
            let venv = Venv::shared()?;
            test_package(&venv, features)?;
            // The race's driver sets Unix's limits and alarms, and is written in a later Python than the package.
            let is_recent = ["-c", "import sys; sys.exit(sys.version_info < (3, 11))"];
            if cfg!(unix) && process::probe(&venv.python.to_string_lossy(), &is_recent).is_some() {
                process::run(venv.module("pytest").current_dir(cargo::root().join("xtask/tests/python")))?;
            }
            Ok(())
        }
        Part::OldestPython => {
            let venv = Venv::of_version("3.9")?;
            process::run(venv.pip_install().args(["cvxpy==1.6.*", "numpy==1.26.*", "scipy==1.13.*"]))?;
            test_package(&venv, features)
        }
        Part::NewestPython => test_package(&Venv::of_version("3.14")?, features),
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
        Part::Julia => test_julia(),
    })
}

fn test_package(venv: &Venv, features: &[&str]) -> Result<()> {
    // The examples bring in the features of the dev-dependencies, as the tests do.
    venv.install_kronsdp("test", &[&["--workspace", "--lib", "--examples"], features].concat())?;
    process::run(venv.module("pytest").current_dir(python::package()))
}

/// Julia's registry is not needed for it. With that, `Pkg.test` runs these tests and those of the optimiser.
fn test_julia() -> Result<()> {
    let mut julia = std::process::Command::new(conda::install("julia=1.12")?.join("bin/julia"));
    julia.env("KRONSDP_LIBRARY", cargo::library(c::TESTED, "kronsdp")?);
    julia.env(
        "JULIA_DEPOT_PATH",
        format!("{}:", cargo::target_directory()?.join("tools/julia-depot").display()),
    );
    process::run(julia.arg("--startup-file=no").arg(cargo::root().join("julia/KronSDP/test/library.jl")))
}
