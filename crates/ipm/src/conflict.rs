//! Which constraints of an infeasible model conflict.

use crate::plan::{Analysis, Purpose};
use crate::solve::{finish, solve_program_observed};
use crate::subject::Subject;
use crate::{Error, Iteration, Observer, Outcome, Settings, Side, Status, run};
use sdp_problem::model::{Constraints, ModelError, Program};
use std::ops::ControlFlow;
use std::time::Instant;

/// A constraint with under this share of the largest one's violation is taken to have none.
const NEGLIGIBLE: f64 = 1e-5;

/// One constraint, as its author sees it.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// A cone that is not linear is kept whole if one of its rows is.
    pub rows: Vec<usize>,
    /// Further rows that only define what those use. Other groups may have them too.
    pub definitions: Vec<usize>,
}

/// Constraints that are infeasible together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflict {
    /// Their indices, ascending.
    pub members: Vec<usize>,
    /// Whether the others were shown feasible without each one.
    pub is_irreducible: bool,
}

/// What a search has found.
#[derive(Clone, Debug)]
pub enum Finding {
    Feasible,
    Infeasible(Conflict),
    /// With the reason.
    Undecided(String),
}

/// Passes on a solve's pulses, and none of its iterations.
struct Quiet<'a>(&'a mut dyn Observer);

impl Observer for Quiet<'_> {
    fn iteration(&mut self, _: &Iteration) -> ControlFlow<()> {
        self.pulse()
    }

    fn pulse(&mut self) -> ControlFlow<()> {
        self.0.pulse()
    }
}

struct Search<'a> {
    constraints: Constraints<'a>,
    groups: &'a [Group],
    /// The rows of no group, which always hold.
    is_fixed: Vec<bool>,
    settings: Settings,
    deadline: Option<Instant>,
    is_stopped: bool,
    observer: Quiet<'a>,
}

impl Search<'_> {
    fn rows(&self, members: &[usize]) -> Vec<bool> {
        let (mut is_kept, groups) = (self.is_fixed.clone(), members.iter().map(|&k| &self.groups[k]));
        groups.flat_map(|it| it.rows.iter().chain(&it.definitions)).for_each(|&row| is_kept[row] = true);
        is_kept
    }

    /// Only an answer that `is_claimed` is confirmed, and worth more than one attempt.
    fn solve(&mut self, program: &Program, is_claimed: bool) -> Result<Outcome, Error> {
        self.settings.time_limit = self.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        let (subject, settings) = (Subject::Program(program), &self.settings);
        let outcome = match is_claimed {
            true => solve_program_observed(program, settings, &mut self.observer)?,
            false => {
                run::with_watchdog(subject.size(), settings, &mut self.observer, |monitor| {
                    finish(&Analysis::of_flat(subject, settings).serving(Purpose::Part, 0.0), Ok(()), monitor)
                })?
                .outcome
            }
        };
        self.is_stopped |= matches!(outcome.status, Status::TimeLimit | Status::Interrupted);
        Ok(outcome)
    }

    fn test(&mut self, members: &[usize]) -> Result<Finding, Error> {
        let outcome = self.solve(&self.constraints.part(&self.rows(members)).map_err(too_large)?, true)?;
        let is_own_face = outcome.face().is_some_and(|face| face.0 == Side::Primal);
        Ok(match outcome.status {
            _ if !outcome.confirmed => Finding::Undecided(outcome.reason.unwrap_or_default()),
            Status::Optimal | Status::NearOptimal => Finding::Feasible,
            Status::OptimalOnFace if is_own_face => Finding::Feasible,
            status if status == Status::PrimalInfeasible || is_own_face => {
                Finding::Infeasible(Conflict { members: members.into(), is_irreducible: false })
            }
            status => Finding::Undecided(format!("the constraints alone are {status}")),
        })
    }

    /// The groups by their share in the least violation, and how many have one.
    fn ranked(&mut self) -> Result<(Vec<usize>, usize), Error> {
        let (mut order, mut is_soft) =
            (Vec::from_iter(0..self.groups.len()), vec![false; self.is_fixed.len()]);
        self.groups.iter().flat_map(|it| &it.rows).for_each(|&row| is_soft[row] = true);
        let elastic = self.constraints.elastic(&self.rows(&order), &is_soft).map_err(too_large)?;
        let Some(point) = self.solve(&elastic.program, false)?.point else {
            return Ok((order, self.groups.len()));
        };
        let shares = elastic.shares(&point.multipliers);
        let weights =
            Vec::from_iter(self.groups.iter().map(|it| it.rows.iter().map(|&row| shares[row]).sum::<f64>()));
        order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        let count = order.partition_point(|&k| weights[k] > NEGLIGIBLE * weights[order[0]]);
        Ok((order, count))
    }

    /// Drops what is not needed, from the end, and more at a time for as long as that works.
    fn filter(&mut self, mut members: Vec<usize>) -> Result<Conflict, Error> {
        let (mut open, mut length, mut is_irreducible) = (members.len(), 1, true);
        while open > 0 && !self.is_stopped {
            let first = open - length.min(open);
            let rest = [&members[..first], &members[open..]].concat();
            match self.test(&rest)? {
                Finding::Infeasible(_) => (members, open, length) = (rest, first, 2 * length),
                _ if first + 1 < open => length = (open - first) / 2,
                found => {
                    is_irreducible &= matches!(found, Finding::Feasible);
                    (open, length) = (first, 1);
                }
            }
        }
        members.sort_unstable();
        Ok(Conflict { members, is_irreducible: is_irreducible && open == 0 })
    }
}

fn too_large(error: ModelError) -> Error {
    Error::InvalidSetting { setting: "model", reason: error.to_string() }
}

/// Looks for `groups` of the `program`'s rows that are infeasible together, and feasible if any one is left out. Its
/// objective plays no part. The time limit is for the whole search.
pub fn find(
    program: &Program,
    groups: &[Group],
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Finding, Error> {
    settings.validate()?;
    let mut is_fixed = vec![true; program.row_count()];
    groups.iter().flat_map(|it| it.rows.iter().chain(&it.definitions)).for_each(|&row| is_fixed[row] = false);
    let mut search = Search {
        constraints: Constraints::new(program),
        groups,
        is_fixed,
        settings: Settings { tolerance: settings.tolerance, systems: None, ..settings.resources() },
        deadline: settings.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
        is_stopped: false,
        observer: Quiet(observer),
    };
    let (order, mut count) = search.ranked()?;
    loop {
        match search.test(&order[..count])? {
            Finding::Infeasible(found) => return search.filter(found.members).map(Finding::Infeasible),
            found if count == order.len() => return Ok(found),
            _ if search.is_stopped => return Ok(Finding::Undecided("the search was stopped".into())),
            _ => count = (4 * count).clamp(1, order.len()),
        }
    }
}
