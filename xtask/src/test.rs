//! `cargo xtask test`: the tests of every crate, and of the Python package.

use crate::support::cargo;
use crate::support::process::{self, capture};
use crate::support::python::Venv;
use crate::support::system::{self, Need};
use anyhow::Result;
use std::path::Path;
use std::process::Command;

const REQUIREMENTS: &str = "import tomllib
project = tomllib.load(open('pyproject.toml', 'rb'))['project']
print(*project['dependencies'], *project['optional-dependencies']['test'], sep='\\n')";

const COPY_PACKAGE: &str = "import pathlib, shutil, sys, sysconfig
package = pathlib.Path(sysconfig.get_path('platlib'), 'kronsdp')
shutil.rmtree(package, ignore_errors=True)
shutil.copytree('python/kronsdp', package, ignore=shutil.ignore_patterns('*.so', '__pycache__'))
shutil.copy(sys.argv[1], package / '_native.abi3.so')";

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
    // PyO3's build script looks for an interpreter, even for the Rust tests.
    system::ensure(&[Need::OpenBlas, Need::Python])?;
    if args.only != Some(Part::Python) {
        process::run(cargo::cargo().args(["test", "--workspace", "--no-fail-fast"]))?;
    }
    if args.only != Some(Part::Rust) {
        let package = cargo::root().join("crates/sdp-py");
        let venv = Venv::shared()?;
        install(&venv, &package)?;
        process::run(venv.module("pytest").current_dir(&package))?;
    }
    Ok(())
}

/// Lays the package out as its wheel would, with its `test` extra. maturin would build this one crate
/// with other features than the workspace's, and so compile most dependencies a second time.
fn install(venv: &Venv, package: &Path) -> Result<()> {
    let python = |script: &str| {
        let mut python = Command::new(&venv.python);
        python.current_dir(package).args(["-c", script]);
        python
    };
    process::run(venv.pip_install().args(capture(&mut python(REQUIREMENTS))?.lines()))?;
    // The examples bring in the features of the dev-dependencies, as the tests do.
    let library = cargo::build(&["--workspace", "--lib", "--examples"], "sdp_py")?;
    capture(python(COPY_PACKAGE).arg(library)).map(drop)
}
