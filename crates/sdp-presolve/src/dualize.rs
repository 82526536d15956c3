//! Solving the dual as the primal, where the constraints leave fewer entries of `X` open than they number.
//!
//! Each constraint is solved for one entry, so that `X = X₀ + sum z_j B_j` over the other entries `z`. That is
//! the slack of a problem with the constraints `B_j`, and whose own `X` is the caller's `S`.

use crate::{Candidate, Finding, Reduction, Role, Units, largest};
use sdp_linalg::halt;
use sdp_linalg::sparse::Rows;
use sdp_problem::{Entry, Problem};

/// The other side must have at most this share of the constraints that meet in one block.
const MOST_SHARE: f64 = 0.7;
/// A smaller Hessian is not what takes the time.
const FEWEST_CONSTRAINTS: usize = 300;
/// A pivot is at least this share of its constraint's largest entry.
const LEAST_PIVOT: f64 = 0.05;
/// The data may grow by this factor.
const MOST_FILL: usize = 4;

/// A block, a row and a column.
type Place = (usize, usize, usize);

struct OtherSide {
    before: Problem,
    /// Each constraint with the entry that it is solved for. No later constraint has that entry.
    pivots: Vec<(usize, Entry)>,
    /// The entry that each new constraint's multiplier stands for.
    open: Vec<Place>,
    /// `<C,X₀>`.
    offset: f64,
}

fn place(entry: &Entry) -> Place {
    (entry.block(), entry.row(), entry.column())
}

/// The `terms` by index, each index once, without those that cancel.
fn merged(mut terms: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    terms.sort_by_key(|term| term.0);
    let sums = terms.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|term| term.1).sum()));
    sums.filter(|term| term.1 != 0.0).collect()
}

fn pays(problem: &Problem) -> bool {
    let mut users = vec![0; problem.blocks().len()];
    for entries in problem.constraints() {
        let runs = entries.chunk_by(|a, b| a.block() == b.block()).map(|run| run[0].block());
        runs.filter(|&block| problem.blocks()[block].is_psd()).for_each(|block| users[block] += 1);
    }
    let size =
        |block: &sdp_problem::Block| block.order() * if block.is_psd() { block.order() + 1 } else { 2 } / 2;
    let open = problem.blocks().iter().map(size).sum::<usize>().saturating_sub(problem.constraint_count());
    let most = users.into_iter().max().unwrap_or(0);
    most >= FEWEST_CONSTRAINTS && open > 0 && open as f64 <= MOST_SHARE * most as f64
}

/// Takes, again and again, a constraint with an entry that no other has. `None` if some are left.
fn pivots(problem: &Problem) -> Option<Vec<(usize, Entry)>> {
    let position = |entry: &Entry| problem.layout().position(entry.block(), entry.row(), entry.column());
    // How many constraints use each position, and the XOR of their indices.
    let mut users = vec![[0; 2]; problem.layout().stored()];
    for (i, entries) in problem.constraints().enumerate() {
        entries.iter().map(position).for_each(|at| users[at] = [users[at][0] + 1, users[at][1] ^ i]);
    }
    let mut queue: std::collections::VecDeque<usize> = (0..problem.constraint_count()).collect();
    let (mut is_left, mut pivots) = (vec![true; queue.len()], Vec::new());
    while let Some(i) = queue.pop_front() {
        let (entries, least) = (problem.constraint(i), LEAST_PIVOT * largest(problem.constraint(i)));
        let own = entries.iter().filter(|entry| is_left[i] && users[position(entry)][0] == 1);
        let best = own.max_by(|a, b| a.value().abs().total_cmp(&b.value().abs()));
        let Some(&pivot) = best.filter(|entry| entry.value().abs() >= least) else { continue };
        pivots.push((i, pivot));
        is_left[i] = false;
        for at in entries.iter().map(position) {
            users[at] = [users[at][0] - 1, users[at][1] ^ i];
            queue.extend((users[at][0] == 1).then_some(users[at][1]));
        }
    }
    (pivots.len() == is_left.len()).then_some(pivots)
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let has_free = problem.blocks().iter().any(|block| block.is_free());
    let found = (!has_free && pays(problem)).then(|| pivots(problem)).flatten();
    found.and_then(|pivots| turn(problem, pivots)).unwrap_or(Finding::Nothing)
}

