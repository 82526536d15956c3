//! The race against CSDP, SDPA and DSDP, as whole processes on the same SDPA files.

mod published;
mod report;
mod summary;

use super::Race;
use super::heat::Heat;
use super::report::Report;
use crate::solvers::{Arena, Budget, Peer, Run, Solver};
use crate::support::problems::Problem;
use crate::support::{cargo, release, system};
use anyhow::Result;

/// No peer is stopped sooner: a short run costs little, and gives an error to compare with.
const LEAST_CUTOFF: f64 = 2.0;

/// Who races.
struct Field {
    ours: Option<Solver>,
    /// kronsdp under other arguments.
    versus: Option<Solver>,
    release: Option<Solver>,
    peers: Vec<Peer>,
}

impl Field {
    fn solvers(&self) -> Vec<Solver> {
        self.ours
            .iter()
            .chain(&self.versus)
            .chain(&self.release)
            .cloned()
            .chain(self.peers.iter().copied().map(Solver::Peer))
            .collect()
    }
}

pub fn run(race: &mut Race) -> Result<Report> {
    let args = race.args;
    let problems = args.selection.problems()?;
    args.check_for_sdpa(&[&["kronsdp", "release"], &Peer::ALL.map(Peer::program)[..]].concat())?;
    let peers: Vec<_> = Peer::ALL.into_iter().filter(|peer| args.races(peer.program())).collect();
    system::ensure(&peers.iter().map(|peer| peer.need()).collect::<Vec<_>>())?;
    let mut field = Field { ours: None, versus: None, release: None, peers };
    if args.races("release") {
        let given = args.release_binary.as_deref().map(|path| cargo::kronsdp(Some(path)));
        field.release = Some(Solver::Release(given.unwrap_or_else(release::binary)?));
    }
    if args.races("kronsdp") || args.versus.is_some() {
        let binary = cargo::kronsdp(args.binary.as_deref())?;
        field.ours = Some(Solver::kronsdp(&binary, args.args.as_deref().unwrap_or_default()));
        field.versus = args.versus.as_ref().map(|arguments| Solver::kronsdp(&binary, arguments));
    }
    let mut track = Track { race, arena: Arena::new()? };
    let mut heats = Vec::new();
    for (index, problem) in problems.iter().enumerate() {
        eprintln!("[{}/{}] {}", index + 1, problems.len(), problem.label);
        heats.push(track.heat(problem, &field)?);
    }
    Ok(report::report(heats, &field, args))
}

struct Track<'r, 'a> {
    race: &'r mut Race<'a>,
    arena: Arena,
}

impl Track<'_, '_> {
    fn heat(&mut self, problem: &Problem, field: &Field) -> Result<Heat> {
        problem.unpack(&self.arena.problem())?;
        let mut heat = Heat {
            file: problem.label.clone(),
            indexed_error: problem.known.best_error(),
            published: published::seconds(&problem.path),
            ..Heat::default()
        };
        let limit = self.race.args.limit;
        heat.ours = field.ours.as_ref().map(|solver| self.run(problem, solver, limit)).transpose()?;
        heat.versus = field.versus.as_ref().map(|solver| self.run(problem, solver, limit)).transpose()?;
        let sooner = self.race.args.release_limit.min(limit);
        heat.release = field.release.as_ref().map(|solver| self.run(problem, solver, sooner)).transpose()?;
        for peer in self.likely_fastest_first(problem, &field.peers) {
            let cutoff =
                self.race.args.cutoff.zip(heat.fastest_peer()).map(|(factor, run)| factor * run.seconds);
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
            let earlier = self.race.journal.latest(&problem.label, peer.program()).filter(|run| run.solved());
            let can =
                problem.known.peer_errors[peer as usize].is_some_and(|error| error <= crate::solvers::SOLVED);
            // Knowing nothing else, SDPA is the one least often far behind.
            (earlier.map_or(u64::MAX, |run| (run.seconds * 1e6) as u64), !can, peer != Peer::Sdpa)
        });
        peers
    }

    fn run(&mut self, problem: &Problem, solver: &Solver, limit: f64) -> Result<Run> {
        let is_peer = matches!(solver, Solver::Peer(_) | Solver::Release(_));
        if let Some(run) = self.race.reusable(&problem.label, &solver.name(), is_peer, limit) {
            return self.race.record(&problem.label, run, true);
        }
        let budget = Budget { limit, repeats: self.race.args.repeats, short: self.race.args.short };
        self.race.record(&problem.label, self.arena.run(solver, budget)?, false)
    }
}
