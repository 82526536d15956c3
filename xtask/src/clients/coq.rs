//! Coq's `psatz`, which rounds what csdp finds into an exact proof.

use super::recorder::{Recorder, SOLVERS};
use super::results::{Attempt, Case, Results, Standard};
use super::{Args, data};
use crate::support::process::{Measurement, probe};
use crate::support::system::{self, Need};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::path::Path;
use std::process::Command;

pub fn run(args: &Args) -> Result<Results> {
    system::ensure(&[Need::Debian { program: "coqc", package: "coq" }])?;
    let recorder = Recorder::new(args)?;
    let mut cases = Vec::new();
    for (name, source) in goals(&fs::read_to_string(data("goals.v"))?)? {
        if args.names.takes(&name) {
            let attempts = [prove(&recorder, 0, &name, &source)?, prove(&recorder, 1, &name, &source)?];
            cases.push(Case { name, attempts });
        }
    }
    let version = probe("coqc", &["--print-version"]).unwrap_or_default();
    let versions = format!("Coq {}; {}", version.split(' ').next().unwrap_or_default(), recorder.versions());
    Ok(Results { solvers: SOLVERS, standard: Standard::EveryCase, versions, cases })
}

/// Each lemma's name, and a file that proves it alone.
fn goals(text: &str) -> Result<Vec<(String, String)>> {
    let (imports, lemmas) = text.split_once("\n\n").context("there are no goals")?;
    let goal = |lemma: &str| {
        let name = lemma.strip_prefix("Lemma ").and_then(|rest| rest.split(' ').next());
        Ok((name.with_context(|| format!("not a lemma: {lemma}"))?.into(), format!("{imports}\n{lemma}\n")))
    };
    lemmas.split("\n\n").map(goal).collect()
}

fn prove(recorder: &Recorder, solver: usize, name: &str, source: &str) -> Result<Attempt> {
    let client = |folder: &Path, command: &mut Command| {
        command.args(["coqc", "-q", "goal.v"]);
        Ok(fs::write(folder.join("goal.v"), source)?)
    };
    let (attempt, _) = recorder.run(solver, &format!("coq {name}"), client, fault)?;
    let is_cut_short = attempt.verdict() == "time limit";
    ensure!(is_cut_short || !attempt.solves.is_empty(), "{name} never called csdp: {}", attempt.verdict());
    Ok(attempt)
}

fn fault(run: &Measurement) -> Option<String> {
    Some(run.stderr.rsplit_once("Error:")?.1.split_whitespace().collect::<Vec<_>>().join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_goal_has_its_own_name_and_file() {
        let text = fs::read_to_string(data("goals.v")).unwrap();
        let goals: std::collections::HashMap<_, _> = goals(&text).unwrap().into_iter().collect();
        assert_eq!(goals.len(), text.matches("Qed.").count());
        assert!(goals.values().all(|file| file.contains("Psatz.") && file.matches("; psatz ").count() == 1));
    }
}
