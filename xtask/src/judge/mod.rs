//! `cargo xtask judge`: kronsdp's solutions before a checker that shares no code with it.

mod verdict;

use crate::support::accuracy::{self, Comparison};
use crate::support::problems::{Problem, Selection};
use crate::support::process::{capture, measure, positive, probe};
use crate::support::python::Venv;
use crate::support::table::{Table, number, scientific};
use crate::support::{cargo, process};
use anyhow::{Context, Result, ensure};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;
use verdict::Verdict;

/// The quickest peer's seconds on a file that `--quick` takes.
const QUICK_SECONDS: f64 = 0.15;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    /// A Python script that takes PROBLEM SOLUTION and prints JSON with `worst`,
    /// `primal_infeasible_ray` and `dual_infeasible_ray`
    #[arg(long, value_name = "SCRIPT")]
    checker: PathBuf,
    /// Such a script in more digits than f64, for the solutions that were found in double-double
    #[arg(long, value_name = "SCRIPT")]
    exact_checker: Option<PathBuf>,
    /// Take only the infeasible files and those that index.tsv shows a peer solving in 0.15 s
    #[arg(long)]
    quick: bool,
    /// Fail unless this share of the files where a peer reaches 1e-6 get there
    #[arg(long, value_name = "PERCENT", default_value = "90", value_parser = clap::value_parser!(u8).range(..=100))]
    require: u8,
    /// The tolerance to ask for, and to hold each claim to
    #[arg(long, default_value = "1e-7", value_parser = positive)]
    tol: f64,
    /// The time limit of each solve
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = positive)]
    limit: f64,
    /// More arguments for `kronsdp solve`, such as "--method long-step"
    #[arg(long, value_name = "ARGUMENTS", default_value = "", allow_hyphen_values = true)]
    args: String,
    /// Judge this kronsdp binary instead of building one
    #[arg(long, value_name = "PATH")]
    binary: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    for checker in std::iter::once(&args.checker).chain(&args.exact_checker) {
        ensure!(checker.is_file(), "cannot find the checker {}", checker.display());
    }
    let mut problems = args.selection.problems()?;
    if args.quick {
        problems.retain(|Problem { known, .. }| {
            known.infeasible.is_some() || known.seconds.is_some_and(|seconds| seconds <= QUICK_SECONDS)
        });
        ensure!(!problems.is_empty(), "no index.tsv shows one of these files to be quick");
    }
    let court =
        Court { args, kronsdp: cargo::kronsdp(args.binary.as_deref())?, python: python_with_numpy()? };
    let mut table =
        Table::new(["file", "status", "iterations", "s", "error", "csdp", "sdpa", "dsdp5", "fault"]);
    let mut comparisons = Vec::new();
    let mut faults = 0;
    for (index, problem) in problems.iter().enumerate() {
        let verdict = court.hear(problem).with_context(|| problem.label.clone())?;
        let fault = verdict.fault(problem.known.infeasible.as_deref(), args.tol);
        faults += usize::from(fault.is_some());
        let show = |error: Option<f64>| error.map_or("-".into(), scientific);
        let (status, error) = (verdict.status.clone(), show(verdict.error));
        eprintln!("[{}/{}] {} {status} {error}", index + 1, problems.len(), problem.label);
        let iterations = verdict.iterations.map_or("-".into(), |count| count.to_string());
        let row = [problem.label.clone(), status, iterations, number(verdict.seconds), error];
        table.push(
            row.into_iter()
                .chain(problem.known.peer_errors.map(show))
                .chain([fault.unwrap_or_default().into()]),
        );
        let ours = verdict.error.filter(|_| !verdict.claims_a_ray());
        comparisons.extend(problem.known.best_error().map(|peer| Comparison {
            file: &problem.label,
            ours,
            peer,
        }));
    }
    println!("{}\n{}", table.markdown(), accuracy::summary(&comparisons));
    ensure!(faults == 0, "{faults} of {} answers have a fault", problems.len());
    let within_reach: Vec<_> = comparisons.iter().filter(|file| file.peer <= 1e-6).collect();
    let reached = within_reach.iter().filter(|file| file.ours.is_some_and(|error| error <= 1e-6)).count();
    ensure!(
        100 * reached >= usize::from(args.require) * within_reach.len(),
        "1e-6 was reached on under {}% of the files where a peer reaches it",
        args.require
    );
    Ok(())
}

fn python_with_numpy() -> Result<PathBuf> {
    if let Some(python) =
        crate::support::system::python().filter(|it| probe(it, &["-c", "import numpy"]).is_some())
    {
        return Ok(python.into());
    }
    let venv = Venv::shared()?;
    process::run(venv.pip_install().arg("numpy"))?;
    Ok(venv.python)
}

struct Court<'a> {
    args: &'a Args,
    kronsdp: PathBuf,
    python: PathBuf,
}

impl Court<'_> {
    fn hear(&self, problem: &Problem) -> Result<Verdict> {
        let Args { checker, exact_checker, tol, limit, args, .. } = self.args;
        let folder = tempfile::tempdir()?;
        let solution = folder.path().join("solution");
        let mut solve = Command::new(&self.kronsdp);
        solve.arg("solve").arg(&problem.path).arg("--solution").arg(&solution).args(["--json", "--quiet"]);
        solve
            .args(["--tol", &tol.to_string(), "--time-limit", &limit.to_string()])
            .args(args.split_whitespace());
        // kronsdp keeps its own limit, and then writes its best iterate. This one catches a hang.
        let solved = measure(&mut solve, Duration::from_secs_f64(2.0 * limit + 60.0))?;
        eprint!("{}", solved.stderr);
        let checker = exact_checker.as_ref().filter(|_| verdict::is_wide(&solved.stdout)).unwrap_or(checker);
        let mut check = Command::new(&self.python);
        check.arg(checker).arg(&problem.path).arg(&solution);
        let checked = if solution.exists() { capture(&mut check).unwrap_or_default() } else { String::new() };
        Ok(Verdict::new(&solved.stdout, &checked, solved.seconds))
    }
}
