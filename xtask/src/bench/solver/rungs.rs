//! What each rung of the lazy Hessian contributes, seen by switching it off.

use super::{BUDGET, completion, generate};
use crate::bench::Context;
use crate::solvers::{Arena, Budget, Run, Solver, THREADS};
use crate::support::table::{Table, number};
use anyhow::Result;
use std::path::Path;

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
/// A setting that takes this many times the default's time is not near enough for noise to matter.
const CLEAR: f64 = 1.8;

pub fn rungs(context: &Context) -> Result<String> {
    let kronsdp = context.kronsdp()?;
    let problems = [
        completion(3000),
        "completion --rows 140 --rank 2 --entries 3500".into(),
        "completion --rows 140 --rank 3 --entries 4000 --seed 1".into(),
        "theta --vertices 150".into(),
        "moment --variables 16 --level 2".into(),
        "moment --variables 18 --level 2 --seed 1".into(),
        "planted --order 40 --rank 3".into(),
    ];
    let arena = Arena::new()?;
    let mut ratios =
        Table::new(["problem", "s"].into_iter().chain(SETTINGS[1..].iter().map(|setting| setting.0)));
    let mut details = Table::new([
        "problem",
        "rung off",
        "s",
        "MB",
        "error",
        "iterations",
        "factors",
        "updates",
        "CG steps",
    ]);
    for problem in &problems {
        eprintln!("    {problem}");
        generate(&kronsdp, problem, &arena.problem())?;
        let runs = measure(&arena, &kronsdp, if context.quick { 1 } else { 7 })?;
        let ratio = |run: &Run| {
            if is_same(run, &runs[0]) { "same".into() } else { number(run.seconds / runs[0].seconds) }
        };
        ratios.push([format!("`{problem}`"), runs[0].time()].into_iter().chain(runs[1..].iter().map(ratio)));
        for ((rung, _), run) in SETTINGS.iter().zip(&runs) {
            let costs = [problem.clone(), rung.to_string(), run.time(), number(run.megabytes), run.verdict()];
            details.push(
                costs
                    .into_iter()
                    .chain(counts(run).map(|count| count.map_or("-".into(), |count| count.to_string()))),
            );
        }
    }
    Ok(format!(
        "The time with one rung switched off by `--skip-rung`, or all by `--hessian exact`, over that of primal-dual's default \
         settings, on {THREADS} threads. The settings take turns, and the fastest run of each counts. \"same\" means \
         that every count and the final error are the default's, so the rung did not run.\n\n{}\n{}",
        context.table("rungs-ratios", &ratios)?,
        context.file("rungs", &details)?,
    ))
}

/// The fastest run of each setting.
fn measure(arena: &Arena, kronsdp: &Path, rounds: usize) -> Result<Vec<Run>> {
    let once = |setting: usize| {
        arena.run(
            &Solver::kronsdp(kronsdp, format!("--method primal-dual {}", SETTINGS[setting].1).trim_end()),
            Budget { repeats: 1, ..BUDGET },
        )
    };
    let mut best = (0..SETTINGS.len()).map(once).collect::<Result<Vec<_>>>()?;
    for _ in 1..rounds {
        for setting in 0..best.len() {
            let is_close =
                !is_same(&best[setting], &best[0]) && best[setting].seconds < CLEAR * best[0].seconds;
            if let Some(run) = (setting == 0 || is_close).then(|| once(setting)).transpose()?
                && run.improves_on(&best[setting])
            {
                best[setting] = run;
            }
        }
    }
    Ok(best)
}

fn counts(run: &Run) -> [Option<u64>; 4] {
    [run.iterations, run.factorizations, run.low_rank_updates, run.cg_iterations]
}

fn is_same(run: &Run, other: &Run) -> bool {
    counts(run) == counts(other) && run.error == other.error
}
