//! `cargo xtask race`: kronsdp against CSDP, SDPA and DSDP, as whole processes on the same files.

mod args;
mod heat;
mod journal;
mod profile;
mod report;
mod summary;

pub use args::Args;

use crate::solvers::{Arena, Budget, End, Peer, Run, Solver};
use crate::support::problems::Problem;
use crate::support::table::number;
use crate::support::{cargo, page, system};
use anyhow::Result;
use args::Reuse;
use heat::Heat;
use journal::Journal;

/// No peer is stopped sooner: a short run costs little, and gives an error to compare with.
const LEAST_CUTOFF: f64 = 2.0;

/// Who races.
struct Field {
    ours: Option<Solver>,
    /// kronsdp under other arguments.
    versus: Option<Solver>,
    peers: Vec<Peer>,
}

impl Field {
    fn solvers(&self) -> Vec<Solver> {
        self.ours
            .iter()
            .chain(&self.versus)
            .cloned()
            .chain(self.peers.iter().copied().map(Solver::Peer))
            .collect()
    }
}

pub fn run(args: &Args) -> Result<()> {
    let problems = args.selection.problems()?;
    let peers: Vec<_> = Peer::ALL.into_iter().filter(|peer| args.races(peer.program())).collect();
    system::ensure(&peers.iter().map(|peer| peer.need()).collect::<Vec<_>>())?;
    let mut field = Field { ours: None, versus: None, peers };
    if args.races("kronsdp") || args.versus.is_some() {
        let binary = cargo::kronsdp(args.binary.as_deref())?;
        field.ours = Some(Solver::kronsdp(&binary, args.args.as_deref().unwrap_or_default()));
        field.versus = args.versus.as_ref().map(|arguments| Solver::kronsdp(&binary, arguments));
    }
    let folder = match &args.out {
        Some(folder) => folder.clone(),
        None => cargo::target_directory()?.join("race"),
    };
    let mut race = Race { args, journal: Journal::open(&folder.join("journal.csv"))?, arena: Arena::new()? };
    let mut heats = Vec::new();
    for (index, problem) in problems.iter().enumerate() {
        eprintln!("[{}/{}] {}", index + 1, problems.len(), problem.label);
        heats.push(race.heat(problem, &field)?);
    }

    println!(
        "{}\n{}",
        report::table(&heats, &field, args.limit).markdown(),
        summary::summary(&heats, args.limit)
    );
    let name = args.section();
    let path = args.page.clone().unwrap_or_else(|| folder.join(format!("{name}.md")));
    let results = path.with_file_name("results");
    page::write(
        &results.join(format!("{name}.csv")),
        &journal::to_csv(heats.iter().flat_map(Heat::runs), true)?,
    )?;
    page::write(&results.join(format!("{name}.svg")), &profile::plot(&heats).svg()?)?;
    page::write_section(&path, &name, &report::section(&heats, &field, args))?;
    eprintln!("wrote {}, with its CSV and plot in {}", path.display(), results.display());
    Ok(())
}

struct Race<'a> {
    args: &'a Args,
    journal: Journal,
    arena: Arena,
}

impl Race<'_> {
    fn heat(&mut self, problem: &Problem, field: &Field) -> Result<Heat> {
        problem.unpack(&self.arena.problem())?;
        let mut heat = Heat {
            file: problem.label.clone(),
            indexed_error: problem.known.best_error(),
            ..Heat::default()
        };
        let limit = self.args.limit;
        heat.ours = field.ours.as_ref().map(|solver| self.run(problem, solver, limit)).transpose()?;
        heat.versus = field.versus.as_ref().map(|solver| self.run(problem, solver, limit)).transpose()?;
        for peer in self.likely_fastest_first(problem, &field.peers) {
            let cutoff = self.args.cutoff.zip(heat.fastest_peer()).map(|(factor, run)| factor * run.seconds);
            let limit = cutoff.map_or(limit, |cutoff| cutoff.max(LEAST_CUTOFF).min(limit));
            heat.peers.push(self.run(problem, &Solver::Peer(peer), limit)?);
        }
        heat.peers.sort_by_key(|run| field.peers.iter().position(|peer| peer.program() == run.solver));
        Ok(heat)
    }

    /// Peers that solved the file before, by their time; then those that its index says can.
    fn likely_fastest_first(&self, problem: &Problem, peers: &[Peer]) -> Vec<Peer> {
        let mut peers = peers.to_vec();
        peers.sort_by_key(|&peer| {
            let earlier = self.journal.latest(&problem.label, peer.program()).filter(|run| run.solved());
            let can =
                problem.known.peer_errors[peer as usize].is_some_and(|error| error <= crate::solvers::SOLVED);
            // Knowing nothing else, SDPA is the one least often far behind.
            (earlier.map_or(u64::MAX, |run| (run.seconds * 1e6) as u64), !can, peer != Peer::Sdpa)
        });
        peers
    }

    fn run(&mut self, problem: &Problem, solver: &Solver, limit: f64) -> Result<Run> {
        let may_reuse = match self.args.reuse {
            Some(Reuse::All) => true,
            Some(Reuse::Peers) => matches!(solver, Solver::Peer(_)),
            None => false,
        };
        let earlier = self.journal.latest(&problem.label, &solver.name()).filter(|_| may_reuse);
        let reused = earlier.filter(|run| stands_for(run, limit)).cloned();
        let mut run = match reused.clone() {
            Some(run) => run,
            None => self
                .arena
                .run(solver, Budget { limit, repeats: self.args.repeats, short: self.args.short })?,
        };
        if run.seconds > self.args.limit {
            run = Run { end: End::Limit, seconds: self.args.limit, error: None, ..run };
        }
        if matches!(run.end, End::Limit | End::Stopped) {
            run.end = if run.seconds < self.args.limit - 1e-6 { End::Stopped } else { End::Limit };
        }
        run.file.clone_from(&problem.label);
        if reused.is_none() {
            self.journal.append(&run)?;
        }
        let note = if reused.is_some() { "  (reused)" } else { "" };
        let (time, memory) = (run.time(), number(run.megabytes));
        eprintln!("    {time:>8} s {memory:>6} MB {:>10}  {}{note}", run.verdict(), run.solver);
        Ok(run)
    }
}

/// Whether an earlier run tells all that a new one under `limit` would.
fn stands_for(earlier: &Run, limit: f64) -> bool {
    match earlier.end {
        End::Finished => true,
        End::Limit | End::Stopped => earlier.seconds >= limit - 1e-6,
        End::Failed => false,
    }
}
