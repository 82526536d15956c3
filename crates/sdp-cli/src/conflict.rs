//! Which constraints of an infeasible file conflict.

use crate::io::signals;
use crate::show::Solved;
use crate::show::conflict::{Conflict, Member};
use ipm::conflict::{Finding, Group, find};
use ipm::{Block, Iteration, Observer, Problem};
use sdp_formats::Format;
use sdp_problem::Entry;
use sdp_problem::model::{Cone, Constraints, Model, ModelError, Program, Sense};
use std::borrow::Cow;
use std::ops::{ControlFlow, Range};
use std::time::Duration;

/// Unless it is asked for, the search may take this many times the solve, and always this long.
const USUAL_SOLVES: u32 = 3;
const USUAL_TIME: Duration = Duration::from_secs(1);

/// Each constraint, with its rows in a model.
type Members = Vec<(Member, Range<usize>)>;

struct Signals;

impl Observer for Signals {
    fn iteration(&mut self, _: &Iteration) -> ControlFlow<()> {
        signals::flow()
    }

    fn pulse(&mut self) -> ControlFlow<()> {
        signals::flow()
    }
}

/// The blocks of `A'y − C` as the rows of a model in `y`, and each block or diagonal entry with its rows.
fn inequalities(problem: &Problem) -> Result<(Program, Members), ModelError> {
    let (mut model, mut members, mut firsts) = (Model::new(Sense::Minimize), Vec::new(), Vec::new());
    model.variables(Cone::Free(problem.constraint_count()));
    for (number, &block) in (1..).zip(problem.blocks()) {
        let cone = match block {
            Block::Psd(order) => Cone::Psd(order),
            Block::Free(order) => Cone::Zero(order),
            _ => Cone::NonNegative(block.order()),
        };
        let first = model.rows(cone);
        firsts.push(first);
        match block.is_psd() {
            true => members.push((Member::Block(number), first..first + cone.dimension())),
            false => members
                .extend((0..block.order()).map(|i| (Member::Entry(number, i + 1), first + i..first + i + 1))),
        }
    }
    let row = |it: &Entry| {
        firsts[it.block()]
            + if problem.blocks()[it.block()].is_psd() {
                Cone::entry(it.row(), it.column())
            } else {
                it.row()
            }
    };
    problem.objective().iter().for_each(|entry| model.constant(row(entry), -entry.value()));
    for (variable, entries) in problem.constraints().enumerate() {
        entries.iter().for_each(|entry| model.coefficient(row(entry), variable, entry.value()));
    }
    Ok((model.build()?, members))
}

/// Each constraint of a `program`, as its file counts them.
fn members_of(program: &Program, format: Format) -> Members {
    let mut matrices = 0..;
    let member = |(cone, rows): (Cone, Range<usize>)| match (format, cone) {
        (Format::Cbf, Cone::Psd(_)) => (Member::Matrix(matrices.next().unwrap_or_default()), rows),
        (Format::Cbf, _) => (Member::Rows(rows.start, rows.len()), rows),
        _ => (Member::Constraint(rows.start + 1), rows),
    };
    Constraints::each(program).map(member).collect()
}

/// `None` unless the file's constraints, or an SDPA file's blocks, are infeasible. A search that `is_asked` for has all
/// that is left of the time limit.
pub fn search<'a>(solved: &Solved<'a>, is_asked: bool) -> Option<Conflict> {
    let (instance, is_primal) = (solved.source.instance(), solved.is_primal_infeasible()?);
    let with_members =
        |program: Cow<'a, Program>| (members_of(&program, solved.source.loaded.format), program);
    let (members, program): (_, Cow<Program>) = match (instance.program(), is_primal) {
        (Some(program), true) => with_members(Cow::Borrowed(program)),
        (Some(_), false) => return None,
        (None, true) => with_members(Cow::Owned(instance.problem()?.to_program().ok()?)),
        (None, false) => inequalities(instance.problem()?).map(|it| (it.1, Cow::Owned(it.0))).ok()?,
    };
    let (mut settings, spent) = (solved.settings.clone(), solved.outcome.elapsed);
    let left = settings.time_limit.map(|limit| limit.saturating_sub(spent));
    settings.time_limit =
        left.into_iter().chain((!is_asked).then(|| USUAL_TIME.max(USUAL_SOLVES * spent))).min();
    let groups =
        Vec::from_iter(members.iter().map(|it| Group { rows: it.1.clone().collect(), ..Group::default() }));
    // The solve has shown them all to conflict, whatever becomes of the search.
    let (chosen, is_irreducible) = match find(&program, &groups, &settings, &mut Signals) {
        Ok(Finding::Infeasible(found)) => (found.members, found.is_irreducible),
        _ => ((0..members.len()).collect(), members.len() == 1),
    };
    Some(Conflict { members: chosen.into_iter().map(|k| members[k].0).collect(), is_irreducible })
}
