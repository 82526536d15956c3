//! Recognising `−w log det X` in the cones that spell it out: `[[D, Z], [Z', X]] ⪰ 0` for an upper triangular `Z`
//! with the diagonal `D`, and `u_i ≤ log D_ii` at a cost of `−w` each.

use super::selection::{Selection, uses};
use super::{Step, Values};
use ndarray::Array2;
use sdp_cones::Shape;
use sdp_linalg::Cholesky;
use sdp_problem::model::{Cone, Standard};
use std::collections::HashMap;
use std::f64::consts::SQRT_2;

struct Found {
    /// The order of `X`, and the first row of the whole matrix.
    order: usize,
    start: usize,
    weight: f64,
    /// The variables of `Z`, by columns.
    factor: Vec<usize>,
    /// The first row of each exponential cone, and its variable `u`.
    logs: Vec<(usize, usize)>,
}

pub(super) struct LogDets {
    selection: Selection,
    found: Vec<Found>,
}

impl Found {
    /// `logs` has the exponential cone that takes the logarithm of each variable.
    fn new(
        standard: &Standard,
        (order, start): (usize, usize),
        uses: &[usize],
        logs: &HashMap<usize, (usize, usize)>,
    ) -> Option<Self> {
        let Standard { a, b, c, p, .. } = standard;
        let row = |i, j| Some(start + Cone::entry(i, j)).filter(|&row| b[row] == 0.0).map(|row| &a[row]);
        let mut found = Self { order, start, weight: 0.0, factor: Vec::new(), logs: Vec::new() };
        for j in 0..order {
            let is_empty = |i, column| row(i, column).is_some_and(<[_]>::is_empty);
            ((0..j).all(|i| is_empty(i, j)) && (j + 1..order).all(|i| is_empty(i, order + j)))
                .then_some(())?;
            for i in 0..=j {
                let &[(z, SQRT_2)] = row(i, order + j)? else { return None };
                (uses[z] == if i == j { 3 } else { 1 } && c[z] == 0.0 && p[z].is_empty()).then_some(())?;
                found.factor.push(z);
            }
            let pivot = *found.factor.last()?;
            (row(j, j)? == [(pivot, 1.0)]).then_some(())?;
            found.logs.push(*logs.get(&pivot)?);
        }
        found.weight = -c[found.logs.first()?.1];
        let is_alike = |&(_, u): &(usize, usize)| uses[u] == 1 && c[u] == -found.weight && p[u].is_empty();
        (found.weight > 0.0 && found.logs.iter().all(is_alike)).then_some(found)
    }

    fn rows(&self) -> std::ops::Range<usize> {
        self.start..self.start + Shape::Psd(2 * self.order).dimension()
    }

    /// The Cholesky factor of the lower right quarter of `packed`, with its rows and columns in the order of `index`.
    fn factor(&self, packed: &[f64], index: impl Fn(usize) -> usize) -> Option<Cholesky> {
        let entry = |(i, j): (usize, usize)| {
            let value = packed[self.start + Cone::entry(self.order + index(i), self.order + index(j))];
            if i == j { value } else { value / SQRT_2 }
        };
        let upper = |(i, j): (usize, usize)| if i <= j { entry((i, j)) } else { 0.0 };
        Cholesky::new(Array2::from_shape_fn((self.order, self.order), upper)).ok()
    }

    /// With `X = R'R` in `s`, `Z` is `diag(R) R`.
    fn fill_primal(&self, Values { x, s, .. }: &mut Values, margin: f64) -> Option<()> {
        let (n, cholesky) = (self.order, self.factor(s, |i| i)?);
        let r = cholesky.upper();
        for ((i, j, _), &variable) in Shape::Psd(n).places().zip(&self.factor) {
            x[variable] = (1.0 - margin) * r[[i, i]] * r[[i, j]];
            s[self.start + Cone::entry(i, n + j)] = SQRT_2 * x[variable];
        }
        for (i, &(row, u)) in self.logs.iter().enumerate() {
            let pivot = x[self.factor[Cone::entry(i, i)]];
            x[u] = pivot.ln() - margin;
            s[self.start + Cone::entry(i, i)] = pivot;
            s[row..row + 3].copy_from_slice(&[pivot, 1.0, x[u]]);
        }
        Some(())
    }

