//! Putting a form on the primal side: its variables and the slacks of its rows go into `X`, and each
//! row becomes a constraint, unless it only names a free variable.

use super::ModelError;
use super::cone::Cone;
use super::form::{CONSTANT, Coefficient, Form};
use super::lift::{Blocks, Lift, Lifted, Term};
use crate::{Block, DoubleDouble, Fidelity, MatrixBuilder, Problem};
use std::{cmp::Reverse, collections::BTreeMap};

/// The share of a constraint that eliminating a free variable is counted to save, at best.
const SAVING: f64 = 0.75;
/// A free variable in this many rows fills in so much that eliminating it is counted to save nothing.
const DENSE_COLUMN: f64 = 256.0;
/// Substituting with a coefficient outside this range would spoil the scaling of other rows.
const PIVOTS: std::ops::RangeInclusive<f64> = 1e-3..=1e3;

/// A free variable that a cone row only renames: `variable = (slack − constant) / coefficient`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Name {
    variable: usize,
    pub row: usize,
    pub coefficient: f64,
    pub constant: f64,
}

impl Name {
    /// Whether it neither shifts the variable nor divides it by anything but a power of two.
    fn is_exact(&self) -> bool {
        self.constant == 0.0 && self.coefficient.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1
    }
}

/// How terms that meet in one entry of a matrix are added up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sums {
    Rounded,
    Exact,
}

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub variables: Lifted,
    pub rows: Lifted,
    /// The rows of zero cones that are constraints. They are the first constraints, in this order.
    pub equalities: Vec<usize>,
    /// Sorted by variable.
    names: Vec<Name>,
    blocks: Vec<Block>,
    /// What eliminating the free variables is worth, in constraints.
    saving: f64,
}

impl Plan {
    /// A variable whose bound is beyond `reach` is not written as its distance from that bound.
    pub fn new(form: &Form, reach: f64) -> Self {
        Self::naming(form, |name| (name.constant / name.coefficient).abs() <= reach)
    }

    /// One whose names round nothing.
    pub fn exact(form: &Form) -> Self {
        Self::naming(form, Name::is_exact)
    }

    pub fn name_count(&self) -> usize {
        self.names.len()
    }

    /// The name of each variable, in order.
    pub fn all_names(&self) -> impl Iterator<Item = Option<&Name>> {
        let mut names = self.names.iter().peekable();
        (0..self.variables.cones.dimension()).map(move |variable| names.next_if(|it| it.variable == variable))
    }

    pub fn is_exact(&self) -> bool {
        self.names.iter().all(Name::is_exact)
    }

    fn naming(form: &Form, is_allowed: impl Fn(&Name) -> bool) -> Self {
        let mut blocks = Blocks::default();
        let nonempty = form.nonempty_rows().map(|row| row[0].row);
        let binding: Vec<_> =
            nonempty.filter(|&row| !matches!(form.rows.containing(row), Cone::Free(_))).collect();
        let lift_rows = |cone| match blocks.lift(&form.rows, cone, &binding) {
            Lift::Matrix { block } if form.embeds_hermitian(cone) => {
                Lift::Embedded { block, order: blocks.list[block].order() / 2 }
            }
            lift => lift,
        };
        let rows =
            Lifted { cones: form.rows.clone(), lifts: (0..form.rows.list().len()).map(lift_rows).collect() };
        let kept = |row: &&[Coefficient]| {
            let (lift, coordinate) = rows.at(row[0].row);
            !lift.omits(coordinate)
        };
        let kept: Vec<_> = form.nonempty_rows().filter(kept).collect();
        let (names, kept) = find_names(form, kept, is_allowed);

        let mut uses = count_uses(form, &kept);
        uses.retain(|&(variable, _)| names.binary_search_by_key(&variable, |name| name.variable).is_err());
        let used: Vec<_> = uses.iter().map(|&(variable, _)| variable).collect();
        let lifts = (0..form.variables.list().len()).map(|cone| blocks.lift(&form.variables, cone, &used));
        let variables = Lifted { cones: form.variables.clone(), lifts: lifts.collect() };

        uses.retain(|&(variable, _)| matches!(form.variables.containing(variable), Cone::Free(_)));
        let equalities = binding.into_iter().filter(|&row| matches!(rows.at(row).0, Lift::Zero)).collect();
        Self { variables, rows, equalities, names, blocks: blocks.list, saving: match_free(kept, uses) }
    }

