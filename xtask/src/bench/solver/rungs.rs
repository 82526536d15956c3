//! What each rung of the lazy Hessian contributes, seen by switching it off.

use super::{BUDGET, completion, generate};
use crate::bench::Context;
use crate::solvers::{Arena, Solver, THREADS};
use crate::support::table::{Table, number};
use anyhow::Result;

/// The first is the one that the others are compared with.
const SETTINGS: [(&str, &str); 7] = [
    ("none", ""),
    ("gram", "--skip-rung gram"),
    ("low-rank", "--skip-rung low-rank"),
    ("split", "--skip-rung split"),
    ("kept", "--skip-rung kept"),
    ("f32", "--skip-rung f32"),
    ("all", "--hessian exact"),
];

pub fn rungs(context: &Context) -> Result<String> {
    let kronsdp = context.kronsdp()?;
    let (entries, vertices, variables, order) =
        if context.quick { (1500, 100, 13, 40) } else { (3000, 150, 16, 60) };
    let problems = [
        completion(entries),
        format!("theta --vertices {vertices}"),
        format!("moment --variables {variables} --level 2"),
        format!("planted --order {order} --rank 3"),
    ];
    let arena = Arena::new()?;
    let header = [
        "problem",
        "rung off",
        "s",
        "× default",
        "MB",
        "error",
        "iterations",
        "factors",
        "updates",
        "CG steps",
    ];
    let mut table = Table::new(header);
    for problem in &problems {
        generate(&kronsdp, problem, &arena.problem())?;
        let kind = problem.split(' ').next().unwrap_or_default();
        let mut default = None;
        for (rung, arguments) in SETTINGS {
            let run = arena.run(&Solver::kronsdp(&kronsdp, arguments), BUDGET)?;
            eprintln!("    {kind}: {} s for {}", run.time(), run.solver);
            let slowdown = number(run.seconds / *default.get_or_insert(run.seconds));
            let costs =
                [kind.into(), rung.into(), run.time(), slowdown, number(run.megabytes), run.verdict()];
            let counts = [run.iterations, run.factorizations, run.low_rank_updates, run.cg_iterations];
            table.push(
                costs
                    .into_iter()
                    .chain(counts.map(|count| count.map_or("-".into(), |count| count.to_string()))),
            );
        }
    }
    Ok(format!(
        "The default settings on {THREADS} threads, with one rung switched off by `--skip-rung`, or all by \
         `--hessian exact`. A rung whose row is near 1 either does not run on that problem or has a neighbour that \
         does as well. The problems come from `kronsdp generate` with `{}`.\n\n{}",
        problems.join("`, `"),
        context.table("rungs", &table)?,
    ))
}
