//! Dropping constraints and free variables that are combinations of others, or finding that they
//! contradict them.

mod gram;
mod qr;

use crate::selection::{Row, Selection};
use crate::{Candidate, Finding, Role, largest, noise_level};
use sdp_problem::{Block, Entry, Problem};

/// An entry this small beside the rest of its constraint does not make it independent.
const NEGLIGIBLE: f64 = 1e-12;

/// What is found of a set of constraints.
enum Dependence {
    /// These are combinations of the rest.
    Redundant(Vec<usize>),
    /// Multipliers with `A'y = 0` and `b'y < 0`.
    Contradiction(Vec<(usize, f64)>),
}

pub(crate) fn constraints(problem: &Problem, memory: u64) -> Finding {
    match analyse(problem, noise_level(problem.rhs()), memory) {
        Dependence::Contradiction(multipliers) => {
            let mut ray = Candidate::zeros(problem);
            multipliers.into_iter().for_each(|(i, multiplier)| ray.y[i] = multiplier);
            Finding::Ray(Role::PrimalRay, ray)
        }
        Dependence::Redundant(dropped) if dropped.is_empty() => Finding::Nothing,
        Dependence::Redundant(dropped) => {
            let kept =
                (0..problem.constraint_count()).filter(|i| dropped.binary_search(i).is_err()).collect();
            let note = format!("{} empty or dependent constraints dropped", dropped.len());
            Selection::filtered(problem, kept, |_| true).finding(problem, Some(note))
        }
    }
}

/// A free variable is an equality on `y`, so this analyses those equalities as constraints.
pub(crate) fn free_variables(problem: &Problem, memory: u64) -> Finding {
    let blocks = problem.blocks().iter().enumerate().filter(|(_, block)| block.is_free());
    let variables: Vec<Row> =
        blocks.flat_map(|(k, block)| (0..block.order()).map(move |row| (k, row))).collect();
    let index = |entry: &Entry| variables.binary_search(&(entry.block(), entry.row())).ok();
    let (mut costs, mut columns) = (vec![0.0; variables.len()], vec![Vec::new(); variables.len()]);
    problem
        .objective()
        .iter()
        .for_each(|entry| index(entry).into_iter().for_each(|v| costs[v] = entry.value()));
    for (i, entries) in problem.constraints().enumerate() {
        for entry in entries.iter().filter(|entry| problem.blocks()[entry.block()].is_free()) {
            index(entry).into_iter().for_each(|v| columns[v].push((i, i, entry.value())));
        }
    }
    let mut builder = Problem::builder();
    let y = builder.block(Block::Free(problem.constraint_count().max(1)));
    costs.into_iter().zip(columns).for_each(|(cost, column)| _ = builder.constraint(cost).entries(y, column));
    let equalities = builder.build().expect("the transpose of valid data is valid");

    match analyse(&equalities, noise_level(&[largest(problem.objective())]), memory) {
        Dependence::Contradiction(weights) => {
            let mut ray = Candidate::zeros(problem);
            weights
                .into_iter()
                .for_each(|(v, weight)| ray.x.block_mut(variables[v].0)[variables[v].1] = -weight);
            Finding::Ray(Role::DualRay, ray)
        }
        Dependence::Redundant(dropped) if dropped.is_empty() => Finding::Nothing,
        Dependence::Redundant(dropped) => {
            let is_kept =
                |row| !variables.binary_search(&row).is_ok_and(|v| dropped.binary_search(&v).is_ok());
            let note = format!("{} unused or dependent free variables dropped", dropped.len());
            Selection::filtered(problem, (0..problem.constraint_count()).collect(), is_kept)
                .finding(problem, Some(note))
        }
    }
}

/// An empty constraint holds if its constant is at most `noise`.
fn analyse(problem: &Problem, noise: f64, memory: u64) -> Dependence {
    let b = problem.rhs();
    let mut dropped: Vec<usize> = (0..b.len()).filter(|&i| problem.constraint(i).is_empty()).collect();
    if let Some(&i) = dropped.iter().find(|&&i| b[i].abs() > noise) {
        return Dependence::Contradiction(vec![(i, -b[i].signum())]);
    }
    let core = entangled(problem);
    if !core.is_empty() {
        let mut vectors = gram::Vectors::new(problem, &core);
        let b: Vec<f64> = core.iter().map(|&i| b[i]).collect();
        let (found, is_certain) = vectors.analyse(&b, memory);
        let refined = (!is_certain).then(|| qr::analyse(vectors.gram(), &b, memory)).flatten();
        match refined.unwrap_or(found) {
            Dependence::Redundant(rows) => dropped.extend(rows.into_iter().map(|row| core[row])),
            Dependence::Contradiction(y) => {
                return Dependence::Contradiction(y.into_iter().map(|(row, y)| (core[row], y)).collect());
            }
        }
    }
    dropped.sort_unstable();
    Dependence::Redundant(dropped)
}

/// The constraints left after removing, again and again, each that has an entry where no other does.
fn entangled(problem: &Problem) -> Vec<usize> {
    let position = |entry: &Entry| problem.layout().position(entry.block(), entry.row(), entry.column());
    // How many constraints use each position, and the XOR of the indices of those that count there.
    let mut users = vec![[0u32; 2]; problem.layout().stored()];
    let floors: Vec<f64> = problem.constraints().map(|entries| NEGLIGIBLE * largest(entries)).collect();
    let counted = |i: usize| {
        let floor = floors[i];
        problem.constraint(i).iter().filter(move |entry| entry.value().abs() > floor)
    };
    for (i, entry) in (0..floors.len()).flat_map(|i| counted(i).map(move |entry| (i, entry))) {
        let [count, indices] = &mut users[position(entry)];
        *count += 1;
        *indices ^= i as u32;
    }
    let mut left: Vec<bool> = problem.constraints().map(|entries| !entries.is_empty()).collect();
    let mut removable: Vec<usize> =
        (0..left.len()).filter(|&i| counted(i).any(|entry| users[position(entry)][0] == 1)).collect();
    while let Some(i) = removable.pop() {
        if !std::mem::take(&mut left[i]) {
            continue;
        }
        for entry in counted(i) {
            let [count, indices] = &mut users[position(entry)];
            *count -= 1;
            *indices ^= i as u32;
            removable.extend((*count == 1).then_some(*indices as usize));
        }
    }
    (0..left.len()).filter(|&i| left[i]).collect()
}
