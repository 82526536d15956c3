//! Time and memory against the order of a matrix variable, beside the flat solver and the peers.

use crate::bench::Context;
use crate::solvers::THREADS;
use crate::support::cargo;
use crate::support::plot::{Axis, Plot};
use crate::support::process::{self, measure};
use crate::support::python::{Venv, package};
use crate::support::table::{Table, number};
use anyhow::Result;
use std::process::Command;
use std::time::Duration;

const MODELS: [(&str, &str); 2] = [("h_infinity", "an H∞ norm"), ("polytope", "stability on four vertices")];
/// As `xtask/data/race/control.py` knows them.
const SOLVERS: [&str; 5] = ["expressions", "detected", "flat", "clarabel", "scs"];
const ORDERS: [usize; 7] = [12, 25, 50, 100, 200, 500, 1000];
const GIGABYTES: f64 = 8.0;
/// For building a model and finding its value.
const ALLOWANCE: Duration = Duration::from_secs(300);
/// Twice the order takes at least this many times as long, so a solver that would miss the limit is spared the run.
const GROWTH: f64 = 6.0;

/// The seconds and the peak megabytes, if it finds the right value within the `limit`.
fn run(venv: &Venv, model: &str, order: usize, solver: &str, limit: f64) -> Result<Option<[f64; 2]>> {
    let mut command = Command::new(&venv.python);
    command
        .arg(cargo::root().join("xtask/data/race/control.py"))
        .arg(package().join("benchmarks/control_problems.py"));
    command.args([model, &order.to_string(), solver, &limit.to_string(), &GIGABYTES.to_string()]);
    command
        .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"].map(|name| (name, THREADS)));
    let measured = measure(&mut command, Duration::from_secs_f64(limit) + ALLOWANCE)?;
    let seconds = measured.stdout.lines().last().and_then(|line| line.parse().ok());
    if seconds.is_none() {
        process::show_tail(&measured.stderr);
    }
    Ok(seconds.map(|seconds| [seconds, measured.peak_bytes as f64 / 1e6]))
}

pub fn control(context: &Context) -> Result<String> {
    let venv = Venv::optimised()?;
    process::run(venv.pip_install().args(["clarabel", "scs"]))?;
    let (orders, limit) = if context.quick { (&ORDERS[..5], 5.0) } else { (&ORDERS[..], 60.0) };
    let (mut all, mut page) = (Table::new(["model", "n", "solver", "s", "MB"]), String::new());
    for (model, title) in MODELS {
        let mut runs = SOLVERS.map(|_| Vec::<(f64, [f64; 2])>::new());
        let mut table = Table::new(["n"].into_iter().chain(SOLVERS));
        for (index, &order) in orders.iter().enumerate() {
            let mut row = vec![order.to_string()];
            for (solver, runs) in SOLVERS.into_iter().zip(&mut runs) {
                let is_due = runs.len() == index && runs.last().is_none_or(|it| GROWTH * it.1[0] <= limit);
                let found = if is_due { run(&venv, model, order, solver, limit)? } else { None };
                row.push(found.map_or(if is_due { "none" } else { "" }.into(), |it| number(it[0])));
                if let Some(costs) = found {
                    eprintln!("    {model}, n = {order}: {} s for {solver}", number(costs[0]));
                    all.push([
                        model.into(),
                        order.to_string(),
                        solver.into(),
                        number(costs[0]),
                        number(costs[1]),
                    ]);
                    runs.push((order as f64, costs));
                }
            }
            table.push(row);
        }
        page += &format!("Seconds for {title}:\n\n{}\n", table.markdown());
        for (k, (name, label)) in [("Time", "seconds"), ("Memory", "peak MB")].into_iter().enumerate() {
            let mut plot = Plot::new(&format!("{name} for {title}"), Axis::log("order n"), Axis::log(label));
            for (solver, runs) in SOLVERS.into_iter().zip(&runs) {
                plot.series(solver, &Vec::from_iter(runs.iter().map(|(order, costs)| (*order, costs[k]))));
            }
            page += &(context.plot(&format!("control-{model}-{}", name.to_lowercase()), &plot)? + "\n");
        }
    }
    Ok(format!(
        "One run each on {THREADS} threads, with CVXPY's own work included. \"none\" is no value within 1e-5 of the right one in \
         {limit} s and {GIGABYTES} GB, and an empty cell was not run. Memory is that of the whole Python process.\n\n{page}{}",
        context.file("control", &all)?
    ))
}
