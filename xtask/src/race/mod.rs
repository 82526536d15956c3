//! `cargo xtask race`: kronsdp against its peers on the same problems.

mod args;
mod conic;
mod heat;
mod journal;
mod profile;
mod ratios;
mod report;
mod sdpa;

pub use args::Args;

use crate::solvers::{End, Run};
use crate::support::cargo;
use crate::support::table::number;
use anyhow::Result;
use args::Reuse;
use journal::Journal;

pub fn run(args: &Args) -> Result<()> {
    let folder = match &args.out {
        Some(folder) => folder.clone(),
        None => cargo::target_directory()?.join("race"),
    };
    let mut race = Race { args, journal: Journal::open(&folder.join("journal.csv"))? };
    let report = if conic::takes(&args.selection) { conic::run(&mut race) } else { sdpa::run(&mut race) }?;
    report.publish(args, &folder)
}

/// The options and the journal, which every kind of race shares.
struct Race<'a> {
    args: &'a Args,
    journal: Journal,
}

impl Race<'_> {
    /// An earlier run that `--reuse` lets stand for a new one under `limit`.
    fn reusable(&self, file: &str, solver: &str, is_peer: bool, limit: f64) -> Option<Run> {
        let may_reuse = match self.args.reuse {
            Some(Reuse::All) => true,
            Some(Reuse::Peers) => is_peer,
            None => false,
        };
        self.journal.latest(file, solver).filter(|run| may_reuse && stands_for(run, limit)).cloned()
    }

    /// Holds a run to the limit, shows it, and enters it in the journal if it is new.
    fn record(&mut self, file: &str, mut run: Run, is_reused: bool) -> Result<Run> {
        let limit = self.args.limit;
        if run.seconds > limit {
            run = Run { end: End::Limit, seconds: limit, error: None, value_error: None, ..run };
        }
        if matches!(run.end, End::Limit | End::Stopped) {
            run.end = if run.seconds < limit - 1e-6 { End::Stopped } else { End::Limit };
        }
        run.file = file.into();
        if !is_reused {
            self.journal.append(&run)?;
        }
        let note = if is_reused { "  (reused)" } else { "" };
        let (time, memory) = (run.time(), number(run.megabytes));
        eprintln!("    {time:>8} s {memory:>6} MB {:>10}  {}{note}", run.verdict(), run.solver);
        Ok(run)
    }
}

/// Whether an earlier run tells all that a new one under `limit` would.
fn stands_for(earlier: &Run, limit: f64) -> bool {
    match earlier.end {
        End::Finished | End::Wrong => true,
        End::Limit | End::Stopped => earlier.seconds >= limit - 1e-6,
        End::Failed => false,
    }
}
