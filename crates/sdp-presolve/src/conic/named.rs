//! Giving rows variables of their own: `a'x + b` becomes `u`, with the equality `a'x + b − u = 0`.

use super::selection::{linear_rows, with_linear};
use super::{Step, Values};
use sdp_problem::model::{Sparse, Standard};

/// The new variables follow the old ones, and so do the new equalities.
pub(super) struct Named {
    /// The rows, in the old numbering, and what they were.
    rows: Vec<usize>,
    matrix: Sparse,
    constants: Vec<f64>,
    equalities: usize,
}

impl Named {
    /// The `rows` ascend, and are no equalities.
    pub fn new(standard: &mut Standard, rows: Vec<usize>) -> Option<Self> {
        (!rows.is_empty()).then_some(())?;
        let ([zeros, scalars], variables) = (linear_rows(standard), standard.c.len());
        let matrix: Sparse = rows.iter().map(|&row| standard.a[row].iter().copied()).collect();
        let constants = Vec::from_iter(rows.iter().map(|&row| std::mem::take(&mut standard.b[row])));
        let mut a: Sparse = zeros.clone().map(|row| standard.a[row].iter().copied()).collect();
        matrix.iter().zip(variables..).for_each(|(row, u)| a.push(row.iter().copied().chain([(u, -1.0)])));
        let mut names = rows.iter().zip(variables..).peekable();
        for row in zeros.end..standard.b.len() {
            match names.next_if(|name| *name.0 == row) {
                Some((_, u)) => a.push([(u, 1.0)]),
                None => a.push(standard.a[row].iter().copied()),
            }
        }
        standard.a = a;
        standard.b.splice(zeros.end..zeros.end, constants.iter().copied());
        standard.c.resize(variables + rows.len(), 0.0);
        rows.iter().for_each(|_| standard.p.push([]));
        standard.cones = with_linear(standard, [zeros.len() + rows.len(), scalars.len()]);
        Some(Self { rows, matrix, constants, equalities: zeros.end })
    }
}

impl Step for Named {
    fn undo(&self, values: &mut Values, _: f64) {
        let added = self.equalities..self.equalities + self.rows.len();
        values.x.truncate(values.x.len() - self.rows.len());
        values.s.drain(added.clone());
        values.z.drain(added);
    }

    fn redo(&self, values: &mut Values) {
        let value = |(k, constant): (usize, &f64)| constant + self.matrix.dot(k, &values.x);
        let names = Vec::from_iter(self.constants.iter().enumerate().map(value));
        values.x.extend(names);
        let multipliers = Vec::from_iter(self.rows.iter().map(|&row| values.z[row]));
        values.z.splice(self.equalities..self.equalities, multipliers);
    }
}