    fn constraint_count(&self) -> usize {
        let of_cone = |(cone, lift): (&Cone, &Lift)| match lift {
            Lift::Zero => 0,
            Lift::Scalars { slots, .. } => slots.iter().flatten().count(),
            Lift::Embedded { order, .. } => order * order,
            _ => cone.dimension(),
        };
        let slacks: usize = self.rows.cones.list().iter().zip(&self.rows.lifts).map(of_cone).sum();
        let links: usize =
            self.rows.quadratics().chain(self.variables.quadratics()).map(|cone| cone.links()).sum();
        self.equalities.len() + slacks + links - self.names.len()
    }

    /// The order of the Newton system once free variables are eliminated, plus a charge for that.
    pub fn effort(&self) -> f64 {
        self.constraint_count() as f64 - self.saving
    }

    /// Whether a variable is written as its distance from a bound beyond `reach`.
    pub fn exceeds(&self, reach: f64) -> bool {
        self.names.iter().any(|name| (name.constant / name.coefficient).abs() > reach)
    }

    pub fn name(&self, variable: usize) -> Option<&Name> {
        self.names.binary_search_by_key(&variable, |name| name.variable).ok().map(|index| &self.names[index])
    }

    pub fn build(&self, form: &Form, sums: Sums) -> Result<Problem, ModelError> {
        form.check_backing("constraints", self.constraint_count())?;
        let mut builder = Problem::builder();
        for &block in &self.blocks {
            builder.block(block);
        }
        if sums == Sums::Exact {
            builder.read_with(Fidelity::Distinct);
        }
        let mut terms = Vec::new();
        for &(variable, cost) in &form.costs {
            self.add_variable(&mut terms, variable, -cost);
        }
        sums.drain(&mut terms, builder.objective());
        for row in self.constraint_rows() {
            let entries = form.row(row);
            let matrix =
                builder.constraint(0.0 - entries.iter().map(|entry| self.fixed_part(entry)).sum::<f64>());
            for entry in entries.iter().filter(|entry| entry.variable != CONSTANT) {
                self.add_variable(&mut terms, entry.variable, entry.value);
            }
            add_coordinate(&mut terms, self.rows.at(row), -1.0);
            sums.drain(&mut terms, matrix);
        }
        self.rows
            .quadratics()
            .chain(self.variables.quadratics())
            .for_each(|cone| cone.add_links(&mut builder));
        Ok(builder.build()?)
    }

    /// The row behind each constraint. The links of second-order cones follow them.
    pub fn constraint_rows(&self) -> impl Iterator<Item = usize> {
        let mut naming_rows: Vec<_> = self.names.iter().map(|name| name.row).collect();
        naming_rows.sort_unstable();
        let mut naming_rows = naming_rows.into_iter().peekable();
        let cones = self.rows.cones.iter().zip(&self.rows.lifts).filter(|cone| !matches!(cone.1, Lift::Zero));
        let kept =
            cones.flat_map(|((_, rows), lift)| rows.clone().filter(move |row| !lift.omits(row - rows.start)));
        self.equalities.iter().copied().chain(kept.filter(move |row| naming_rows.next_if_eq(row).is_none()))
    }

    /// The part of a row's term that does not depend on `X`.
    fn fixed_part(&self, entry: &Coefficient) -> f64 {
        match entry.variable {
            CONSTANT => entry.value,
            variable => {
                self.name(variable).map_or(0.0, |name| -entry.value * name.constant / name.coefficient)
            }
        }
    }

    fn add_variable(&self, terms: &mut Vec<Term>, variable: usize, value: f64) {
        match self.name(variable) {
            Some(name) => add_coordinate(terms, self.rows.at(name.row), value / name.coefficient),
            None => add_coordinate(terms, self.variables.at(variable), value),
        }
    }
}

