//! Running kronsdp and its peers as whole processes, on equal terms.

mod output;
mod peer;
pub mod provenance;
mod run;

pub use peer::Peer;
pub use run::{End, Run, SOLVED};

use crate::support::process::{self, measure};
use crate::support::release;
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// The threads that each solver gets.
pub const THREADS: &str = "2";
const PROBLEM: &str = "problem.dat-s";

/// A program that solves SDPA files.
#[derive(Clone)]
pub enum Solver {
    Kronsdp {
        binary: PathBuf,
        arguments: Vec<String>,
    },
    /// The binary of the last release.
    Release(PathBuf),
    Peer(Peer),
}

impl Solver {
    /// kronsdp with more arguments for `solve`, separated by spaces.
    pub fn kronsdp(binary: impl Into<PathBuf>, arguments: &str) -> Self {
        Self::Kronsdp {
            binary: binary.into(),
            arguments: arguments.split_whitespace().map(String::from).collect(),
        }
    }

    /// The program's name, with any arguments that the user chose.
    pub fn name(&self) -> String {
        match self {
            Self::Kronsdp { arguments, .. } => process::show(Command::new("kronsdp").args(arguments)),
            Self::Release(_) => "release".into(),
            Self::Peer(peer) => peer.program().into(),
        }
    }

    /// Its version and how it was built.
    pub fn provenance(&self) -> String {
        match self {
            Self::Kronsdp { binary, .. } => provenance::of_kronsdp(binary),
            Self::Release(binary) => {
                format!("commit {}; {}", release::LAST, provenance::of_kronsdp(binary))
            }
            Self::Peer(peer) => provenance::of_peer(*peer),
        }
    }
}

/// A scratch folder that holds one problem. The solvers run in it, so that they read no stray
/// parameter file and leave nothing behind.
pub struct Arena(tempfile::TempDir);

/// How long a solver may run, and how often.
#[derive(Clone, Copy)]
pub struct Budget {
    /// Seconds until it is killed.
    pub limit: f64,
    /// How often a short run is made; the fastest counts.
    pub repeats: u32,
    /// Seconds under which a run is short.
    pub short: f64,
}

impl Arena {
    pub fn new() -> Result<Self> {
        Ok(Self(tempfile::tempdir()?))
    }

    /// Where to put the problem.
    pub fn problem(&self) -> PathBuf {
        self.0.path().join(PROBLEM)
    }

    /// Solves the problem. A peer that ends short of 1e-6 tries its other settings, and its best
    /// run counts as if it had been the only one.
    pub fn run(&self, solver: &Solver, budget: Budget) -> Result<Run> {
        let tunings = if let Solver::Peer(peer) = solver { peer.tunings() } else { &[""] };
        let mut best = self.run_once(solver, tunings[0], budget.limit)?;
        for tuning in &tunings[1..] {
            if best.end == End::Finished && !best.solved() {
                let other = self.run_once(solver, tuning, budget.limit)?;
                if other.error.is_some_and(|error| best.error.is_none_or(|best| error < best)) {
                    best = other;
                }
            }
        }
        for _ in 1..budget.repeats {
            if best.end == End::Finished && best.seconds < budget.short {
                let again = self.run_once(solver, &best.tuning, budget.limit)?;
                if again.improves_on(&best) {
                    best = again;
                }
            }
        }
        Ok(best)
    }

    fn run_once(&self, solver: &Solver, tuning: &str, limit: f64) -> Result<Run> {
        let mut command = match solver {
            Solver::Kronsdp { binary, arguments } => solve_command(binary, arguments),
            Solver::Release(binary) => solve_command(binary, &[]),
            Solver::Peer(peer) => peer.command(self.0.path(), tuning)?,
        };
        command
            .current_dir(self.0.path())
            .env("OMP_NUM_THREADS", THREADS)
            .env("OPENBLAS_NUM_THREADS", THREADS);
        let measured = measure(&mut command, Duration::from_secs_f64(limit))?;
        let answer = match solver {
            Solver::Kronsdp { .. } | Solver::Release(_) => output::kronsdp(&measured.stdout),
            Solver::Peer(peer) => peer.read(&measured.stdout),
        };
        let mut run = match (measured.status, answer) {
            (None, _) => Run { end: End::Limit, ..Run::default() },
            (Some(_), Some(answer)) => answer,
            (Some(status), None) => {
                let complaint =
                    if measured.stderr.trim().is_empty() { &measured.stdout } else { &measured.stderr };
                eprintln!("{} gave no answer ({status}):", solver.name());
                process::show_tail(complaint);
                Run { end: End::Failed, ..Run::default() }
            }
        };
        (run.solver, run.tuning) = (solver.name(), tuning.into());
        (run.seconds, run.megabytes) = (measured.seconds, measured.peak_bytes as f64 / 1e6);
        Ok(run)
    }
}

fn solve_command(binary: &Path, arguments: &[String]) -> Command {
    let mut command = Command::new(binary);
    command.args(["solve", PROBLEM, "--json", "--quiet"]).args(arguments);
    if !arguments.iter().any(|argument| argument.starts_with("--threads")) {
        command.args(["--threads", THREADS]);
    }
    command
}