fn turn(problem: &Problem, pivots: Vec<(usize, Entry)>) -> Option<Finding> {
    let position = |(block, row, column): Place| problem.layout().position(block, row, column);
    let places = problem.blocks().iter().enumerate().flat_map(|(index, block)| {
        let n = block.order();
        (0..n).flat_map(move |i| (i..if block.is_psd() { n } else { i + 1 }).map(move |j| (index, i, j)))
    });
    // Each entry of `X` as a sum of multiples of 1, which has the index 0, and of the open entries.
    let mut sums: Vec<Option<Vec<(usize, f64)>>> = vec![None; problem.layout().stored()];
    pivots.iter().for_each(|(_, pivot)| sums[position(place(pivot))] = Some(Vec::new()));
    let open: Vec<Place> = places.clone().filter(|&at| sums[position(at)].is_none()).collect();
    open.iter().zip(1..).for_each(|(&at, index)| sums[position(at)] = Some(vec![(index, 1.0)]));
    let mut room = MOST_FILL * problem.nonzeros();
    for &(i, pivot) in pivots.iter().rev() {
        halt::checkpoint();
        let mut terms = vec![(0, problem.rhs()[i] / pivot.weighted())];
        for entry in problem.constraint(i).iter().filter(|entry| **entry != pivot) {
            let (sum, ratio) = (sums[position(place(entry))].as_ref()?, -entry.weighted() / pivot.weighted());
            room = room.checked_sub(sum.len())?;
            terms.extend(sum.iter().map(|&(index, value)| (index, ratio * value)));
        }
        sums[position(place(&pivot))] = Some(merged(terms));
    }
    let sum = |at: Place| sums[position(at)].iter().flatten();
    let matrices = Rows::grouped(
        open.len() + 1,
        places.flat_map(|at| sum(at).map(move |&(index, value)| (index, (at, value)))),
    );
    let mut costs = vec![0.0; open.len() + 1];
    for entry in problem.objective() {
        sum(place(entry)).for_each(|&(index, value)| costs[index] += entry.weighted() * value);
    }

    let mut builder = Problem::builder();
    problem.blocks().iter().for_each(|&block| _ = builder.block(block));
    for (index, entries) in matrices.iter().enumerate() {
        let (mut matrix, sign) =
            if index == 0 { (builder.objective(), -1.0) } else { (builder.constraint(-costs[index]), 1.0) };
        entries
            .iter()
            .for_each(|&((block, row, column), value)| _ = matrix.entry(block, row, column, sign * value));
    }
    let note = format!("the other side has {} constraints for {}", open.len(), pivots.len());
    let reduction = OtherSide { before: problem.clone(), pivots, open, offset: costs[0] };
    Some(Finding::Reduced(Box::new(reduction), builder.build().ok()?, Some(note)))
}

impl Reduction for OtherSide {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let mut old = Candidate::zeros(before);
        let x = &mut old.x;
        self.open
            .iter()
            .zip(&candidate.y)
            .for_each(|(&(block, row, column), &z)| x.set(block, row, column, z));
        for &(i, pivot) in self.pivots.iter().rev() {
            let b = if role == Role::Point { before.rhs()[i] } else { 0.0 };
            let value = (b - x.dot_entries(before.constraint(i))) / pivot.weighted();
            x.set(pivot.block(), pivot.row(), pivot.column(), value);
        }
        for (block, shifts) in candidate.shifts.iter().enumerate() {
            shifts.iter().enumerate().for_each(|(i, shift)| x.set(block, i, i, x.get(block, i, i) + shift));
        }
        let mut left = candidate.x;
        if role == Role::Point {
            left.add_entries(1.0, before.objective());
        }
        for &(i, pivot) in &self.pivots {
            old.y[i] = left.get(pivot.block(), pivot.row(), pivot.column()) / pivot.value();
            left.add_entries(-old.y[i], before.constraint(i));
        }
        old
    }

    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate {
        let y = self.open.iter().map(|&(block, row, column)| candidate.x.get(block, row, column)).collect();
        Candidate { x: candidate.slack(&self.before, Role::Point), y, ..Candidate::zeros(after) }
    }

    fn convert(&self, units: &mut Units) {
        let mut slacks: Rows<f64> =
            self.before.blocks().iter().map(|block| vec![0.0; block.order()]).collect();
        for (entries, unit) in self.before.constraints().zip(&units.constraints) {
            for entry in entries.iter().filter(|entry| entry.row() == entry.column()) {
                let slack = &mut slacks[entry.block()][entry.row()];
                *slack = slack.hypot(unit * entry.value());
            }
        }
        let unit =
            |&(block, row, column): &Place| (units.slacks[block][row] * units.slacks[block][column]).sqrt();
        units.constraints = self.open.iter().map(unit).collect();
        units.slacks = slacks;
        units.objective_offset += units.objective * self.offset;
        units.is_turned = true;
    }

    fn role_before(&self, role: Role) -> Role {
        role.on_other_side()
    }
}
