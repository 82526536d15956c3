//! Dropping empty and dependent constraints, or finding that they contradict the others.

use super::selection::Selection;
use super::{Candidate, Finding};
use crate::Problem;
use crate::monitor::Stop;
use crate::point::frobenius;
use sdp_hessian::Gram;
use sdp_linalg::conjugate_gradients::{Goal, Workspace};
use sdp_linalg::vector;

/// A combination of unit constraints counts as zero below this norm.
const VANISHING: f64 = 1e-11;
/// Right-hand sides agree when they differ by this share of the terms that make them up.
const AGREEMENT: f64 = 1e-9;
/// A Gram matrix up to this order is cheaper to factor than to probe.
const SMALL_CORE: usize = 400;

pub(super) fn find(problem: &Problem, memory: u64) -> Finding {
    let (m, b) = (problem.constraint_count(), problem.rhs());
    let mut keep: Vec<bool> = problem.constraints().map(|entries| !entries.is_empty()).collect();
    let noise = 1e-14 * vector::max_abs(b);
    if let Some(i) = (0..m).find(|&i| !keep[i] && b[i].abs() > noise) {
        return contradiction(problem, &[i], &[-b[i].signum()]);
    }
    let core = entangled(problem, &keep);
    let mut vectors = Vectors::new(problem, &core);
    if !core.is_empty() && (core.len() <= SMALL_CORE || !vectors.are_clearly_independent()) {
        let dependent = vectors.dependent_rows(usize::try_from(memory / 8).unwrap_or(usize::MAX));
        let b: Vec<f64> = core.iter().map(|&i| b[i]).collect();
        if let Some(ray) = vectors.contradiction(&dependent, &b) {
            return contradiction(problem, &core, &ray);
        }
        dependent.iter().for_each(|&row| keep[core[row]] = false);
    }
    let kept: Vec<usize> = (0..m).filter(|&i| keep[i]).collect();
    if kept.len() == m {
        return Finding::Nothing;
    }
    let note = format!("{} empty or dependent constraints dropped", m - kept.len());
    let selection = Selection::filtered(problem, kept, |_| true);
    let after = selection.extract(problem);
    Finding::Reduced(Box::new(selection), after, Some(note))
}

fn contradiction(problem: &Problem, constraints: &[usize], multipliers: &[f64]) -> Finding {
    let mut ray = Candidate::zeros(problem);
    constraints.iter().zip(multipliers).for_each(|(&i, &multiplier)| ray.y[i] = multiplier);
    Finding::Infeasible(Stop::PrimalInfeasible, ray)
}

/// The constraints left after removing, again and again, each that has an entry where no other does.
fn entangled(problem: &Problem, nonempty: &[bool]) -> Vec<usize> {
    let position =
        |entry: &sdp_problem::Entry| problem.layout().position(entry.block(), entry.row(), entry.column());
    // How many constraints use each position, and the XOR of their indices: the last one left.
    let mut users = vec![[0u32; 2]; problem.layout().stored()];
    for (i, entry) in
        problem.constraints().enumerate().flat_map(|(i, entries)| entries.iter().map(move |entry| (i, entry)))
    {
        let [count, indices] = &mut users[position(entry)];
        (*count, *indices) = (*count + 1, *indices ^ i as u32);
    }
    let mut left = nonempty.to_vec();
    let mut removable: Vec<usize> = (0..left.len())
        .filter(|&i| problem.constraint(i).iter().any(|entry| users[position(entry)][0] == 1))
        .collect();
    while let Some(i) = removable.pop() {
        if !std::mem::take(&mut left[i]) {
            continue;
        }
        for entry in problem.constraint(i) {
            let [count, indices] = &mut users[position(entry)];
            (*count, *indices) = (*count - 1, *indices ^ i as u32);
            removable.extend((*count == 1).then_some(*indices as usize));
        }
    }
    (0..left.len()).filter(|&i| left[i]).collect()
}

/// Some constraints as vectors.
struct Vectors {
    gram: Gram,
    norms: Vec<f64>,
}

