//! A quadratic objective: its check, its repair, and the rotated cone that stands for it in a lift.

use super::form::{CONSTANT, Coefficient, Form, merge};
use super::{Cone, ModelError, Sparse};
use sdp_linalg::sparse::{Elimination, Pivot, SignedCholesky};

/// The shares of its largest entry by which a matrix may miss being psd, from rounding on.
const SHIFTS: [f64; 4] = [0.0, 1e-14, 1e-12, 1e-10];
/// Data in `f32`, or printed to six digits, can miss by this share of its diagonal.
const MOST_SHIFT: f64 = 5e-5;
/// A diagonal entry counts as at least this share of the largest entry, so that a rounded zero can be raised.
const LEAST_DIAGONAL: f64 = 1e-6;
/// The least shift is found to within this factor.
const SHIFT_RESOLUTION: f64 = 1.05;

/// `F` with `F'F = P`, from the sorted entries of `P`; `None` if that is not psd.
pub(super) fn root(entries: &[Coefficient]) -> Option<Sparse> {
    if entries.iter().all(|entry| entry.row == entry.variable) {
        return entries
            .iter()
            .map(|entry| (entry.value > 0.0).then(|| [(entry.row, entry.value.sqrt())]))
            .collect();
    }
    let mut trial = Trial::new(entries);
    let largest = trial.largest;
    SHIFTS.iter().find(|&&shift| trial.is_definite(|_| shift * largest))?;
    Some(trial.factor.rows().iter().map(|row| row.iter().map(|&(j, value)| (trial.used[j], value))).collect())
}

/// Raises the diagonal of `P` by the least share of itself that makes it psd, and returns that share.
pub(super) fn make_convex(entries: &mut Vec<Coefficient>) -> Result<f64, ModelError> {
    if root(entries).is_some() {
        return Ok(0.0);
    }
    let mut trial = Trial::new(entries);
    let floor = LEAST_DIAGONAL * trial.largest;
    let raise = |share: f64| move |diagonal: f64| share * diagonal.max(floor);
    let (mut failing, mut enough) = (f64::EPSILON, MOST_SHIFT);
    trial.is_definite(raise(enough)).then_some(()).ok_or(ModelError::NotConvex)?;
    while enough > SHIFT_RESOLUTION * failing {
        let middle = (failing * enough).sqrt();
        *if trial.is_definite(raise(middle)) { &mut enough } else { &mut failing } = middle;
    }
    let raised = trial.used.iter().zip(&trial.diagonal).map(|(&row, diagonal)| Coefficient {
        row,
        variable: row,
        value: raise(enough)(diagonal.value),
    });
    entries.extend(raised);
    merge(entries, |entry| (entry.row, entry.variable), |entry| &mut entry.value);
    entries.iter().all(|entry| entry.value.is_finite()).then_some(enough).ok_or(ModelError::NotConvex)
}

/// A number of `P`, and its place in the factor.
struct Slot {
    position: usize,
    value: f64,
}

/// Cholesky factors of `P` with changed diagonals, on the variables that it uses.
struct Trial {
    used: Vec<usize>,
    factor: SignedCholesky,
    upper: Vec<Slot>,
    diagonal: Vec<Slot>,
    largest: f64,
}

impl Trial {
    fn new(entries: &[Coefficient]) -> Self {
        let rows = || entries.chunk_by(|a, b| a.row == b.row);
        let used: Vec<usize> = rows().map(|row| row[0].row).collect();
        let index = |variable| used.partition_point(|&other| other < variable) as u32;
        let upper = || entries.iter().filter(|entry| entry.row <= entry.variable);
        let edges: Vec<_> = upper().map(|entry| (index(entry.row), index(entry.variable))).collect();
        let pivots = vec![Pivot { is_weak: false, is_negative: false }; used.len()];
        let factor = SignedCholesky::new(Elimination::new(&pivots, &edges, &[]));
        let slot = |i: usize, j: usize, value: f64| Slot { position: factor.position(i, j), value };
        let own =
            |row: &[Coefficient]| row.iter().find(|it| it.row == it.variable).map_or(0.0, |it| it.value);
        Self {
            upper: upper().zip(&edges).map(|(it, &(i, j))| slot(i as usize, j as usize, it.value)).collect(),
            diagonal: rows().enumerate().map(|(i, row)| slot(i, i, own(row))).collect(),
            largest: upper().map(|entry| entry.value.abs()).fold(0.0, f64::max),
            used,
            factor,
        }
    }

    /// Whether there is a factor once each diagonal entry has grown by its `shift`.
    fn is_definite(&mut self, shift: impl Fn(f64) -> f64) -> bool {
        let values = self.factor.cleared();
        self.upper.iter().for_each(|slot| values[slot.position] = slot.value);
        self.diagonal.iter().for_each(|slot| values[slot.position] += shift(slot.value));
        self.factor.factor(8.0 * f64::EPSILON) == 0
    }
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
