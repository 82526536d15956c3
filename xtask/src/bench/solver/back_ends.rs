//! The pure-Rust build beside the one on OpenBLAS.

use crate::bench::Context;
use crate::solvers::THREADS;
use crate::support::process::capture;
use crate::support::python::{Venv, package};
use crate::support::table::{Table, number};
use crate::support::{cargo, system};
use anyhow::Result;
use std::process::Command;

const BUILDS: [&[&str]; 2] = [&[], &["--no-default-features", "--features", "pure-rust"]];

pub fn back_ends(context: &Context) -> Result<String> {
    system::ensure(&[system::Need::OpenBlas])?;
    let (venv, limit) = (Venv::optimised()?, if context.quick { "0.3" } else { "1.5" });
    crate::support::process::run(venv.pip_install().args(["clarabel", "scs"]))?;
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    for (folder, features) in folders.iter().zip(BUILDS) {
        venv.lay_out(&[&["--release", "--package", "sdp-py"], features].concat(), Some(folder.path()))?;
    }
    let own = ["control", "entrywise"].map(|name| package().join(format!("benchmarks/{name}_problems.py")));
    let mut command = Command::new(&venv.python);
    command.arg(cargo::root().join("xtask/data/race/back_ends.py")).arg(limit);
    command.args(folders.iter().map(|folder| folder.path())).args(context.files).args(own);
    // NumPy's idle threads would spin on the cores that are measured.
    let output = capture(command.env("OPENBLAS_NUM_THREADS", THREADS).env("OPENBLAS_THREAD_TIMEOUT", "4"))?;
    let runs = Vec::from_iter(
        output.lines().map(|line| Vec::from_iter(line.split('\t'))).filter(|it| it.len() == 6),
    );

    let mut all = Table::new(["race", "problem", "OpenBLAS, s", "status", "faer, s", "status"]);
    runs.iter().for_each(|run| all.push(run.iter().map(ToString::to_string)));
    let mut summary = Table::new(["race", "problems", "time ratio", "worst", "other status"]);
    for race in runs.chunk_by(|a, b| a[0] == b[0]) {
        let ratio =
            |run: &Vec<&str>| Ok((run[4].parse::<f64>()? / run[2].parse::<f64>()?, run[1].to_owned()));
        let mut ratios = race.iter().map(ratio).collect::<Result<Vec<_>>>()?;
        ratios.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mean = (ratios.iter().map(|it| it.0.ln()).sum::<f64>() / race.len() as f64).exp();
        let different = Vec::from_iter(race.iter().filter(|run| run[3] != run[5]).map(|run| run[1]));
        let worst = format!("{} ({})", number(ratios[0].0), ratios[0].1);
        summary.push([race[0][0].into(), race.len().to_string(), number(mean), worst, different.join(", ")]);
    }
    Ok(format!(
        "The solver's time on faer over that on OpenBLAS, as a geometric mean. The two take turns on {THREADS} threads, and each \
         has its best run. A problem that takes OpenBLAS over {limit} s is left out.\n\n{}\n{}",
        summary.markdown(),
        context.file("back-ends", &all)?
    ))
}
