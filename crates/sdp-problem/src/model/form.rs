//! A model's data as a minimisation, and its conic dual in the same shape.
//!
//! Everything here is sparse, so that a declared size alone allocates nothing.

use super::ModelError;
use super::cone::{Cone, Cones};
use std::{collections::BTreeSet, ops::Range};

/// The column that holds `b`. It sorts last in each row.
pub(super) const CONSTANT: usize = usize::MAX;

/// Adding a number this many times larger leaves a constant about eleven digits.
const FAR: f64 = 1e5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Coefficient {
    pub row: usize,
    pub variable: usize,
    pub value: f64,
}

/// `min c'x` with `x` in `variables` and `A x + b` in `rows`.
#[derive(Clone, Debug, Default)]
pub(super) struct Form {
    pub variables: Cones,
    pub rows: Cones,
    pub costs: Vec<(usize, f64)>,
    pub coefficients: Vec<Coefficient>,
    /// Each equality that was left empty, with the one that it repeats, and the sign between them.
    pub repeats: Vec<(usize, usize, f64)>,
}

impl Form {
    /// What a copy takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.costs[..]) + size_of_val(&self.coefficients[..])
    }

    /// The form with its nonzeros sorted and listed once, as all other methods need.
    pub fn validated(mut self) -> Result<Self, ModelError> {
        merge(&mut self.costs, |cost| (0, cost.0), |cost| &mut cost.1);
        merge(&mut self.coefficients, |entry| (entry.row, entry.variable), |entry| &mut entry.value);
        if let Some((variable, _)) = self.costs.iter().find(|cost| !cost.1.is_finite()) {
            return Err(ModelError::NotFinite { place: format!("the cost of variable {variable}") });
        }
        if let Some(entry) = self.coefficients.iter().find(|entry| !entry.value.is_finite()) {
            let place = match entry.variable {
                CONSTANT => format!("the constant of row {}", entry.row),
                variable => format!("the coefficient of variable {variable} in row {}", entry.row),
            };
            return Err(ModelError::NotFinite { place });
        }
        let cones = self.variables.list().iter().chain(self.rows.list());
        let scalars = cones.filter(|cone| !cone.is_matrix()).map(|cone| cone.dimension()).sum();
        self.check_backing("scalar variables and rows", scalars)?;
        self.drop_repeated_equalities();
        Ok(self)
    }

    /// An equation of symmetric matrices, or `X = X'`, states most rows twice. Counting both copies
    /// would mislead the choice of side.
    fn drop_repeated_equalities(&mut self) {
        fn terms(row: &[Coefficient]) -> impl Iterator<Item = (usize, u64)> {
            row.iter().map(|entry| (entry.variable, (entry.value * row[0].value.signum()).to_bits()))
        }
        let is_equality = |row: &&[Coefficient]| matches!(self.rows.containing(row[0].row), Cone::Zero(_));
        let mut equalities: Vec<_> = self.nonempty_rows().filter(is_equality).collect();
        equalities.sort_by(|a, b| terms(a).cmp(terms(b)));
        let runs = equalities.chunk_by(|a, b| terms(a).eq(terms(b))).filter_map(<[_]>::split_first);
        let pairs = runs.flat_map(|(first, rest)| rest.iter().map(|it| (it[0], first[0])));
        let repeats =
            Vec::from_iter(pairs.map(|(it, first)| (it.row, first.row, (it.value * first.value).signum())));
        if !repeats.is_empty() {
            let rows: BTreeSet<_> = repeats.iter().map(|it| it.0).collect();
            self.coefficients.retain(|entry| !rows.contains(&entry.row));
        }
        self.repeats = repeats;
    }

    /// Refuses to store `count` of something when the data is far too small to need them.
    pub fn check_backing(&self, what: &'static str, count: usize) -> Result<(), ModelError> {
        let entries = self.costs.len() + self.coefficients.len();
        if count > (1 << 20) + 16 * entries {
            return Err(ModelError::Unbacked { what, count, entries });
        }
        Ok(())
    }

    /// `min <b,λ>` with `λ` in the rows' dual cones and `c − A'λ` in the variables' dual cones.
    pub fn dual(&self) -> Self {
        let mut dual = Self { variables: self.rows.dual(), rows: self.variables.dual(), ..Self::default() };
        dual.coefficients.reserve(self.coefficients.len() + self.costs.len());
        for row in self.nonempty_rows() {
            let (multiplier, weight) = (row[0].row, self.rows.weight(row[0].row));
            for &Coefficient { variable, value, .. } in row {
                if variable == CONSTANT {
                    dual.costs.push((multiplier, weight * value));
                } else {
                    let value = -value * (weight / self.variables.weight(variable));
                    dual.coefficients.push(Coefficient { row: variable, variable: multiplier, value });
                }
            }
        }
        for &(row, cost) in &self.costs {
            dual.coefficients.push(Coefficient {
                row,
                variable: CONSTANT,
                value: cost / self.variables.weight(row),
            });
        }
        dual.coefficients.sort_by_key(|entry| entry.row);
        dual
    }

    /// The size beyond which a bound would swamp the other constants, if it were added to them.
    pub fn reach(&self) -> f64 {
        let is_bound = |row: &&[Coefficient]| {
            row.len() == 2 && !matches!(self.rows.containing(row[0].row), Cone::Zero(_))
        };
        let last = self.nonempty_rows().filter(|row| !is_bound(row)).filter_map(|row| row.last());
        let mut sizes: Vec<f64> =
            last.filter(|last| last.variable == CONSTANT).map(|last| last.value.abs()).collect();
        sizes.sort_by(f64::total_cmp);
        FAR * sizes.get(sizes.len().saturating_sub(1) / 2).unwrap_or(&1.0)
    }

    pub fn has_cost(&self, variable: usize) -> bool {
        self.costs.binary_search_by_key(&variable, |cost| cost.0).is_ok()
    }

    pub fn nonempty_rows(&self) -> impl Iterator<Item = &[Coefficient]> {
        self.coefficients.chunk_by(|a, b| a.row == b.row)
    }

    pub fn row(&self, row: usize) -> &[Coefficient] {
        self.in_rows(row..row + 1)
    }

    pub fn in_rows(&self, rows: Range<usize>) -> &[Coefficient] {
        let start_of = |row| self.coefficients.partition_point(|entry| entry.row < row);
        &self.coefficients[start_of(rows.start)..start_of(rows.end)]
    }

    /// Whether a row cone is a real matrix `[[R, −I], [I, R]]` that stands for the Hermitian `R + iI`.
    pub fn embeds_hermitian(&self, cone: usize) -> bool {
        let (Cone::Psd(order), rows) = (self.rows.list()[cone], self.rows.range(cone)) else { return false };
        let half = order / 2;
        let has_twin = |row: &[Coefficient]| {
            let (i, j) = Cone::place(row[0].row - rows.start);
            let sign = if (i < half) == (j < half) { 1.0 } else { -1.0 };
            let twin = self.row(rows.start + Cone::entry((i + half) % order, (j + half) % order));
            let terms = row.iter().map(|entry| (entry.variable, sign * entry.value));
            terms.eq(twin.iter().map(|entry| (entry.variable, entry.value)))
        };
        order % 2 == 0 && self.in_rows(rows.clone()).chunk_by(|a, b| a.row == b.row).all(has_twin)
    }
}

/// Sorts by key, adds up repeats and drops zeros.
pub(super) fn merge<T>(
    items: &mut Vec<T>,
    key: impl Fn(&T) -> (usize, usize),
    value: impl Fn(&mut T) -> &mut f64,
) {
    items.sort_by_key(&key);
    items.dedup_by(|repeat, first| {
        let is_repeat = key(repeat) == key(first);
        if is_repeat {
            *value(first) += *value(repeat);
        }
        is_repeat
    });
    items.retain_mut(|item| *value(item) != 0.0);
}
