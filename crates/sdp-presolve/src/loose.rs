//! Leaving out bounds that are far from anything that the rest of the data suggests.
//!
//! Such a bound would set the scale of the whole solve. This is a guess: if the answer breaks the bound,
//! the caller's check says so.

use crate::selection::Selection;
use crate::{Candidate, Finding, Reduction, Role, Units};
use sdp_linalg::sparse::Rows;
use sdp_problem::{Components, Entry, Problem};

/// A bound is loose if its variables could grow by this factor before it binds.
const FAR: f64 = 1e5;
const CLEARER: f64 = 1e2;

struct Loose {
    selection: Selection,
    /// Each constraint left out, with the entry of its slack.
    slacks: Vec<(usize, Entry)>,
}

/// With `aimless`, the side that has the bounds loses its objective too. Then no ray of its own can hide
/// that it is infeasible.
pub(crate) fn find(problem: &Problem, aimless: bool) -> Finding {
    // Only a scalar slack or a negative diagonal of `C` can be a bound, and only beside another block.
    if matches!(problem.blocks(), [block] if block.is_psd()) {
        return Finding::Nothing;
    }
    let components = Components::new(problem);
    let (couplings, costs) = (components.couplings(problem), components.costs(problem));
    let [x_units, y_units] = problem.variable_units();
    let is_cone = |k: usize| !problem.blocks()[components.rows()[k][0].0].is_free();

    // On the dual side a bound is a component where −C is large.
    let negated = problem.objective().iter().map(|entry| (*entry, -entry.value()));
    let mut rooms = least_eigenvalues(&components, negated);
    (0..rooms.len()).filter(|&k| !is_cone(k)).for_each(|k| rooms[k] = 0.0);
    let users = Rows::grouped(costs.len(), couplings.pairs().map(|(i, &(k, size))| (k, (i, size))));
    let mut is_dropped = are_loose(&users, &costs, &rooms, &y_units);
    let dual_count = is_dropped.iter().filter(|&&dropped| dropped).count();

    // On the primal side it is a component that only takes up the slack of some constraints.
    let mut slacks = slack_entries(problem, &components, |k| is_cone(k) && costs[k] == 0.0);
    let values = slacks.iter().map(|&(i, entry)| (entry, problem.rhs()[i] / entry.weighted()));
    let slack_rooms = least_eigenvalues(&components, values);
    let (mut rooms, mut own) = (vec![0.0; couplings.count()], vec![usize::MAX; couplings.count()]);
    for (i, entry) in &slacks {
        rooms[*i] = slack_rooms[components.of(entry)] * entry.weighted().abs();
        own[*i] = components.of(entry);
    }
    let others = |(sizes, own): (&[(usize, f64)], &usize)| -> Vec<_> {
        sizes.iter().copied().filter(|size| size.0 != *own).collect()
    };
    let is_loose =
        are_loose(&couplings.iter().zip(&own).map(others).collect(), problem.rhs(), &rooms, &x_units);
    slacks.iter().for_each(|(_, entry)| is_dropped[components.of(entry)] = true);
    slacks.iter().for_each(|(i, entry)| is_dropped[components.of(entry)] &= is_loose[*i]);
    slacks.retain(|(_, entry)| is_dropped[components.of(entry)]);
    if dual_count == 0 && slacks.is_empty() {
        return Finding::Nothing;
    }

    let kept = (0..own.len()).filter(|&i| own[i] == usize::MAX || !is_dropped[own[i]]).collect();
    let selection =
        Selection::filtered(problem, kept, |(block, row)| !is_dropped[components.home(block, row).0]);
    let mut builder = selection.builder();
    selection
        .add_all(builder.objective(), if aimless && dual_count == 0 { &[] } else { problem.objective() });
    for &i in &selection.constraints {
        let rhs = if aimless && dual_count > 0 { 0.0 } else { problem.rhs()[i] };
        selection.add_all(builder.constraint(rhs), problem.constraint(i));
    }
    let after = builder.build().expect("part of a valid problem is valid");
    let count = is_dropped.iter().filter(|&&dropped| dropped).count();
    Finding::Reduced(
        Box::new(Loose { selection, slacks }),
        after,
        Some(format!("{count} loose bounds left out")),
    )
}

