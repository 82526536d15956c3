//! Twenty digits beside SDPA-GMP, and what proven bounds cost.

use super::{BUDGET, generate};
use crate::bench::Context;
use crate::support::process::{capture, measure, run};
use crate::support::python::Venv;
use crate::support::table::{Table, number, optional, scientific};
use crate::support::{cargo, fit};
use anyhow::{Context as _, Result};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

const TOLERANCE: &str = "1e-20";
const GENERATED: [&str; 3] = ["theta --vertices 40", "max-cut --vertices 80", "planted --order 20 --rank 3"];

/// The files that were given, or else some generated into `folder`.
fn files(context: &Context, kronsdp: &Path, folder: &Path) -> Result<Vec<(String, PathBuf)>> {
    let mut files = context.files.to_vec();
    for arguments in GENERATED.iter().filter(|_| context.files.is_empty()) {
        let file = folder.join(format!("{}.dat-s", arguments.split(' ').next().unwrap_or_default()));
        generate(kronsdp, arguments, &file)?;
        files.push(file);
    }
    let name = |file: &Path| file.file_prefix().unwrap_or_default().to_string_lossy().into_owned();
    Ok(files.into_iter().map(|file| (name(&file), file)).collect())
}

/// The seconds of the whole process, and its JSON. A short run counts at its fastest.
fn solve(kronsdp: &Path, file: &Path, options: &[&str]) -> Result<(f64, Value)> {
    let limit = Duration::from_secs_f64(10.0 * BUDGET.limit);
    let once =
        || measure(Command::new(kronsdp).args(["solve", "--json", "--quiet"]).args(options).arg(file), limit);
    let first = once()?;
    let repeats = if first.seconds < 1.0 { BUDGET.repeats } else { 1 };
    let seconds = (1..repeats).try_fold(first.seconds, |best, _| once().map(|run| run.seconds.min(best)))?;
    Ok((seconds, serde_json::from_str(&first.stdout).context(first.stderr)?))
}

pub fn precision(context: &Context) -> Result<String> {
    let (kronsdp, folder) = (context.kronsdp()?, tempfile::tempdir()?);
    let venv = Venv::at(&cargo::target_directory()?.join("clients/gmp"))?;
    run(venv.pip_install().arg("sdpa-multiprecision"))?;
    let (mut table, mut ratios) =
        (Table::new(["file", "status", "s", "SDPA-GMP status", "SDPA-GMP s", "ratio"]), Vec::new());
    for (name, file) in files(context, &kronsdp, folder.path())? {
        let plain = folder.path().join("unpacked.dat-s");
        capture(Command::new(&kronsdp).arg("convert").args([&file, &plain]))?;
        let (seconds, result) = solve(&kronsdp, &plain, &["--tol", TOLERANCE])?;
        let script = cargo::root().join("xtask/data/race/sdpa_gmp.py");
        let output = capture(Command::new(&venv.python).arg(script).arg(&plain).arg(TOLERANCE))?;
        let (theirs, status) =
            output.lines().last().and_then(|line| line.split_once(' ')).context("SDPA-GMP gave no result")?;
        let theirs: f64 = theirs.parse()?;
        ratios.push(theirs / seconds);
        let own_status = result["status"].as_str().unwrap_or_default();
        table.push([
            name,
            own_status.into(),
            number(seconds),
            status.into(),
            number(theirs),
            number(theirs / seconds),
        ]);
    }
    Ok(format!(
        "At `--tol {TOLERANCE}`, kronsdp is {} times as fast as SDPA-GMP on {} files, as a geometric mean, and {} times on the \
         closest. Our time is that of the whole process. Theirs is that of the solve alone, from pip's `sdpa-multiprecision` \
         with both its tolerances at {TOLERANCE}, 2 threads and its default 200 bits. {}",
        optional(fit::geometric_mean(&ratios)),
        ratios.len(),
        number(ratios.iter().copied().fold(f64::INFINITY, f64::min)),
        context.file("precision", &table)?,
    ))
}

pub fn bounds(context: &Context) -> Result<String> {
    let (kronsdp, folder) = (context.kronsdp()?, tempfile::tempdir()?);
    let mut table =
        Table::new(["file", "status", "s", "with --certify, over that", "proven", "relative width"]);
    let (files, mut widths, mut slowest, mut others) =
        (files(context, &kronsdp, folder.path())?, Vec::new(), 1f64, Vec::new());
    for (name, file) in &files {
        let (seconds, result) = solve(&kronsdp, file, &["--certify"])?;
        let [solving, proving] =
            [&result["seconds"], &result["timings"]["proof"]].map(|time| time.as_f64().unwrap_or(0.0));
        let whole = solving + result["timings"]["read"].as_f64().unwrap_or(0.0);
        let (ratio, bounds) = (whole / (whole - proving), &result["bounds"]);
        let width = bounds["lower"]
            .as_f64()
            .zip(bounds["upper"].as_f64())
            .map(|(lower, upper)| (upper - lower) / upper.abs());
        let proven: Vec<_> =
            ["lower", "upper", "ray"].into_iter().filter(|&part| !bounds[part].is_null()).collect();
        widths.extend(width);
        others.extend((width.is_none() && bounds["ray"].is_null()).then_some(name.as_str()));
        slowest = slowest.max(if width.is_some() && seconds / ratio >= 0.2 { ratio } else { 1.0 });
        let (status, width) =
            (result["status"].as_str().unwrap_or_default(), width.map_or("-".into(), scientific));
        table.push([
            name.clone(),
            status.into(),
            number(seconds / ratio),
            number(ratio),
            proven.join(" "),
            width,
        ]);
    }
    Ok(format!(
        "Both bounds are proven on {} of {} files, within {} of each other relative to the value. Where the solve takes 0.2 s or \
         more, the run is then at most {} times as long. A bound is missing on: {}. {}",
        widths.len(),
        files.len(),
        scientific(widths.iter().copied().fold(0.0, f64::max)),
        number(slowest),
        if others.is_empty() { "none".into() } else { others.join(", ") },
        context.file("bounds", &table)?,
    ))
}
