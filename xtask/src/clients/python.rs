//! The clients that come from PyPI.

use super::results::{Case, Results, Standard};
use super::{Args, data, workshop};
use crate::support::process::{self, capture};
use crate::support::python::Venv;
use anyhow::{Context, Result, ensure};
use std::path::PathBuf;
use std::process::Command;

pub struct Client {
    name: &'static str,
    version: &'static str,
    /// The script that has its cases, and whether it takes them from the client's source archive: a wheel has no tests.
    script: &'static str,
    needs_source: bool,
    usual_solver: &'static str,
    /// The other packages that are installed, and whose versions are given.
    others: &'static [&'static str],
    standard: Standard,
}

pub const PEPIT: Client = Client {
    name: "PEPit",
    version: "0.5.1",
    script: "pepit_examples.py",
    needs_source: true,
    usual_solver: "Clarabel",
    others: &["CVXPY", "Clarabel"],
    standard: Standard::Count(2),
};

pub const PICOS: Client = Client {
    name: "PICOS",
    version: "2.6.2",
    script: "picos_tests.py",
    needs_source: true,
    usual_solver: "CVXOPT",
    others: &["CVXOPT", "QICS"],
    standard: Standard::Count(0),
};

pub const TOQITO: Client = Client {
    name: "toqito",
    version: "1.1.8",
    script: "picos_packages.py",
    needs_source: false,
    others: &["PICOS", "CVXOPT"],
    standard: Standard::EveryCase,
    ..PICOS
};

pub const SUM_OF_SQUARES: Client = Client { name: "SumOfSquares", version: "1.3.1", ..TOQITO };

const VERSIONS: &str = "import sys, kronsdp; from importlib.metadata import version
print(*(f'{name} {version(name)}' for name in sys.argv[1:]), f'kronsdp {kronsdp.__version__}', sep='; ')";

pub fn run(client: Client, args: &Args) -> Result<Results> {
    let (venv, source) = install(&client, args)?;
    let driver = || {
        let mut command = Command::new(&venv.python);
        command.arg(data(client.script)).arg(&source);
        command
    };
    let names = capture(driver().arg("--list"))?;
    let names: Vec<_> = names.lines().filter(|name| args.names.takes(name)).collect();
    let attempts = |solver: &str| {
        eprintln!("{} of {}'s cases on {solver}", names.len(), client.name);
        let lines =
            capture(driver().args(["--solver", solver, "--limit", &args.limit.to_string()]).args(&names))?;
        // An example may print too.
        let attempts: Vec<_> = lines.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        ensure!(attempts.len() == names.len(), "{} of {} cases reported", attempts.len(), names.len());
        Ok(attempts)
    };
    let (solvers, mut cases) = (["kronsdp", client.usual_solver], Vec::new());
    if !names.is_empty() {
        let pairs = attempts(solvers[0])?.into_iter().zip(attempts(solvers[1])?);
        cases.extend(
            names.iter().zip(pairs).map(|(&name, pair)| Case { name: name.into(), attempts: pair.into() }),
        );
    }
    let versions =
        capture(Command::new(&venv.python).args(["-c", VERSIONS, client.name]).args(client.others))?;
    Ok(Results { solvers, standard: client.standard, versions: versions.trim().into(), cases })
}

/// Returns the environment, and what the script is to load. Each client has an environment of its own, since some pin
/// NumPy and CVXPY.
fn install(client: &Client, args: &Args) -> Result<(Venv, PathBuf)> {
    let (Client { name, version, .. }, folder) = (client, workshop()?);
    let venv = match &args.python {
        Some(python) => Venv { python: python.clone() },
        None => Venv::at(&folder.join(format!("venv-{}", name.to_lowercase())))?,
    };
    let requirement = format!("{name}=={version}");
    process::run(venv.pip_install().args([&requirement, "scipy"]).args(client.others))?;
    if args.python.is_none() {
        venv.lay_out(&["--release", "--package", "sdp-py"], None)?;
    }
    let archive = folder.join(format!("{}-{version}.tar.gz", name.to_lowercase()));
    if client.needs_source && !archive.exists() {
        let mut download = venv.module("pip");
        download.args(["download", "--quiet", "--no-deps", "--no-binary", name, &requirement, "--dest"]);
        process::run(download.arg(&folder)).with_context(|| format!("cannot fetch {name}'s tests"))?;
    }
    Ok((venv, if client.needs_source { archive } else { name.into() }))
}
