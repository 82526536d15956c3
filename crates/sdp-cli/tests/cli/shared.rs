//! The files in `../shared`, beside the workspace. They add to `planted`, `dialects` and `degenerate`, and
//! run with `--ignored`.

use crate::support::*;
use std::path::{Path, PathBuf};

fn shared(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(name)
}

fn table(folder: &str) -> String {
    let path = shared(folder).join("expected.tsv");
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// Whether a file gives what its row expects: a status, an error, only that it reads, or an optimum.
fn judge(path: &Path, expected: &str, remark: &str) -> Result<(), Run> {
    let line = if expected == "reads" { "info --json" } else { "solve --json --quiet" };
    let run = Run::from(Folder::new().command(BINARY, line).arg(path).output().unwrap());
    let is_right = match (expected.strip_prefix("error"), expected.parse::<f64>()) {
        (Some(line), _) => run.code == 1 && run.stderr.contains(&line.replace(':', ", line ")),
        _ if run.stdout.is_empty() => false,
        _ if expected == "reads" => run.code == 0,
        (_, Ok(optimum)) => {
            let is_rough = remark.contains("three digits");
            let tolerance = if is_rough { 0.005 } else { 1e-6 * (1.0 + optimum.abs()) };
            let is_near = |key| (run.json()[key].as_f64().unwrap() - optimum).abs() <= tolerance;
            let warns = run.stderr.contains("relaxation") == remark.contains("relaxation");
            (run.code == 0 || is_rough) && is_near("primal_objective") && is_near("dual_objective") && warns
        }
        _ => run.json()["status"] == expected,
    };
    if is_right { Ok(()) } else { Err(run) }
}

fn every_row_holds(folder: &str) {
    let table = table(folder);
    let rows: Vec<Vec<_>> =
        table.lines().filter(|line| !line.starts_with('#')).map(|line| line.split('\t').collect()).collect();
    let failure = |row: &Vec<&str>| {
        let run = judge(&shared(folder).join(row[0]), row[1], row[2]).err()?;
        Some(format!("{} should give {}:\n{}{}\n", row[0], row[1], run.stdout, run.stderr))
    };
    let failures: String = rows.iter().filter_map(failure).collect();
    assert!(!rows.is_empty() && failures.is_empty(), "{failures}");
}

#[test]
#[ignore = "needs ../shared"]
fn awkward_inputs() {
    every_row_holds("inputs");
}

#[test]
#[ignore = "needs ../shared"]
fn files_from_other_programs() {
    every_row_holds("problems/formats");
}

/// A row gives the primal's value, that it is infeasible, or the exit codes allowed to the csdp stand-in.
#[test]
#[ignore = "needs ../shared"]
fn problems_that_people_write() {
    let table = table("problems/hard");
    for row in table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let folder = Folder::new();
        std::fs::copy(shared("problems/hard").join(row[0]), folder.path("p")).unwrap();
        if let Some(codes) = row[1].strip_prefix("csdp:") {
            let run = folder.run("csdp p p.sol");
            assert!(codes.split(',').any(|code| code == run.code.to_string()), "{row:?}: {run:#?}");
            continue;
        }
        let (run, check) =
            (folder.run("solve p --quiet --json --solution p.sol"), folder.run("check p p.sol"));
        let (json, codes) = (run.json(), if row[1] == "infeasible" { [4, 8] } else { [0, 7] });
        assert!(codes.contains(&run.code) && check.code == run.code, "{row:?}: {run:#?} {check:#?}");
        assert!(json["face"].is_null() || json["face"]["side"] == "primal", "{row:?}");
        row[1].parse().into_iter().for_each(|value| assert_near(&json["primal_objective"], value, 1e-5));
    }
}

#[test]
#[ignore = "needs ../shared and numpy"]
fn check_agrees_with_the_independent_checker() {
    let folder = Folder::new();
    for (problem, options) in
        [(SMALL, ""), (SMALL, "--max-iters 1"), (PRIMAL_INFEASIBLE, ""), (DUAL_INFEASIBLE, "")]
    {
        folder.write("p.dat-s", problem);
        folder.run(&format!("solve p.dat-s --solution p.sol {options}"));
        let ours = folder.run("check p.dat-s p.sol --json").json();
        let checker =
            folder.command("python3", "").arg(shared("check.py")).args(["p.dat-s", "p.sol"]).output();
        let theirs = Run::from(checker.unwrap()).exits(0).json();
        let errors = (0..6).map(|index| format!("/dimacs/{index}"));
        for pointer in
            keys(&theirs).iter().filter(|key| *key != "dimacs").map(|key| format!("/{key}")).chain(errors)
        {
            let [ours, theirs] = [&ours, &theirs].map(|json| json.pointer(&pointer).unwrap());
            match theirs.as_f64() {
                Some(expected) => assert_near(ours, expected, 1e-12),
                None => assert_eq!(ours, theirs, "{pointer}"),
            }
        }
    }
}
