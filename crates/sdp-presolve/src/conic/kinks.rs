//! Recognising a cost with one kink, such as `|u|` or `max(u, 0)`, in a variable `t` that two rows bound from below.
//!
//! One row is left, for `u`. Its multiplier lies in an interval, and it costs the most of `−z u` there. An inequality
//! is the case `[0, ∞)`.

use super::selection::{Selection, compressed, linear_rows, uses, with_linear};
use super::{Step, Values};
use sdp_problem::model::Standard;

/// The rows `α t + v` and `β t + κ v + γ`, where `v` is the rest of the first.
struct Kink {
    bound: usize,
    rows: [usize; 2],
    cost: f64,
    /// `t ≥ height − slope · u` for each row, and that row's coefficient of `t`.
    slopes: [f64; 2],
    pivots: [f64; 2],
    height: f64,
}

pub(super) struct Kinks {
    selection: Selection,
    kinks: Vec<Kink>,
    /// The rows `u`, in the variables that are left.
    matrix: sdp_problem::model::Sparse,
    constants: Vec<f64>,
}

impl Kink {
    /// Also returns the constant of `u`.
    fn new(standard: &Standard, bound: usize, mut rows: [usize; 2]) -> Option<(Self, f64)> {
        let Standard { a, b, c, .. } = standard;
        rows.sort_by_key(|&row| std::cmp::Reverse(a[row].len()));
        let rest = |k: usize| a[rows[k]].iter().filter(move |entry| entry.0 != bound);
        let pivot = |row: usize| a[row].iter().find(|entry| entry.0 == bound).map_or(0.0, |entry| entry.1);
        let (pivots, first) = (rows.map(pivot), rest(0).next()?);
        let ratio = rest(1).next().map_or(0.0, |entry| entry.1 / first.1);
        let is_parallel = ratio == 0.0 || rest(0).map(|&(j, value)| (j, ratio * value)).eq(rest(1).copied());
        let slopes = [pivots[0].recip(), ratio / pivots[1]];
        (is_parallel && pivots.iter().all(|&pivot| pivot > 0.0) && slopes[1] <= 0.0).then_some(())?;
        let heights = [0, 1].map(|k| -b[rows[k]] / pivots[k]);
        let constant = (heights[1] - heights[0]) / (slopes[0] - slopes[1]);
        let height = heights[1] + slopes[1] * constant;
        Some((Self { bound, rows, cost: c[bound], slopes, pivots, height }, constant))
    }
}

impl Kinks {
    /// Sets the `intervals` of the scalar rows that are left.
    pub fn new(standard: &mut Standard, intervals: &mut Vec<[f64; 2]>) -> Option<Self> {
        let [zeros, scalars] = linear_rows(standard);
        let uses = (scalars.len() >= 2).then(|| uses(standard))?;
        let (mut selection, mut first_rows) = (Selection::new(standard), vec![None; uses.len()]);
        let (mut kinks, mut constants, mut is_taken) = (Vec::new(), Vec::new(), vec![false; scalars.end]);
        for row in scalars.clone() {
            for &(bound, _) in &standard.a[row] {
                let is_bound = uses[bound] == 2 && standard.c[bound] > 0.0 && standard.p[bound].is_empty();
                let first = is_bound.then(|| first_rows[bound].replace(row)).flatten();
                let first = first.filter(|&first| !is_taken[first] && !is_taken[row]);
                if let Some((kink, constant)) =
                    first.and_then(|first| Kink::new(standard, bound, [first, row]))
                {
                    kink.rows.iter().for_each(|&row| is_taken[row] = true);
                    kinks.push(kink);
                    constants.push(constant);
                }
            }
        }
        (!kinks.is_empty()).then_some(())?;
        for (kink, &constant) in kinks.iter().zip(&constants) {
            selection.is_kept_variable[kink.bound] = false;
            selection.is_kept_row[kink.rows[1]] = false;
            standard.b[kink.rows[0]] = constant;
            standard.offset += kink.cost * kink.height;
            intervals[kink.rows[0] - scalars.start] = [1, 0].map(|k| kink.cost * kink.slopes[k]);
        }
        let rest = |it: &Kink| {
            let bound = it.bound;
            standard.a[it.rows[0]].iter().copied().filter(move |entry| entry.0 != bound)
        };
        let matrix = kinks.iter().map(rest).collect();
        *intervals = compressed(intervals, &selection.is_kept_row[scalars]);
        *standard = selection.apply(standard, with_linear(standard, [zeros.len(), intervals.len()]));
        Some(Self { selection, kinks, matrix, constants })
    }

    pub fn count(&self) -> usize {
        self.kinks.len()
    }
}

impl Step for Kinks {
    fn undo(&self, values: &mut Values, _: f64) {
        self.selection.expand(values);
        let Values { x, s, z } = values;
        for (k, Kink { bound, rows, cost, slopes, pivots, height }) in self.kinks.iter().enumerate() {
            let u = self.constants[k] + self.matrix.dot(k, x);
            let rise = f64::max(-slopes[0] * u, -slopes[1] * u);
            x[*bound] = height + rise;
            let share = ((z[rows[0]] / cost - slopes[1]) / (slopes[0] - slopes[1])).clamp(0.0, 1.0);
            for (k, share) in [share, 1.0 - share].into_iter().enumerate() {
                s[rows[k]] = pivots[k] * (rise + slopes[k] * u);
                z[rows[k]] = share * cost / pivots[k];
            }
        }
    }

    fn redo(&self, values: &mut Values) {
        for Kink { rows, slopes, pivots, .. } in &self.kinks {
            values.z[rows[0]] = (0..2).map(|k| slopes[k] * pivots[k] * values.z[rows[k]]).sum();
        }
        self.selection.compress(values);
    }
}
