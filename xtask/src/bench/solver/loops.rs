//! Sweeps, batches, derivatives and conflicts, beside Clarabel, SCS and diffcp.

use crate::bench::Context;
use crate::solvers::THREADS;
use crate::support::cargo;
use crate::support::process::{self, capture};
use crate::support::python::{Venv, package};
use crate::support::table::{Table, number};
use anyhow::Result;
use std::process::Command;

/// As `xtask/data/race/loops.py` knows them, with their captions.
const PARTS: [(&str, &str); 5] = [
    (
        "sweeps",
        "Sweeps in which every parameter moves by 1% at each step. The first two columns divide warm solves by cold ones, in \
         the solver. The others are for all of `problem.solve`, with each solver's own warm start:",
    ),
    ("kept", "An inequality of order 4 in the kept solver:"),
    ("batch", "A batch of those inequalities:"),
    (
        "derivatives",
        "Derivatives. The error is against central differences of solutions that Newton's method has refined. The next two columns divide one adjoint, and all of \
         `differentiate`, by a cold solve. The last divides a solve with its gradients by diffcp's, where that has the cones:",
    ),
    ("conflicts", "Planted slips among 200 constraints. A solve is a cold one of the compiled model:"),
];

pub fn loops(context: &Context) -> Result<String> {
    let venv = Venv::optimised()?;
    process::run(venv.pip_install().args(["clarabel", "scs", "diffcp"]))?;
    let mut page = format!("Medians on {THREADS} threads, with SCS and diffcp at 1e-7.\n");
    for (part, caption) in PARTS {
        let mut command = Command::new(&venv.python);
        command
            .arg(cargo::root().join("xtask/data/race/loops.py"))
            .args([part, if context.quick { "5" } else { "30" }]);
        // NumPy's idle threads would spin on the cores that are measured.
        command.env("PYTHONPATH", package().join("benchmarks")).env("OPENBLAS_NUM_THREADS", "1");
        let output = capture(command.env("RAYON_NUM_THREADS", THREADS))?;
        let mut lines = output.lines().filter(|line| line.contains('\t')).map(|line| line.split('\t'));
        let mut table = Table::new(lines.next().into_iter().flatten());
        let shown =
            |cell: &str| cell.parse().ok().filter(|_| cell.contains(['.', 'e'])).map_or(cell.into(), number);
        lines.for_each(|cells| table.push(cells.map(shown)));
        page += &format!("\n{caption}\n\n{}", context.table(&format!("loops-{part}"), &table)?);
    }
    Ok(page)
}
