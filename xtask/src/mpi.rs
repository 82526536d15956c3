//! `cargo xtask mpi`: from a fresh checkout to a solve on two processes.

use crate::solve::example;
use crate::support::system::{self, Need};
use crate::support::{cargo, process};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Open MPI's options for a run that stays on this machine, whoever starts it and however few cores there are.
const LOCAL: &str =
    "--allow-run-as-root --oversubscribe --quiet --mca btl self,vader --mca oob_tcp_if_include lo";

/// The optimised `kronsdp-mpi`.
pub fn build() -> Result<PathBuf> {
    system::ensure(&[Need::OpenBlas, Need::Mpi])?;
    cargo::build(&["--release", "--package", "sdp-mpi", "--features", "mpi"], "kronsdp-mpi")
}

/// The command that starts `binary` on this many local `processes`.
pub fn launch(binary: &Path, processes: usize) -> Command {
    let mut command = Command::new("mpirun");
    command.args(LOCAL.split(' ')).arg("-np").arg(processes.to_string()).arg(binary);
    command
}

pub fn run() -> Result<()> {
    let binary = build()?;
    eprintln!("Built {}. The Lovász number of the Petersen graph is 4:", binary.display());
    process::run(launch(&binary, 2).arg("solve").arg(example()))
}
