//! A norm that is the whole objective, as half its square: `min t` with `t ≥ ‖r‖` becomes `min ‖r‖²/2`.
//!
//! The minimisers are the same, and the multipliers differ by the factor `‖r‖`.

use super::named::Named;
use super::selection::{Selection, uses};
use super::{Step, Values};
use sdp_cones::Shape;
use sdp_linalg::vector;
use sdp_problem::model::{Sparse, Standard};
use std::ops::Range;

/// A norm under this share of its constants is taken for zero, where all multipliers may vanish.
const VANISHING: f64 = 1e-8;

pub(super) struct SquaredNorm {
    /// The old objective is this multiple of `‖r‖`, plus this constant.
    pub objective: [f64; 2],
    /// The entries of `r` with several variables get one of their own first.
    named: Option<Named>,
    selection: Selection,
    /// The variable `t`, with its coefficient and constant in the head of the cone.
    bound: usize,
    head: [f64; 2],
    rows: Range<usize>,
    /// The variable, the coefficient and the constant of each entry of `r`.
    entries: Vec<(usize, f64, f64)>,
}

/// Whether each of these `rows` has at most one variable, which is an entry of a matrix cone.
fn is_of_entries(standard: &Standard, mut rows: Range<usize>) -> bool {
    let mut is_entry = vec![false; standard.c.len()];
    for row in standard.ranges().filter(|cone| cone.0.order().is_some()).flat_map(|cone| cone.1) {
        if let [(j, _)] = standard.a[row] {
            is_entry[j] = true;
        }
    }
    rows.all(|row| standard.a[row].len() <= 1 && standard.a[row].iter().all(|entry| is_entry[entry.0]))
}

impl SquaredNorm {
    pub fn new(standard: &mut Standard, only_entries: bool) -> Option<Self> {
        let mut costs = standard.c.iter().copied().enumerate().filter(|cost| cost.1 != 0.0);
        let (bound, cost) =
            costs.next().filter(|_| costs.next().is_none() && standard.p.items().is_empty())?;
        let find = |standard: &Standard| {
            standard.ranges().enumerate().find(|(_, (shape, rows))| {
                matches!(shape, Shape::SecondOrder(2..))
                    && matches!(standard.a[rows.start], [(j, value)] if j == bound && value * cost > 0.0)
            })
        };
        let (_, (_, rows)) = find(standard).filter(|_| uses(standard)[bound] == 1)?;
        let tail = rows.start + 1..rows.end;
        (!only_entries || is_of_entries(standard, tail.clone())).then_some(())?;
        let named = Named::new(standard, tail.filter(|&row| standard.a[row].len() > 1).collect());
        let (cone, (_, rows)) = find(standard).expect("naming keeps the head");

        let head = [standard.a[rows.start][0].1, standard.b[rows.start]];
        let objective = [cost / head[0], standard.offset - cost * head[1] / head[0]];
        let entry = |row: usize| {
            let (j, value) = standard.a[row].first().copied().unwrap_or((bound, 0.0));
            (j, value, standard.b[row])
        };
        let entries = Vec::from_iter(rows.clone().skip(1).map(entry));
        let mut squares = vec![0.0; standard.c.len()];
        standard.offset = 0.0;
        for &(j, value, constant) in &entries {
            squares[j] += value * value;
            standard.c[j] += value * constant;
            standard.offset += 0.5 * constant * constant;
        }
        let diagonal = squares.iter().enumerate().map(|(j, &square)| (square > 0.0).then_some((j, square)));
        standard.p = Sparse::from_iter(diagonal);
        let mut selection = Selection::new(standard);
        selection.is_kept_variable[bound] = false;
        selection.is_kept_row[rows.clone()].fill(false);
        let others = standard.cones.iter().enumerate().filter(|it| it.0 != cone).map(|it| *it.1);
        *standard = selection.apply(standard, others);
        Some(Self { objective, named, selection, bound, head, rows, entries })
    }

    fn fill(&self, values: &mut Values, weight: f64, margin: f64) {
        self.selection.expand(values);
        let (Values { x, s, z }, tail) = (&mut *values, self.rows.start + 1..self.rows.end);
        let mut constants = 0.0;
        for (row, &(j, value, constant)) in tail.clone().zip(&self.entries) {
            s[row] = value * x[j] + weight * constant;
            z[row] = -weight * s[row];
            constants += constant * constant;
        }
        let norm = (1.0 + margin) * vector::norm(&s[tail]);
        s[self.rows.start] = norm;
        x[self.bound] = (norm - weight * self.head[1]) / self.head[0];
        if weight != 0.0 {
            vector::scale(
                if norm > VANISHING * f64::sqrt(constants) { self.objective[0] / norm } else { 0.0 },
                z,
            );
            z[self.rows.start] = self.objective[0];
        }
        self.named.iter().for_each(|named| named.undo(values, weight));
    }
}

impl Step for SquaredNorm {
    fn undo(&self, values: &mut Values, weight: f64) {
        self.fill(values, weight, 0.0);
    }

    fn undo_inside(&self, values: &mut Values, margin: f64) {
        self.fill(values, 1.0, margin);
    }

    fn redo(&self, values: &mut Values) {
        self.named.iter().for_each(|named| named.redo(values));
        let squares =
            self.entries.iter().map(|&(j, value, constant)| (value * values.x[j] + constant).powi(2));
        vector::scale(squares.sum::<f64>().sqrt() / self.objective[0], &mut values.z);
        self.selection.compress(values);
    }
}