    /// With the multiplier `Y = TT'` in `z`, for an upper triangular `T`, the whole one is `NN'` for `N = [−diag(T); T]`.
    fn fill_dual(&self, z: &mut [f64], margin: f64) -> Option<()> {
        let (n, w) = (self.order, self.weight);
        let cholesky = self.factor(z, |i| n - 1 - i)?;
        let t = |i: usize, j: usize| cholesky.upper()[[n - 1 - j, n - 1 - i]];
        for (j, &(row, _)) in self.logs.iter().enumerate() {
            (0..=j).for_each(|i| z[self.start + Cone::entry(j, n + i)] = -SQRT_2 * t(j, j) * t(i, j));
            let [own, of_log] = [1.0 + margin, 1.0 - margin].map(|share| share * t(j, j) * t(j, j));
            z[self.start + Cone::entry(j, j)] = own;
            z[row..row + 3].copy_from_slice(&[of_log, w * ((w / of_log).ln() - 1.0 + margin), -w]);
        }
        Some(())
    }
}

impl LogDets {
    /// Leaves a cone for each `X`. Also returns the weight `w` of each cone that is not linear: zero for an ordinary one.
    pub fn new(standard: &mut Standard) -> Option<(Self, Vec<f64>)> {
        let Standard { a, b, .. } = &*standard;
        let log = |(shape, rows): (Shape, std::ops::Range<usize>)| {
            (shape == Shape::Exponential && b[rows.clone()] == [0.0, 1.0, 0.0]).then_some(())?;
            match [0, 1, 2].map(|k| &a[rows.start + k]) {
                [&[(pivot, 1.0)], [], &[(u, 1.0)]] => Some((pivot, (rows.start, u))),
                _ => None,
            }
        };
        let logs: HashMap<_, _> = standard.ranges().filter_map(log).collect();
        let uses = (!logs.is_empty()).then(|| uses(standard))?;
        let of = |(shape, rows): (Shape, std::ops::Range<usize>)| match shape {
            Shape::Psd(order) if order % 2 == 0 => {
                Found::new(standard, (order / 2, rows.start), &uses, &logs)
            }
            _ => None,
        };
        let found: Vec<Found> = standard.ranges().filter_map(of).collect();
        let mut selection = (!found.is_empty()).then(|| Selection::new(standard))?;
        for it in &found {
            let places = it.rows().zip(Shape::Psd(2 * it.order).places());
            places.for_each(|(row, (i, ..))| selection.is_kept_row[row] = i >= it.order);
            it.factor.iter().for_each(|&z| selection.is_kept_variable[z] = false);
            for &(row, u) in &it.logs {
                selection.is_kept_row[row..row + 3].fill(false);
                selection.is_kept_variable[u] = false;
            }
        }
        let mut later = found.iter().peekable();
        let left =
            standard.ranges().filter_map(|(shape, rows)| match later.next_if(|it| it.start == rows.start) {
                Some(it) => Some((Shape::Psd(it.order), it.weight)),
                None => selection.is_kept_row[rows.start].then_some((shape, 0.0)),
            });
        let left = Vec::from_iter(left);
        *standard = selection.apply(standard, left.iter().map(|cone| cone.0));
        let weights = left.iter().filter(|cone| !cone.0.is_linear()).map(|cone| cone.1).collect();
        Some((Self { selection, found }, weights))
    }

    pub fn count(&self) -> usize {
        self.found.len()
    }
}

impl Step for LogDets {
    fn undo(&self, values: &mut Values, _: f64) {
        self.undo_inside(values, 0.0);
    }

    fn undo_inside(&self, values: &mut Values, margin: f64) {
        self.selection.expand(values);
        // A matrix that is not definite leaves zeros, which no verifier takes for an answer.
        for found in &self.found {
            found.fill_primal(values, margin);
            found.fill_dual(&mut values.z, margin);
        }
    }

    fn redo(&self, values: &mut Values) {
        self.selection.compress(values);
    }
}
