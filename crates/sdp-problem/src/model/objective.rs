//! A quadratic objective: its check, and the rotated cone that stands for it in a lift.

use super::form::{CONSTANT, Coefficient, Form};
use super::{Cone, ModelError, Sparse};
use sdp_linalg::sparse::{Elimination, Pivot, SignedCholesky};

/// The shares of its largest entry by which a matrix may miss being psd, from rounding on.
const SHIFTS: [f64; 4] = [0.0, 1e-14, 1e-12, 1e-10];

/// `F` with `F'F = P`, from the sorted entries of `P`; `None` if that is not psd.
pub(super) fn root(entries: &[Coefficient]) -> Option<Sparse> {
    if entries.iter().all(|entry| entry.row == entry.variable) {
        return entries
            .iter()
            .map(|entry| (entry.value > 0.0).then(|| [(entry.row, entry.value.sqrt())]))
            .collect();
    }
    let used: Vec<usize> = entries.chunk_by(|a, b| a.row == b.row).map(|row| row[0].row).collect();
    let index = |variable| used.partition_point(|&other| other < variable) as u32;
    let upper = || entries.iter().filter(|entry| entry.row <= entry.variable);
    let edges: Vec<_> = upper().map(|entry| (index(entry.row), index(entry.variable))).collect();
    let pivots = vec![Pivot { is_weak: false, is_negative: false }; used.len()];
    let mut factor = SignedCholesky::new(Elimination::new(&pivots, &edges, &[]));
    let positions: Vec<_> = edges.iter().map(|&(i, j)| factor.position(i as usize, j as usize)).collect();
    let diagonal: Vec<_> = (0..used.len()).map(|i| factor.position(i, i)).collect();
    let largest = upper().map(|entry| entry.value.abs()).fold(0.0, f64::max);
    SHIFTS.iter().find(|&&shift| {
        let values = factor.cleared();
        upper().zip(&positions).for_each(|(entry, &position)| values[position] = entry.value);
        diagonal.iter().for_each(|&position| values[position] += shift * largest);
        factor.factor(8.0 * f64::EPSILON) == 0
    })?;
    Some(factor.rows().iter().map(|row| row.iter().map(|&(j, value)| (used[j], value))).collect())
}

/// `form` with a last variable `t` for its cost `½ x'Px`, and last rows for `2 t ≥ ‖F x‖²`.
pub(super) fn lifted(mut form: Form, entries: &[Coefficient]) -> Result<Form, ModelError> {
    let (root, t, first) =
        (root(entries).ok_or(ModelError::NotConvex)?, form.variables.dimension(), form.rows.dimension());
    form.variables.push(Cone::Free(1))?;
    form.rows.push(Cone::Rotated(2 + root.count()))?;
    form.costs.push((t, 1.0));
    let head = [(first, t, 1.0), (first + 1, CONSTANT, 1.0)];
    let all = head
        .into_iter()
        .chain(root.pairs().map(|(row, &(variable, value))| (first + 2 + row, variable, value)));
    form.coefficients.extend(all.map(|(row, variable, value)| Coefficient { row, variable, value }));
    form.validated()
}
