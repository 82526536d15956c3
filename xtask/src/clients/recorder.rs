//! Running a client with a chosen `csdp` first on its `PATH`, and recording its calls.

use super::Args;
use super::results::Attempt;
use crate::solvers::{Peer, provenance};
use crate::support::process::{Measurement, measure};
use crate::support::system::{self, which};
use crate::support::{cargo, platform};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

pub const SOLVERS: [&str; 2] = ["kronsdp", "CSDP"];

/// Saves the problem and the parameters, runs the link `solver/csdp`, and notes its exit code.
const SCRIPT: &str = r#"#!/bin/sh
here=${0%/*}
call=$here/calls/$(wc -l < "$here/codes")
cp "$1" "$call.dat-s"
[ -f param.csdp ] && cp param.csdp "$call.param.csdp"
"$here/solver/csdp" "$@"
code=$?
echo $code >> "$here/codes"
exit $code
"#;

pub struct Recorder<'a> {
    args: &'a Args,
    /// In the order of [`SOLVERS`].
    programs: [PathBuf; 2],
}

impl<'a> Recorder<'a> {
    pub fn new(args: &'a Args) -> Result<Self> {
        system::ensure(&[Peer::Csdp.need()])?;
        let csdp = which("csdp").context("cannot find csdp")?.canonicalize()?;
        let usage = Command::new(&csdp).output().context("cannot start csdp")?.stdout;
        ensure!(
            !String::from_utf8_lossy(&usage).contains("kronsdp"),
            "the csdp on the PATH is kronsdp: put CSDP before it"
        );
        Ok(Self { args, programs: [cargo::kronsdp(args.binary.as_deref())?, csdp] })
    }

    pub fn versions(&self) -> String {
        format!("{}; {}", provenance::version(&self.programs[0]), provenance::origin(Peer::Csdp))
    }

    /// Runs a client on one of [`SOLVERS`], and returns the attempt with its standard output. `client` gets
    /// the folder of `csdp`, and adds its program and arguments. `fault` explains an exit that is not 0.
    pub fn run(
        &self,
        solver: usize,
        label: &str,
        client: impl Fn(&Path, &mut Command) -> Result<()>,
        fault: fn(&Measurement) -> Option<String>,
    ) -> Result<(Attempt, String)> {
        // A new working folder holds no cache of earlier answers.
        let temporary = tempfile::tempdir()?;
        let folder = &temporary.path().canonicalize()?;
        lay_out(folder, &self.programs[solver])?;
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths([folder.clone()].into_iter().chain(std::env::split_paths(&path)))?;
        // `timeout` also kills the client's children.
        let mut command = Command::new("timeout");
        command.args(["--signal=KILL", &self.args.limit.to_string()]);
        command.current_dir(folder).env("PATH", path).env("TMPDIR", folder);
        client(folder, &mut command)?;
        let run = measure(&mut command, Duration::from_secs_f64(self.args.limit + 10.0))?;
        let fault = match run.status {
            Some(status) if status.success() => None,
            Some(status) if run.seconds < self.args.limit => fault(&run).or(Some(status.to_string())),
            _ => Some("time limit".into()),
        };
        if let Some(kept) = &self.args.keep {
            let prefix = format!("{label} {}", SOLVERS[solver]).replace(' ', "-");
            keep(folder, kept, &prefix).with_context(|| format!("cannot write into {}", kept.display()))?;
        }
        let solves = fs::read_to_string(folder.join("codes"))?.lines().map(String::from).collect();
        let attempt = Attempt { fault, seconds: run.seconds, solves };
        eprintln!("{label} on {}: {}", SOLVERS[solver], attempt.verdict());
        Ok((attempt, run.stdout))
    }
}

fn lay_out(folder: &Path, program: &Path) -> Result<()> {
    fs::create_dir(folder.join("calls"))?;
    fs::create_dir(folder.join("solver"))?;
    platform::symlink(program, folder.join("solver/csdp"))?;
    fs::write(folder.join("codes"), "")?;
    fs::write(folder.join("csdp"), SCRIPT)?;
    Ok(platform::make_executable(&folder.join("csdp"))?)
}

fn keep(folder: &Path, kept: &Path, prefix: &str) -> Result<()> {
    fs::create_dir_all(kept)?;
    for file in fs::read_dir(folder.join("calls"))? {
        let file = file?;
        fs::copy(file.path(), kept.join(format!("{prefix}-{}", file.file_name().display())))?;
    }
    Ok(())
}
