//! The race against Clarabel, SCS and QICS, on CBF files and CVXPY models.

mod driver;
mod report;

use super::Race;
use super::heat::Heat;
use super::report::Report;
use crate::solvers::{End, Run};
use crate::support::problems::{self, CBF, SDPA, Selection};
use anyhow::{Result, ensure};
use driver::{Case, Driver};
use std::path::Path;

const OURS: &str = "kronsdp";
const SOLVERS: [&str; 4] = [OURS, "clarabel", "scs", "qics"];

/// Whether these are problems for this race. A folder that holds SDPA files too is not.
pub fn takes(selection: &Selection) -> bool {
    let is_conic =
        |path: &Path| is_models(path) || problems::holds(path, CBF) && !problems::holds(path, SDPA);
    selection.paths.iter().any(|path| is_conic(path))
}

fn is_models(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "py")
}

pub fn run(race: &mut Race) -> Result<Report> {
    let args = race.args;
    args.check_for_conic(&SOLVERS)?;
    let (model_files, others): (Vec<_>, Vec<_>) =
        args.selection.paths.iter().cloned().partition(|path| is_models(path));
    ensure!(args.group.is_empty() || !model_files.is_empty(), "--group needs a Python file of models");
    for path in others.iter().filter(|path| path.exists()) {
        ensure!(problems::holds(path, CBF), "{} has no CBF file to race with the others", path.display());
    }
    let files = problems::find(&others, &args.selection.names, CBF)?;
    let mut cases: Vec<_> =
        files.into_iter().map(|file| Case { label: file.label, path: file.path, model: None }).collect();
    let driver = Driver::new(args)?;
    for path in &model_files {
        cases.extend(driver.models(path)?);
    }
    ensure!(!cases.is_empty(), "no CBF file or model matches");

    let solvers: Vec<_> = SOLVERS.into_iter().filter(|solver| args.races(solver)).collect();
    let provenance = driver.provenance(&solvers)?;
    let mut heats = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        eprintln!("[{}/{}] {}", index + 1, cases.len(), case.label);
        heats.push(heat(race, &driver, case, &solvers)?);
    }
    Ok(report::report(heats, provenance, args))
}

/// The solvers take turns, so that a busy moment of the machine does not fall on one alone.
fn heat(race: &mut Race, driver: &Driver, case: &Case, solvers: &[&str]) -> Result<Heat> {
    let args = race.args;
    let mut entries: Vec<(Run, bool)> = Vec::new();
    for &solver in solvers {
        entries.push(match race.reusable(&case.label, solver, solver != OURS, args.limit) {
            Some(run) => (run, true),
            None => (driver.run(case, solver)?, false),
        });
    }
    for _ in 1..args.repeats {
        for (best, is_reused) in &mut entries {
            if !*is_reused && best.end == End::Finished && best.seconds < args.short {
                let again = driver.run(case, &best.solver)?;
                if again.improves_on(best) {
                    *best = again;
                }
            }
        }
    }
    let mut heat = Heat { file: case.label.clone(), ..Heat::default() };
    for (run, is_reused) in entries {
        let run = race.record(&case.label, run, is_reused)?;
        if run.solver == OURS { heat.ours = Some(run) } else { heat.peers.push(run) }
    }
    Ok(heat)
}
