//! Virtual environments.

use super::cargo;
use super::process::{capture, probe, run};
use super::system::{self, Need};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;

const REQUIREMENTS: &str = "import sys, tomllib
project = tomllib.load(open('pyproject.toml', 'rb'))['project']
print(*project['dependencies'], *project['optional-dependencies'][sys.argv[1]], sep='\\n')";

const COPY_PACKAGE: &str = "import pathlib, shutil, sys, sysconfig
package = pathlib.Path(sysconfig.get_path('platlib'), 'kronsdp')
shutil.rmtree(package, ignore_errors=True)
shutil.copytree('python/kronsdp', package, ignore=shutil.ignore_patterns('*.so', '__pycache__'))
shutil.copy(sys.argv[1], package / '_native.abi3.so')";

/// The folder of the Python package.
pub fn package() -> PathBuf {
    cargo::root().join("crates/sdp-py")
}

/// A virtual environment.
pub struct Venv {
    pub python: PathBuf,
}

impl Venv {
    /// The one that the tests use, in cargo's build folder.
    pub fn shared() -> Result<Self> {
        Self::at(&cargo::target_directory()?.join("venv"))
    }

    /// The one for measurements, with CVXPY and a fresh optimised build. The tests' build is unoptimised.
    pub fn optimised() -> Result<Self> {
        let venv = Self::at(&cargo::target_directory()?.join("clients/venv"))?;
        venv.install_kronsdp("cvxpy", &["--release", "--package", "sdp-py"])?;
        Ok(venv)
    }

    /// Opens one, or makes it anew if it is missing or broken.
    pub fn at(folder: &Path) -> Result<Self> {
        let python = folder.join("bin/python");
        if probe(&python.to_string_lossy(), &["-c", "import pip"]).is_none() {
            system::ensure(&[Need::Python])?;
            run(Command::new("python3").args(["-m", "venv", "--clear"]).arg(folder))?;
        }
        Ok(Self { python })
    }

    /// `python -m MODULE`.
    pub fn module(&self, module: &str) -> Command {
        let mut command = cargo::tool(&self.python);
        command.args(["-m", module]).env("PIP_DISABLE_PIP_VERSION_CHECK", "1");
        command
    }

    pub fn pip_install(&self) -> Command {
        let mut command = self.module("pip");
        // Compiling all of scipy and CVXPY ahead takes longer than installing them.
        command.args(["install", "--quiet", "--no-compile"]);
        command
    }

    /// Lays the package out as its wheel would, with one `extra`, from `cargo build ARGUMENTS`. maturin would
    /// build this one crate with other features than the workspace's, and so compile most dependencies again.
    pub fn install_kronsdp(&self, extra: &str, arguments: &[&str]) -> Result<()> {
        let python = |script: &str| {
            let mut python = Command::new(&self.python);
            python.current_dir(package()).args(["-c", script]);
            python
        };
        run(self.pip_install().args(capture(python(REQUIREMENTS).arg(extra))?.lines()))?;
        capture(python(COPY_PACKAGE).arg(cargo::library(arguments, "sdp_py")?)).map(drop)
    }
}
