//! Splitting blocks that fall apart, gathering scalars, dropping what no constraint uses, and
//! ordering each block so that its slack has a sparse factor.

use crate::selection::{Row, Selection};
use crate::{Candidate, Finding, Role};
use ndarray::Array2;
use sdp_linalg::Eigen;
use sdp_linalg::sparse::{Pattern, Rows, SplitCholesky};
use sdp_problem::{Block, Components, Entry, Problem};

/// The entries by component, each as its row and column there and its value.
fn group<'a>(
    components: &Components,
    entries: impl Iterator<Item = &'a Entry> + Clone,
) -> Rows<(u32, u32, f64)> {
    let locate = |entry: &Entry| {
        let [(component, row), (_, column)] =
            [entry.row(), entry.column()].map(|row| components.home(entry.block(), row));
        (component, (row as u32, column as u32, entry.value()))
    };
    Rows::grouped(components.rows().count(), entries.map(locate))
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let components = Components::new(problem);
    let (constraints, objective) =
        (group(&components, problem.constraints().flatten()), group(&components, problem.objective().iter()));
    let (mut matrices, mut scalars, mut free, mut unused) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (component, rows) in components.rows().iter().enumerate() {
        if problem.blocks()[rows[0].0].is_free() {
            free.push(rows[0]);
        } else if constraints[component].is_empty() {
            if let Some(ray) = unbounded_direction(problem, rows, &objective[component]) {
                return Finding::Ray(Role::DualRay, ray);
            }
            unused += rows.len();
        } else if let [row] = rows {
            scalars.push(*row);
        } else {
            let places = constraints[component]
                .iter()
                .chain(&objective[component])
                .map(|e| (e.0 as usize, e.1 as usize));
            let order = SplitCholesky::fill_reducing_order(&Pattern::new(rows.len(), places));
            matrices
                .push(order.map_or_else(|| rows.to_vec(), |order| order.iter().map(|&i| rows[i]).collect()));
        }
    }
    let matrices_before = problem.blocks().iter().filter(|block| block.is_psd() && block.order() > 1);
    let note = (!matrices_before.map(|block| block.order()).eq(matrices.iter().map(Vec::len)) || unused > 0)
        .then(|| {
            let largest = matrices.iter().map(Vec::len).max().unwrap_or(0);
            let unused = if unused > 0 { format!("; {unused} unused rows dropped") } else { String::new() };
            format!(
                "X falls apart into {} matrices of order up to {largest} and {} scalars{unused}",
                matrices.len(),
                scalars.len()
            )
        });
    let matrices = matrices.into_iter().map(|rows| (Block::Psd as fn(usize) -> Block, rows));
    let blocks = matrices.chain([(Block::Diagonal as _, scalars), (Block::Free as _, free)]);
    let selection = Selection::new(problem, (0..problem.constraint_count()).collect(), blocks);
    if !selection.changes(problem) {
        return Finding::Nothing;
    }
    selection.finding(problem, note)
}

/// A ray in rows that no constraint uses, if the objective has a positive eigenvalue there.
fn unbounded_direction(problem: &Problem, rows: &[Row], objective: &[(u32, u32, f64)]) -> Option<Candidate> {
    let n = rows.len();
    let mut c = Array2::zeros((n, n));
    objective.iter().for_each(|&(i, j, value)| c[[i as usize, j as usize]] = value);
    let Eigen { values, vectors, .. } = Eigen::new(c.view()).ok()?;
    if values[n - 1] <= 8.0 * n as f64 * f64::EPSILON * values[0].abs() {
        return None;
    }
    let (mut ray, top) = (Candidate::zeros(problem), vectors.column(n - 1));
    for (i, j) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))) {
        ray.x.set(rows[0].0, rows[i].1, rows[j].1, top[i] * top[j]);
    }
    Some(ray)
}
