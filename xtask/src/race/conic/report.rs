//! The table and the headline figures of a race against Clarabel, SCS and QICS.

use crate::race::Args;
use crate::race::heat::Heat;
use crate::race::ratios::Ratios;
use crate::race::report::Report;
use crate::solvers::{End, Run, THREADS};
use crate::support::table::{Table, escape, number, optional, scientific};

pub fn report(heats: Vec<Heat>, provenance: Vec<(String, String)>, args: &Args) -> Report {
    let solvers: Vec<_> = heats[0].runs().map(|run| run.solver.as_str()).collect();
    let rivals = if heats[0].ours.is_some() { &solvers[1..] } else { &[] };
    let summary = rivals.iter().filter_map(|peer| pace(&heats, peer, args.limit));
    let summary = summary.chain(solvers.iter().map(|solver| record(&heats, solver))).collect();
    let table = table(&heats, &solvers, rivals, args.limit);
    Report { heats, summary, table, method: method(args), provenance }
}

fn table(heats: &[Heat], solvers: &[&str], rivals: &[&str], limit: f64) -> Table {
    let mut header = vec!["problem".to_owned()];
    header.extend(rivals.iter().map(|peer| format!("over {peer}")));
    header.extend(
        solvers.iter().flat_map(|solver| [&format!("{solver} s"), "MB", "error", "value"].map(String::from)),
    );
    let cells = |run: &Run| {
        [run.time(), number(run.megabytes), run.verdict(), run.value_error.map_or("-".into(), scientific)]
    };
    let mut table = Table::new(header);
    for heat in heats {
        let mut row = vec![heat.file.clone()];
        row.extend(rivals.iter().map(|peer| optional(heat.ratio_over(peer, limit))));
        row.extend(heat.runs().flat_map(cells));
        table.push(row);
    }
    table
}

fn pace(heats: &[Heat], peer: &str, limit: f64) -> Option<String> {
    let time = Ratios::of(heats, |heat| heat.ratio_over(peer, limit))?;
    Some(format!(
        "- **Time over that of {peer}: {}** over {}\n",
        number(time.mean),
        time.spread("problems", 1.0)
    ))
}

/// How often a solver was right and accurate, with every miss named.
fn record(heats: &[Heat], solver: &str) -> String {
    let runs: Vec<_> = heats.iter().flat_map(Heat::runs).filter(|run| run.solver == solver).collect();
    let misses = runs.iter().filter(|run| run.end != End::Finished);
    let misses: Vec<_> = misses.map(|run| escape(&format!("{} ({})", run.file, run.verdict()))).collect();
    format!(
        "- {solver} is right on {} of {}, and reaches 1e-6 on {}.{}\n",
        runs.len() - misses.len(),
        runs.len(),
        runs.iter().filter(|run| run.solved()).count(),
        if misses.is_empty() { String::new() } else { format!(" Not right on {}.", misses.join(", ")) },
    )
}

fn method(args: &Args) -> String {
    format!(
        "Each run is a process of its own on {THREADS} threads. Time is the solver's own figure, with its setup but \
         without reading or CVXPY's work; memory is the peak of the whole Python process. A solve is killed after \
         {} s (`limit`), and one under {} s counts as the fastest of {}, made in turns. The race measures `error` \
         from the primal and dual point, in the conic form that the solver was given: the worst of the residuals \
         and cone violations, relative to the data, and the relative gap; or for a ray, its violation. With a \
         cone of entropy it is only the gap between the two values that the solver reports. `value` is \
         the relative distance from the right value, where that is known. An answer is right unless its status is \
         wrong or that distance exceeds 1e-4. `over` is our time over the peer's, where the peer is right, whatever \
         its error; where we are not right, our time counts as the limit. The summary gives its geometric mean.",
        args.limit, args.short, args.repeats
    )
}
