//! The tests of Macaulay2's packages SumsOfSquares and SemidefiniteProgramming.

use super::recorder::{Recorder, SOLVERS};
use super::results::{Attempt, Case, Results, Standard};
use super::{Args, data};
use crate::support::process::{Measurement, capture, probe};
use crate::support::system::{self, Need};
use anyhow::{Result, ensure};
use std::path::Path;
use std::process::Command;

const DRIVER: &str = "macaulay2.m2";

pub fn run(args: &Args) -> Result<Results> {
    system::ensure(&[Need::Debian { program: "M2", package: "macaulay2" }])?;
    let recorder = Recorder::new(args)?;
    let jobs = capture(Command::new("M2").arg("--script").arg(data(DRIVER)).arg("list"))?;
    let mut cases = Vec::new();
    for job in jobs.lines().filter(|job| args.names.takes(job)) {
        let client = |folder: &Path, command: &mut Command| {
            command.args(["M2", "--script"]).arg(data(DRIVER)).arg(folder).args(job.split(' '));
            Ok(())
        };
        let run = |solver| recorder.run(solver, &format!("macaulay2 {job}"), client, fault);
        let runs = [run(0)?, run(1)?];
        // With both solvers passed over, every case would fail on both and kronsdp would seem level.
        ensure!(!runs[1].0.verdict().contains("another csdp"), "Macaulay2 ignores the csdp on the PATH");
        cases.extend(split(job, &runs));
    }
    let versions =
        format!("Macaulay2 {}; {}", probe("M2", &["--version"]).unwrap_or_default(), recorder.versions());
    Ok(Results { solvers: SOLVERS, standard: Standard::EveryCase, versions, cases })
}

/// A case for each verdict of a job. They show all of its solves, and share its time evenly.
fn split(job: &str, runs: &[(Attempt, String); 2]) -> Vec<Case> {
    let verdicts = runs.each_ref().map(|(_, stdout)| {
        stdout.lines().filter_map(|line| line.strip_prefix("verdict ")).collect::<Vec<_>>()
    });
    let count = verdicts.iter().map(Vec::len).fold(1, usize::max);
    let attempt = |solver: usize, test: usize| {
        let whole = runs[solver].0.clone();
        let wrong = (verdicts[solver].get(test) != Some(&"true")).then(|| "wrong answer".into());
        Attempt { fault: whole.fault.or(wrong), seconds: whole.seconds / count as f64, solves: whole.solves }
    };
    let case = |test| Case {
        name: if count == 1 { job.into() } else { format!("{job} {test}") },
        attempts: [attempt(0, test), attempt(1, test)],
    };
    (0..count).map(case).collect()
}

fn fault(run: &Measurement) -> Option<String> {
    run.stderr.lines().rev().find_map(|line| Some(line.split_once("error: ")?.1.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_that_dies_fails_every_test_that_the_other_solver_reached() {
        let run = |fault: Option<&str>, stdout: &str| {
            (Attempt { fault: fault.map(String::from), seconds: 2.0, solves: Vec::new() }, stdout.into())
        };
        let cases =
            split("job", &[run(Some("crash"), ""), run(None, "noise\nverdict true\nverdict false\n")]);
        let rows: Vec<_> =
            cases.iter().map(|case| (&*case.name, case.attempts.each_ref().map(Attempt::verdict))).collect();
        assert_eq!(rows, [("job 0", ["crash", "passes"]), ("job 1", ["crash", "wrong answer"])]);
    }
}