impl Vectors {
    fn new(problem: &Problem, constraints: &[usize]) -> Self {
        let norms = constraints.iter().map(|&i| frobenius(problem.constraint(i))).collect();
        Self { gram: Gram::new(problem, constraints.iter().copied()), norms }
    }

    fn combine(&self, y: &[f64]) -> Vec<f64> {
        self.gram
            .columns()
            .iter()
            .map(|column| column.iter().map(|&(i, value)| value * y[i as usize]).sum())
            .collect()
    }

    fn inner_products(&self, x: &[f64]) -> Vec<f64> {
        self.gram.rows().iter().map(|row| row.iter().map(|&(j, value)| value * x[j as usize]).sum()).collect()
    }

    fn random_multipliers(&self) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(1);
        self.norms.iter().map(|norm| (1.0 + random.f64()).copysign(random.f64() - 0.5) / norm).collect()
    }

    /// Whether a few steps of conjugate gradients recover random multipliers from their
    /// combination. They cannot if some combination vanishes.
    fn are_clearly_independent(&self) -> bool {
        let (y, m) = (self.random_multipliers(), self.norms.len() as f64);
        let product =
            |v: &[f64], out: &mut [f64]| out.copy_from_slice(&self.inner_products(&self.combine(v)));
        let precondition =
            |v: &mut [f64]| v.iter_mut().zip(&self.norms).for_each(|(v, norm)| *v /= norm * norm);
        let (rhs, mut found) = (self.inner_products(&self.combine(&y)), y.clone());
        let affordable = m.powi(3) / (300.0 * self.gram.rows().items().len() as f64);
        let goal = Goal { residual: f64::INFINITY, energy: 1e-9, steps: affordable.min(500.0) as usize };
        Workspace::default().solve(product, precondition, &rhs, &mut found, goal);
        found.iter().zip(&y).zip(&self.norms).all(|((found, y), norm)| (found - y).abs() * norm <= 1e-6)
    }

    /// Rows that are combinations of the rest. None, if that cannot be established: the Hessian's
    /// regularisation then has to cope.
    fn dependent_rows(&mut self, limit: usize) -> Vec<usize> {
        let rows =
            self.gram.keep_whole(limit).then(|| self.gram.factor(|_| 1.0).ok()).flatten().unwrap_or_default();
        if rows.is_empty() {
            return rows;
        }
        let y = self.cancel(&rows, &self.random_multipliers());
        let size = y.iter().zip(&self.norms).map(|(y, norm)| (y * norm).abs()).fold(0.0, f64::max);
        if vector::norm(&self.combine(&y)) <= VANISHING * size { rows } else { Vec::new() }
    }

    /// Takes `multipliers` at the `dependent` rows, and sets the others to cancel them.
    fn cancel(&mut self, dependent: &[usize], multipliers: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; self.norms.len()];
        dependent.iter().for_each(|&row| y[row] = multipliers[row]);
        for _ in 0..3 {
            let mut correction = self.inner_products(&self.combine(&y));
            self.gram.solve(&mut correction);
            vector::axpy(-1.0, &correction, &mut y);
        }
        y
    }

    /// Multipliers with `A'y = 0` and `b'y < 0`, if the dependent rows disagree with the others.
    fn contradiction(&mut self, dependent: &[usize], b: &[f64]) -> Option<Vec<f64>> {
        if dependent.is_empty() {
            return None;
        }
        // The excess of each row at the least solution of the independent ones.
        let (mut y, mut excess) = (vec![0.0; b.len()], b.iter().map(|b| -b).collect::<Vec<_>>());
        for _ in 0..3 {
            self.gram.solve(&mut excess);
            vector::axpy(-1.0, &excess, &mut y);
            excess = self.inner_products(&self.combine(&y));
            vector::axpy(-1.0, b, &mut excess);
        }
        let solution_size = vector::norm(&self.combine(&y));
        excess.iter_mut().zip(&self.norms).for_each(|(excess, norm)| *excess /= norm * norm);
        let disagree =
            dependent.iter().any(|&row| excess[row].abs() * self.norms[row] > AGREEMENT * solution_size);
        disagree.then(|| self.cancel(dependent, &excess))
    }
}
