//! Arguments of entropies whose rows only name free variables. As cones of variables, they are repaired in the metric
//! of their barrier at the cost of the other rows alone.

use crate::model::cone::Cones;
use crate::model::form::{CONSTANT, Coefficient, Form, merge};
use crate::model::{Cone, Point, Program};

/// The new variables follow the old ones, which stay without a use. The rows that they were are free and empty.
pub(super) struct Named {
    count: usize,
    /// For each new variable: its row, and the old one with its sign there.
    names: Vec<(usize, usize, f64)>,
}

impl Named {
    /// Changes the `form` of a tangent of `program`.
    pub fn new(program: &Program, form: &mut Form) -> Option<Self> {
        let (count, old) = (program.variable_count(), &program.form);
        let cones = old.variables.iter();
        let mut is_open =
            Vec::from_iter(cones.flat_map(|(cone, it)| it.map(move |_| matches!(cone, Cone::Free(_)))));
        program.quadratic.iter().for_each(|entry| is_open[entry.variable] = false);
        let (mut rows, mut names, mut renamed) = (Cones::default(), Vec::new(), vec![None; count]);
        for (cone, range) in form.rows.iter() {
            let (entries, is_argument) =
                (form.in_rows(range.clone()), || old.rows.containing(range.start).epigraph());
            let is_name = |(k, it): (usize, &Coefficient)| {
                let is_plain = it.row == range.start + k && it.variable != CONSTANT && it.value.abs() == 1.0;
                is_plain && std::mem::take(&mut is_open[it.variable])
            };
            if !(cone.is_matrix()
                && is_argument().is_some()
                && entries.len() == range.len()
                && entries.iter().enumerate().all(is_name))
            {
                rows.push(cone).ok()?;
                continue;
            }
            for it in entries {
                renamed[it.variable] = Some((count + names.len(), it.value));
                names.push((it.row, it.variable, it.value));
            }
            form.variables.push(cone).and(rows.push(Cone::Free(range.len()))).ok()?;
        }
        if !names.is_empty() {
            let new = |j: usize| renamed.get(j).copied().flatten().unwrap_or((j, 1.0));
            form.coefficients.retain(|it| names.binary_search_by_key(&it.row, |name| name.0).is_err());
            form.coefficients
                .iter_mut()
                .for_each(|it| (it.variable, it.value) = (new(it.variable).0, new(it.variable).1 * it.value));
            form.costs.iter_mut().for_each(|it| *it = (new(it.0).0, new(it.0).1 * it.1));
            merge(&mut form.coefficients, |it| (it.row, it.variable), |it| &mut it.value);
            form.costs.sort_by_key(|it| it.0);
            form.rows = rows;
        }
        Some(Self { count, names })
    }

    /// Puts a `point` in the new terms.
    pub fn extend(&self, point: &mut Point) {
        for &(row, j, sign) in &self.names {
            let value = std::mem::take(&mut point.variables[j]);
            point.variables.push(sign * value);
            point.multipliers[row] = 0.0;
        }
    }

    /// The row that a new `variable` was.
    pub fn row(&self, variable: usize) -> Option<usize> {
        Some(self.names.get(variable.checked_sub(self.count)?)?.0)
    }

    /// The old variables for these.
    pub fn variables(&self, values: &[f64]) -> Vec<f64> {
        let mut old = values[..self.count].to_vec();
        self.names.iter().zip(&values[self.count..]).for_each(|(&(_, j, sign), value)| old[j] = sign * value);
        old
    }

    /// Gives the rows their `multipliers` back, which are now the reduced `costs` of the variables.
    pub fn fill_multipliers(&self, costs: &[f64], multipliers: &mut [f64]) {
        self.names.iter().zip(&costs[self.count..]).for_each(|(name, &cost)| multipliers[name.0] = cost);
    }
}