fn add_coordinate(terms: &mut Vec<Term>, (lift, coordinate): (&Lift, usize), value: f64) {
    lift.terms(coordinate, &mut |term| {
        terms.push(Term {
            factor: value * term.factor * if term.row == term.column { 1.0 } else { 0.5 },
            ..term
        });
    });
}

impl Sums {
    /// Moves `terms` into `matrix`, each with its factor for an entry.
    fn drain(self, terms: &mut Vec<Term>, mut matrix: MatrixBuilder) {
        let place = |term: &Term| (term.block, term.row, term.column);
        if self == Self::Rounded {
            terms.iter().for_each(|term| _ = matrix.entry(term.block, term.row, term.column, term.factor));
        } else {
            // Only the first two coordinates of a second-order cone meet, and a double-double holds any sum of two.
            terms.sort_by_key(place);
            for pair in terms.chunk_by(|a, b| place(a) == place(b)).flat_map(|run| run.chunks(2)) {
                let sum = pair.iter().fold(DoubleDouble::ZERO, |sum, term| sum + term.factor.into());
                matrix.wide_entry(pair[0].block, pair[0].row, pair[0].column, sum);
            }
        }
        terms.clear();
    }
}

/// Gives each free variable to a row that has no other, in the largest cone that has such a row.
/// Also returns the rows that could name nothing.
fn find_names<'a>(
    form: &Form,
    mut rows: Vec<&'a [Coefficient]>,
    is_allowed: impl Fn(&Name) -> bool,
) -> (Vec<Name>, Vec<&'a [Coefficient]>) {
    let as_name = |row: &&[Coefficient]| {
        let (Coefficient { row, variable, value }, constant) = match **row {
            [entry] if entry.variable != CONSTANT => (entry, 0.0),
            [entry, last] if last.variable == CONSTANT => (entry, last.value),
            _ => return None,
        };
        // A shift that moved the objective would change the scale that the gap is judged on.
        let is_name = matches!(form.variables.containing(variable), Cone::Free(_))
            && !matches!(form.rows.containing(row), Cone::Zero(_))
            && PIVOTS.contains(&value.abs())
            && (constant == 0.0 || !form.has_cost(variable));
        is_name.then_some(Name { variable, row, coefficient: value, constant }).filter(&is_allowed)
    };
    let mut names = Vec::new();
    rows.retain(|row| as_name(row).map(|name| names.push(name)).is_none());
    let rank = |name: &Name| {
        let cone = form.rows.containing(name.row);
        (name.constant != 0.0, cone.is_linear(), Reverse(cone.dimension()))
    };
    names.sort_unstable_by_key(|name| name.variable);
    names
        .chunk_by_mut(|a, b| a.variable == b.variable)
        .for_each(|run| run.sort_by_key(|it| (rank(it), it.row)));
    names.dedup_by_key(|name| name.variable);
    (names, rows)
}

/// Each variable that occurs in `rows` or in the objective, in order, with how often it does.
fn count_uses(form: &Form, rows: &[&[Coefficient]]) -> Vec<(usize, usize)> {
    let in_rows = rows.iter().flat_map(|row| row.iter().map(|entry| entry.variable));
    let mut all: Vec<_> =
        in_rows.chain(form.costs.iter().map(|cost| cost.0)).filter(|&i| i != CONSTANT).collect();
    all.sort_unstable();
    all.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()
}

/// Pairs free variables with rows to eliminate them by, short rows first, and adds up the savings.
fn match_free(mut rows: Vec<&[Coefficient]>, free: Vec<(usize, usize)>) -> f64 {
    if free.is_empty() {
        return 0.0;
    }
    let mut unmatched = BTreeMap::from_iter(free);
    rows.sort_by_key(|row| row.len());
    let matches =
        rows.iter().filter_map(|row| row.iter().find_map(|entry| unmatched.remove(&entry.variable)));
    matches.map(|uses| SAVING * (1.0 - uses as f64 / DENSE_COLUMN).max(0.0)).sum()
}
