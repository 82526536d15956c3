//! Running `xtask/data/race/driver.py`, one process for each run.

use crate::race::Args;
use crate::solvers::{End, Run, THREADS};
use crate::support::cargo;
use crate::support::platform;
use crate::support::process::{self, Measurement, capture, measure};
use crate::support::python::Venv;
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// Seconds beyond the limit for building the problem and judging the answer. The driver limits the solve itself.
const ALLOWANCE: f64 = 600.0;

const VERSION: &str = "import importlib, sys; print(importlib.import_module(sys.argv[1]).__version__)";

/// A CBF file, or a model in a Python file.
pub struct Case {
    pub label: String,
    pub path: PathBuf,
    pub model: Option<String>,
}

/// What the driver prints.
#[derive(Deserialize)]
struct Verdict {
    end: End,
    status: String,
    seconds: f64,
    error: Option<f64>,
    value_error: Option<f64>,
}

pub struct Driver<'a> {
    args: &'a Args,
    python: PathBuf,
}

impl<'a> Driver<'a> {
    pub fn new(args: &'a Args) -> Result<Self> {
        if let Some(python) = &args.python {
            return Ok(Self { args, python: python.clone() });
        }
        let venv = Venv::optimised()?;
        process::run(
            venv.pip_install().args(["clarabel", "scs"]).args(args.races("qics").then_some("qics")),
        )?;
        Ok(Self { args, python: venv.python })
    }

    fn command(&self, path: &Path) -> Command {
        let mut command = Command::new(&self.python);
        command.arg(cargo::root().join("xtask/data/race/driver.py")).arg(path);
        command.envs(
            ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"].map(|name| (name, THREADS)),
        );
        command
    }

    /// The models of a file that `--group` and the filters take.
    pub fn models(&self, path: &Path) -> Result<Vec<Case>> {
        ensure!(path.is_file(), "cannot find {}", path.display());
        let names = capture(self.command(path).arg("--list").args(&self.args.group))?;
        let names: Vec<String> = serde_json::from_str(&names).context("cannot read the list of models")?;
        let stem = path.file_stem().unwrap_or_default().display();
        let case = |name| Case { label: format!("{stem}/{name}"), path: path.into(), model: Some(name) };
        Ok(names.into_iter().filter(|name| self.args.selection.names.takes(name)).map(case).collect())
    }

    /// Each solver's version and settings.
    pub fn provenance(&self, solvers: &[&str]) -> Result<Vec<(String, String)>> {
        let version = |module| capture(Command::new(&self.python).args(["-c", VERSION, module]));
        let cvxpy = version("cvxpy")?;
        let describe = |&solver| {
            let settings = match solver {
                "scs" => "eps_abs and eps_rel 1e-7",
                "qics" => {
                    "tol_gap and tol_feas 1e-7, on one BLAS thread, where it is fastest, timed after a first compilation"
                }
                _ => "default settings",
            };
            let (own, cvxpy) = (version(solver)?, cvxpy.trim());
            Ok((
                solver.into(),
                format!("Python package {}; {settings}; models through CVXPY {cvxpy}", own.trim()),
            ))
        };
        solvers.iter().map(describe).collect()
    }

    pub fn run(&self, case: &Case, solver: &str) -> Result<Run> {
        let (limit, mut command) = (self.args.limit, self.command(&case.path));
        command.args(["--solver", solver, "--threads", THREADS, "--limit", &limit.to_string()]);
        if solver == "qics" {
            // Its BLAS threads contend with its own, which makes it several times slower.
            command.env("OPENBLAS_NUM_THREADS", "1");
        }
        command.args(self.args.memory.map(|gigabytes| format!("--gigabytes={gigabytes}")));
        command.args(case.model.iter().map(|model| format!("--model={model}")));
        let measured = measure(&mut command, Duration::from_secs_f64(limit + ALLOWANCE))?;
        let is_killed = measured.status.is_none_or(platform::was_ended_by_alarm);
        // A solver's native code may print too.
        let run = match measured.stdout.lines().find_map(|line| serde_json::from_str(line).ok()) {
            Some(Verdict { end, status, seconds, error, value_error }) => {
                Run { end, status, seconds, error, value_error, ..Run::default() }
            }
            None if is_killed => Run { end: End::Limit, seconds: limit, ..Run::default() },
            None => Run { end: End::Failed, status: cause(&measured).into(), ..Run::default() },
        };
        if run.end == End::Failed {
            process::show_tail(&measured.stderr);
        }
        Ok(Run { solver: solver.into(), megabytes: measured.peak_bytes as f64 / 1e6, ..run })
    }
}

/// Why a process ended without a verdict.
fn cause(measured: &Measurement) -> &'static str {
    let is_memory = ["MemoryError", "memory allocation"].iter().any(|words| measured.stderr.contains(words));
    if is_memory { "out of memory" } else { "failed" }
}
