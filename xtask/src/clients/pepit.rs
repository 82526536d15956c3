//! PEPit's tests of its examples, through CVXPY.

use super::results::{Case, Results, Standard};
use super::{Args, data, workshop};
use crate::support::process::{self, capture};
use crate::support::python::Venv;
use anyhow::{Context, Result, ensure};
use std::path::PathBuf;
use std::process::Command;

const VERSION: &str = "0.5.1";
const SOLVERS: [&str; 2] = ["kronsdp", "Clarabel"];
/// So many failures pass even if Clarabel has fewer.
const ALLOWED_FAILURES: usize = 2;

const VERSIONS: &str = "import clarabel, cvxpy, kronsdp
print(f'CVXPY {cvxpy.__version__}; kronsdp {kronsdp.__version__}; Clarabel {clarabel.__version__}')";

pub fn run(args: &Args) -> Result<Results> {
    let (venv, archive) = install(args)?;
    let driver = || {
        let mut command = Command::new(&venv.python);
        command.arg(data("pepit_examples.py")).arg(&archive);
        command
    };
    let names = capture(driver().arg("--list"))?;
    let names: Vec<_> = names.lines().filter(|name| args.names.takes(name)).collect();
    let attempts = |solver: &str| {
        eprintln!("{} of PEPit's tests on {solver}", names.len());
        let lines =
            capture(driver().args(["--solver", solver, "--limit", &args.limit.to_string()]).args(&names))?;
        // An example may print too.
        let attempts: Vec<_> = lines.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        ensure!(attempts.len() == names.len(), "{} of {} tests reported", attempts.len(), names.len());
        Ok(attempts)
    };
    let mut cases = Vec::new();
    if !names.is_empty() {
        let pairs = attempts(SOLVERS[0])?.into_iter().zip(attempts(SOLVERS[1])?);
        cases.extend(
            names.iter().zip(pairs).map(|(&name, pair)| Case { name: name.into(), attempts: pair.into() }),
        );
    }
    let versions = capture(Command::new(&venv.python).args(["-c", VERSIONS]))?;
    let versions = format!("PEPit {VERSION}; {}", versions.trim());
    Ok(Results { solvers: SOLVERS, standard: Standard::Count(ALLOWED_FAILURES), versions, cases })
}

/// Returns the environment, and PEPit's source archive: its wheel has no tests.
fn install(args: &Args) -> Result<(Venv, PathBuf)> {
    let folder = workshop()?;
    let venv = match &args.python {
        Some(python) => Venv { python: python.clone() },
        None => Venv::optimised()?,
    };
    let pepit = format!("PEPit=={VERSION}");
    process::run(venv.pip_install().args([&pepit, "clarabel"]))?;
    let archive = folder.join(format!("pepit-{VERSION}.tar.gz"));
    if !archive.exists() {
        let mut download = venv.module("pip");
        download.args(["download", "--quiet", "--no-deps", "--no-binary", "PEPit", &pepit, "--dest"]);
        process::run(download.arg(&folder)).context("cannot fetch PEPit's tests")?;
    }
    Ok((venv, archive))
}
