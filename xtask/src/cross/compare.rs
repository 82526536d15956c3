//! Another platform's `kronsdp` beside this one's: the same statuses, and each opens the other's files.

use super::{Args, Emulator};
use crate::support::problems::{self, CBF, SDPA};
use crate::support::{cargo, process};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

/// `kronsdp` on one platform, in a folder that both share.
struct Program<'a> {
    binary: &'a Path,
    emulator: Option<&'a Emulator>,
    folder: &'a Path,
}

impl Program<'_> {
    fn command(&self, line: &str) -> Command {
        let mut command = self.emulator.map_or_else(|| Command::new(self.binary), Emulator::command);
        command.args(self.emulator.map(|_| self.binary)).args(line.split(' ')).current_dir(self.folder);
        command
    }

    fn json(&self, line: &str) -> Result<Value> {
        let output = self.command(line).arg("--json").output()?;
        let complaint = || format!("`kronsdp {line}` failed: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).with_context(complaint)
    }
}

pub fn run(binary: &Path, emulator: &Emulator, args: &Args) -> Result<()> {
    let (native, folder) = (cargo::kronsdp(None)?, tempfile::tempdir()?);
    let here = Program { binary: &native, emulator: None, folder: folder.path() };
    let there = Program { binary, emulator: Some(emulator), ..here };
    exchange(&here, &there)?;
    exchange(&there, &here)?;
    println!("Solution, factor and checkpoint files open both ways.");
    interrupt(&there)?;
    println!("Ctrl-C stops a solve, whose solution is then written.");
    statuses(&here, &there, args)
}

/// Wine turns SIGINT into the console's Ctrl-C.
fn interrupt(program: &Program) -> Result<()> {
    let solve = program.command(
        "solve cut.dat-s --method short-step --preset paper --time-limit 120 --json --solution stopped",
    );
    // In the background, the signal would be ignored.
    let mut command = Command::new("env");
    command
        .arg("--default-signal")
        .arg(solve.get_program())
        .args(solve.get_args())
        .current_dir(program.folder);
    command.envs(solve.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let mut log = BufReader::new(child.stderr.take().context("no log")?).lines().map_while(Result::ok);
    ensure!(log.any(|line| line.contains("primal obj")), "the solve did not start");
    process::capture(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]))?;
    log.for_each(drop);
    let result: Value = serde_json::from_slice(&child.wait_with_output()?.stdout).unwrap_or_default();
    ensure!(
        result["status"] == "interrupted" && program.folder.join("stopped").exists(),
        "after Ctrl-C: {result}"
    );
    Ok(())
}

fn exchange(writer: &Program, reader: &Program) -> Result<()> {
    process::capture(&mut writer.command("generate theta --vertices 25 -o theta.dat-s.gz"))?;
    process::capture(&mut writer.command("generate max-cut --vertices 60 -o cut.dat-s"))?;
    std::fs::copy(cargo::root().join("xtask/data/mixed.cbf"), writer.folder.join("mixed.cbf"))?;
    for (problem, output) in [
        ("theta.dat-s.gz", "--solution"),
        ("theta.dat-s.gz --tol 1e-20", "--solution"),
        ("mixed.cbf", "--solution"),
        ("cut.dat-s", "--factor"),
    ] {
        writer.json(&format!("solve {problem} {output} result"))?;
        let checked = reader.json(&format!("check {problem} result"))?;
        ensure!(checked["status"] == "optimal", "the other platform's {output} of {problem} gives {checked}");
    }
    for problem in ["theta.dat-s.gz", "mixed.cbf"] {
        std::fs::write(writer.folder.join("checkpoint"), "")?;
        writer.json(&format!("solve {problem} --checkpoint checkpoint --max-iters 4"))?;
        let resumed = reader.json(&format!("solve {problem} --checkpoint checkpoint"))?;
        let whole = reader.json(&format!("solve {problem}"))?;
        ensure!(
            resumed["status"] == "optimal" && resumed["iterations"].as_u64() < whole["iterations"].as_u64(),
            "the other platform's checkpoint of {problem} gives {resumed}"
        );
    }
    Ok(())
}

fn statuses(here: &Program, there: &Program, args: &Args) -> Result<()> {
    let paths = [&args.files[..], &[cargo::root().join("xtask/data")]].concat();
    let (mut compared, mut different) = (0, Vec::new());
    for problem in [SDPA, CBF]
        .map(|kind| problems::find(&paths, &args.names, kind))
        .into_iter()
        .collect::<Result<Vec<_>>>()?
        .iter()
        .flatten()
    {
        std::fs::write(here.folder.join("problem"), std::fs::read(&problem.path)?)?;
        let ours = here.json(&format!("solve problem --time-limit {}", args.within))?;
        if ours["status"] == "time_limit" || ours["seconds"].as_f64() >= Some(args.within) {
            continue;
        }
        let theirs = there.json("solve problem")?;
        let words = |result: &Value| format!("{} (confirmed: {})", result["status"], result["confirmed"]);
        println!("{}: {} here, {} there", problem.label, words(&ours), words(&theirs));
        compared += 1;
        different.extend((ours["status"] != theirs["status"]).then(|| problem.label.clone()));
    }
    ensure!(different.is_empty(), "of {compared} files, the status differs on {}", different.join(", "));
    println!("The same status on all {compared} files.");
    Ok(())
}
