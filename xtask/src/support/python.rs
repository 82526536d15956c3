//! Virtual environments.

use super::process::{capture, probe, run};
use super::system::{self, Need};
use super::{cargo, conda, platform};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::process::Command;

const COPY_PACKAGE: &str = "import pathlib, shutil, sys, sysconfig
package = pathlib.Path(*sys.argv[3:] or [sysconfig.get_path('platlib')], 'kronsdp')
shutil.rmtree(package, ignore_errors=True)
shutil.copytree('python/kronsdp', package, ignore=shutil.ignore_patterns('*.so', '*.pyd', '__pycache__'))
shutil.copy(sys.argv[1], package / sys.argv[2])";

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

    /// One on this `version` of Python, from conda-forge.
    pub fn of_version(version: &str) -> Result<Self> {
        let prefix = conda::install(&format!("python={version}"))?;
        let base = prefix.join(if cfg!(windows) { "python.exe" } else { "bin/python" });
        Self::made_by(&cargo::target_directory()?.join(format!("venv-{version}")), || Ok(base))
    }

    /// Opens one, or makes it anew if it is missing or broken.
    pub fn at(folder: &Path) -> Result<Self> {
        Self::made_by(folder, || {
            system::ensure(&[Need::Python])?;
            Ok(system::python().context("no Python")?.into())
        })
    }

    fn made_by(folder: &Path, base: impl FnOnce() -> Result<PathBuf>) -> Result<Self> {
        let python = folder.join(platform::VENV_PYTHON);
        if probe(&python.to_string_lossy(), &["-c", "import pip"]).is_none() {
            run(Command::new(base()?).args(["-m", "venv", "--clear"]).arg(folder))?;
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
        run(self.pip_install().args(requirements(extra)?))?;
        self.lay_out(arguments, None)
    }

    /// Only the package itself, and in a `folder` if one is given.
    pub fn lay_out(&self, arguments: &[&str], folder: Option<&Path>) -> Result<()> {
        let mut copy = Command::new(&self.python);
        copy.current_dir(package()).args(["-c", COPY_PACKAGE]).arg(cargo::library(arguments, "sdp_py")?);
        capture(copy.arg(platform::EXTENSION_MODULE).args(folder)).map(drop)
    }
}

/// What the package needs with one `extra`.
fn requirements(extra: &str) -> Result<Vec<String>> {
    let file: toml::Table = std::fs::read_to_string(package().join("pyproject.toml"))?.parse()?;
    let lists = [&file["project"]["dependencies"], &file["project"]["optional-dependencies"][extra]];
    let items = lists.into_iter().filter_map(toml::Value::as_array).flatten();
    Ok(items.filter_map(|item| item.as_str().map(String::from)).collect())
}