/// Gershgorin's lower bound on each component of the matrix with these values.
fn least_eigenvalues(components: &Components, values: impl Iterator<Item = (Entry, f64)>) -> Vec<f64> {
    let mut discs: Rows<f64> = components.rows().iter().map(|rows| vec![0.0; rows.len()]).collect();
    for (entry, value) in values {
        let [(k, i), (_, j)] = [entry.row(), entry.column()].map(|row| components.home(entry.block(), row));
        match i == j {
            true => discs[k][i] += value,
            false => [i, j].into_iter().for_each(|row| discs[k][row] -= value.abs()),
        }
    }
    discs.iter().map(|discs| discs.iter().copied().fold(f64::INFINITY, f64::min)).collect()
}

/// The entries of the `eligible` components in which no place has two constraints, and no constraint
/// two entries. A constraint has at most one of them.
fn slack_entries(
    problem: &Problem,
    components: &Components,
    eligible: impl Fn(usize) -> bool,
) -> Vec<(usize, Entry)> {
    let mut is_slack: Vec<bool> = (0..components.rows().count()).map(eligible).collect();
    let (mut found, mut is_taken) = (Vec::<(usize, Entry)>::new(), vec![false; problem.layout().stored()]);
    for (i, entries) in problem.constraints().enumerate() {
        for entry in entries {
            let position = problem.layout().position(entry.block(), entry.row(), entry.column());
            let k = components.of(entry);
            is_slack[k] &= !std::mem::replace(&mut is_taken[position], true)
                && found.last().is_none_or(|last| last.0 != i || components.of(&last.1) != k);
            found.extend(is_slack[k].then_some((i, *entry)));
        }
    }
    found.retain(|(_, entry)| is_slack[components.of(entry)]);
    // Of two in one constraint, the one that takes up a positive value is the slack.
    found.sort_by_key(|(i, entry)| (*i, problem.rhs()[*i] * entry.value() <= 0.0));
    found
        .array_windows()
        .filter(|[a, b]| a.0 == b.0)
        .for_each(|[_, b]| is_slack[components.of(&b.1)] = false);
    found.retain(|(_, entry)| is_slack[components.of(entry)]);
    found
}

/// Which `equations` have `rooms` far beyond both the least and the largest size that others suggest
/// for their variables.
fn are_loose(equations: &Rows<(usize, f64)>, constants: &[f64], rooms: &[f64], least: &[f64]) -> Vec<bool> {
    let clearance = |e: usize, sizes: &[f64]| {
        // A variable that has no other size than this bound's has no say.
        let reach = equations[e].iter().filter(|&&(v, size)| size * least[v] < rooms[e] / FAR);
        reach.map(|&(v, size)| size * sizes[v]).reduce(f64::max).map_or(0.0, |reach| rooms[e] / reach)
    };
    let (candidates, others): (Vec<usize>, _) =
        (0..rooms.len()).partition(|&e| rooms[e] > 0.0 && clearance(e, least) > FAR);
    let mut largest = least.to_vec();
    for e in others {
        // A variable with a tiny part in an equation is not thereby huge.
        let parts = equations[e].iter().map(|&(v, size)| size * least[v]);
        let growth = constants[e].abs() / parts.fold(0.0, f64::max);
        equations[e].iter().for_each(|&(v, _)| largest[v] = largest[v].max(growth * least[v]));
    }
    let mut clearances = vec![0.0; rooms.len()];
    candidates.into_iter().for_each(|e| clearances[e] = clearance(e, &largest));
    // One wrong guess spoils all, so a doubtful bound is kept if there are clear ones.
    let bar = (sdp_linalg::vector::max_abs(&clearances) / CLEARER).clamp(FAR, FAR * CLEARER);
    clearances.into_iter().map(|clearance| clearance > bar).collect()
}

impl Reduction for Loose {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let mut candidate = self.selection.restore(before, candidate, role);
        for &(i, entry) in &self.slacks {
            let rhs = if role == Role::Point { before.rhs()[i] } else { 0.0 };
            let value = (rhs - candidate.x.dot_entries(before.constraint(i))) / entry.weighted();
            candidate.x.set(entry.block(), entry.row(), entry.column(), value);
        }
        candidate
    }

    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate {
        self.selection.restrict(after, candidate)
    }

    fn convert(&self, units: &mut Units) {
        self.selection.convert(units);
    }
}
