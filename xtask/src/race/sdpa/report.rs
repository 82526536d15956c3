//! The table of a race on SDPA files, and how it was measured.

use super::{Field, LEAST_CUTOFF, published, summary::beside_release, summary::summary};
use crate::race::Args;
use crate::race::heat::{Heat, LEAST_SECONDS};
use crate::race::report::Report;
use crate::solvers::THREADS;
use crate::support::table::{Table, number, optional};

pub fn report(heats: Vec<Heat>, field: &Field, args: &Args) -> Report {
    Report {
        summary: summary(&heats, args.limit) + &beside_release(&heats, args.release_limit),
        table: table(&heats, field, args),
        method: method(&heats, field, args),
        provenance: field.solvers().iter().map(|solver| (solver.name(), solver.provenance())).collect(),
        heats,
    }
}

fn table(heats: &[Heat], field: &Field, args: &Args) -> Table {
    let (limit, is_published) = (args.limit, heats.iter().any(|heat| heat.published.is_some()));
    let against_peers = field.ours.is_some() && !field.peers.is_empty();
    let mut header = vec!["file".to_owned()];
    header.extend(against_peers.then(|| "ratio".into()));
    header.extend(field.versus.as_ref().map(|_| "versus".into()));
    header.extend(field.release.as_ref().map(|_| "over release".into()));
    header.extend(
        field.solvers().iter().flat_map(|solver| [solver.name() + " s", "MB".into(), "error".into()]),
    );
    header.extend(published::SOLVERS.iter().filter(|_| is_published).map(|name| format!("published {name}")));
    let mut table = Table::new(header);
    for heat in heats {
        let mut row = vec![heat.file.clone()];
        row.extend(against_peers.then(|| optional(heat.ratio(limit))));
        row.extend(field.versus.as_ref().map(|_| optional(heat.versus_ratio(limit))));
        row.extend(field.release.as_ref().map(|_| optional(heat.release_ratio(args.release_limit))));
        row.extend(heat.runs().flat_map(|run| [run.time(), number(run.megabytes), run.verdict()]));
        let unknown = || published::SOLVERS.map(|_| "-".into());
        row.extend(
            is_published.then(|| heat.published.clone().unwrap_or_else(unknown)).into_iter().flatten(),
        );
        table.push(row);
    }
    table
}

fn method(heats: &[Heat], field: &Field, args: &Args) -> String {
    let mut text = format!(
        "Each solver runs as a whole process on {THREADS} threads, reads the unpacked file and writes no solution. \
         The table gives wall time, peak memory and the worst of the six DIMACS errors as the solver reports them. \
         A run is killed after {} s (`limit`), and one under {} s counts as the fastest of {}.",
        args.limit, args.short, args.repeats
    );
    if !field.peers.is_empty() {
        text += &format!(
            " `ratio` is our time over that of the fastest peer that reaches 1e-6, where that peer needs \
             {LEAST_SECONDS} s or more; where we miss 1e-6, our time counts as the limit. The race ratio is its \
             geometric mean. A peer that misses 1e-6 tries its second setting, and only its better run counts."
        );
    }
    if field.versus.is_some() {
        text += &format!(
            " `versus` is the first time over the second, where the second is {LEAST_SECONDS} s or more; \
             where only the second reaches 1e-6, the first counts as the limit."
        );
    }
    if field.release.is_some() {
        text += &format!(
            " The release is `stopped` after {0} s. `over release` is our time over its time, where a run of either \
             that is not `optimal` within {0} s counts as {0} s.",
            args.release_limit
        );
    }
    if heats.iter().any(|heat| heat.published.is_some()) {
        text += published::CAVEAT;
    }
    if let Some(factor) = args.cutoff {
        text += &format!(
            " A peer is `stopped` after {factor} times the time of the fastest peer that reached 1e-6, but not \
             before {LEAST_CUTOFF} s. That leaves the race ratio as it is, but its time and memory are lower bounds, \
             and the profile understates the peers beyond a multiple of {factor}."
        );
    }
    if heats.iter().any(|heat| heat.indexed_error.is_some()) {
        text += " The best peer's error also takes in those that the problem set's `index.tsv` records.";
    }
    text
}
