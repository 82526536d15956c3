//! Folding the rows with one variable into a function of that variable: its bounds, and a cost with one kink.

use super::Values;
use super::selection::{Selection, compressed, linear_rows, with_linear};
use sdp_linalg::sparse::Rows;
use sdp_problem::model::Standard;

/// A function of one variable. It is infinite outside its `bounds`, and has these `slopes` to each side of its `kink`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Scalar {
    pub bounds: [f64; 2],
    pub kink: f64,
    pub slopes: [f64; 2],
}

/// A row that was folded: its coefficient, where it is zero, and the interval of its multiplier times that coefficient.
#[derive(Clone, Copy, Default)]
struct Folded {
    row: usize,
    value: f64,
    root: f64,
    forces: [f64; 2],
}

pub(super) struct Scalars {
    selection: Selection,
    /// Those of each variable.
    folded: Rows<Folded>,
}

impl Scalar {
    const ZERO: Self = Self { bounds: [f64::NEG_INFINITY, f64::INFINITY], kink: 0.0, slopes: [0.0; 2] };

    /// With a further row, unless that is a second kink or leaves no room.
    fn with(mut self, Folded { root, forces: [least, most], .. }: Folded) -> Option<Self> {
        if least.is_finite() && most.is_finite() {
            (self.slopes == [0.0; 2] || self.kink == root).then_some(())?;
            self.kink = root;
            self.slopes = [self.slopes[0] - most, self.slopes[1] - least];
        }
        if most.is_infinite() {
            self.bounds[0] = self.bounds[0].max(root);
        }
        if least.is_infinite() {
            self.bounds[1] = self.bounds[1].min(root);
        }
        (self.bounds[0] <= self.bounds[1]).then_some(self)
    }
}

impl Scalars {
    /// Folds the rows of the variables that `may_fold`. Also returns the function of each variable.
    pub fn new(
        standard: &mut Standard,
        intervals: &mut Vec<[f64; 2]>,
        may_fold: &[bool],
    ) -> (Self, Vec<Scalar>) {
        let ([zeros, scalars], mut selection) = (linear_rows(standard), Selection::new(standard));
        let (mut functions, mut folded) = (vec![Scalar::ZERO; may_fold.len()], Vec::new());
        for row in 0..scalars.end {
            let [(j, value)] = standard.a[row] else { continue };
            let interval = row.checked_sub(zeros.end).map_or(Scalar::ZERO.bounds, |row| intervals[row]);
            let mut forces = interval.map(|end| end * value);
            forces.sort_by(f64::total_cmp);
            let own = Folded { row, value, root: 0.0 - standard.b[row] / value, forces };
            if let Some(function) = functions[j].with(own).filter(|_| may_fold[j]) {
                functions[j] = function;
                folded.push((j, own));
                selection.is_kept_row[row] = false;
            }
        }
        if !folded.is_empty() {
            *intervals = compressed(intervals, &selection.is_kept_row[scalars]);
            let equalities = selection.is_kept_row[zeros].iter().filter(|&&is_kept| is_kept).count();
            *standard = selection.apply(standard, with_linear(standard, [equalities, intervals.len()]));
        }
        (Self { selection, folded: Rows::grouped(may_fold.len(), folded.iter().copied()) }, functions)
    }

    pub fn count(&self) -> usize {
        self.folded.items().len()
    }

    /// The folded rows take up what the others have left of the gradient in `standard`, as far as they can.
    pub fn undo(&self, standard: &Standard, values: &mut Values) {
        let Standard { a, p, c, .. } = standard;
        let mut gradient = Vec::from_iter(c.iter().enumerate().map(|(j, c)| c + p.dot(j, &values.x)));
        values.z.iter().enumerate().for_each(|(row, z)| a.add_row(row, -z, &mut gradient));
        self.selection.expand_rows(values);
        let Values { x, s, z } = values;
        for ((folded, &x), mut left) in self.folded.iter().zip(&*x).zip(gradient) {
            let is_open = |it: &&Folded| x == it.root;
            for it in folded {
                s[it.row] = it.value * (x - it.root);
                let force = if is_open(&it) { 0.0 } else { it.forces[usize::from(x < it.root)] };
                z[it.row] = if force.is_finite() { force } else { 0.0 };
                left -= z[it.row];
            }
            // Equal rows get equal shares, and a second pass places what one of them could not take.
            let mut sharers = folded.iter().filter(is_open).count();
            for it in folded.iter().chain(folded).filter(is_open) {
                let force = (z[it.row] + left / sharers.max(1) as f64).clamp(it.forces[0], it.forces[1]);
                left -= force - std::mem::replace(&mut z[it.row], force);
                sharers = sharers.saturating_sub(1);
            }
            folded.iter().for_each(|it| z[it.row] /= it.value);
        }
    }

    pub fn redo(&self, values: &mut Values) {
        self.selection.compress(values);
    }
}
