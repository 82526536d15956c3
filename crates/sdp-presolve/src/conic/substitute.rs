//! Substituting for variables that an equality defines, where that adds no nonzeros.
//!
//! Modelling tools name every intermediate result. All other free variables stay in the Newton system.

use super::selection::{Selection, compressed, uses};
use super::{Step, Values, clean_sum, gather};
use sdp_cones::Shape;
use sdp_linalg::sparse::Rows;
use sdp_problem::model::{Sparse, Standard};

pub(super) const MOST_ROUNDS: usize = 4;
/// A pivot with other rows to spoil must be at least this share of its row's largest entry.
const LEAST_PIVOT: f64 = 1e-3;
/// A longer definition stays an equality, where the order of elimination can leave it until last.
const LONGEST_DEFINITION: usize = 12;
/// A further round is not worth a new copy of the data for less than this share of the variables.
const LEAST_GAIN: f64 = 0.02;

/// One round, in which no definition uses a defined variable.
pub(super) struct Substitution {
    /// Each defined variable with its equality.
    pivots: Vec<(usize, usize)>,
    /// Each old variable in terms of the new ones.
    definitions: Sparse,
    /// For each pivot: its column of `A`, and its entries there and of `P`.
    columns: Sparse,
    entries: Vec<[f64; 2]>,
    pub offsets: Offsets,
    selection: Selection,
}

/// The parts of the way back that depend on `b` and `c`.
pub(super) struct Offsets {
    /// What to add to each old variable, and the cost of each pivot.
    constants: Vec<f64>,
    costs: Vec<f64>,
}

fn choose(standard: &Standard, equalities: usize) -> Vec<(usize, usize)> {
    let Standard { a, p, .. } = standard;
    let (uses, mut is_open) = (uses(standard), vec![true; p.count()]);
    // The entries of a large matrix are eliminated together, by its structure.
    let matrices = standard.ranges().filter(|cone| cone.0.is_clique()).flat_map(|cone| cone.1);
    matrices.filter(|&row| a[row].len() == 1).for_each(|row| is_open[a[row][0].0] = false);

    let (mut pivots, mut is_defined) = (Vec::new(), vec![false; p.count()]);
    for (index, row) in a.iter().enumerate().take(equalities) {
        let largest = row.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()));
        let is_fit = |&&(j, value): &&(usize, f64)| {
            let (others, length) = (uses[j] - 1, row.len() - 1);
            let is_simple = p[j].is_empty() || (p[j].len() == 1 && length <= 1);
            let is_stable = others == 0 || value.abs() >= LEAST_PIVOT * largest;
            is_open[j]
                && is_simple
                && is_stable
                && others * length <= others + length + 1
                && length <= LONGEST_DEFINITION
        };
        let pivot = row.iter().filter(is_fit).min_by_key(|entry| uses[entry.0]);
        if let Some(&(variable, _)) = pivot.filter(|_| row.iter().all(|entry| !is_defined[entry.0])) {
            row.iter().for_each(|entry| is_open[entry.0] = false);
            is_defined[variable] = true;
            pivots.push((variable, index));
        }
    }
    pivots
}

pub(super) fn round(standard: &mut Standard) -> Option<Substitution> {
    let &Shape::Zero(equalities) = standard.cones.first()? else { return None };
    let (pivots, Standard { a, b, p, c, .. }) = (choose(standard, equalities), &*standard);
    if pivots.len() as f64 <= LEAST_GAIN * c.len() as f64 {
        return None;
    }
    let (mut pivot_of, mut is_kept_row) = (vec![None; c.len()], vec![true; b.len()]);
    pivots.iter().enumerate().for_each(|(k, &(j, row))| (pivot_of[j], is_kept_row[row]) = (Some(k), false));
    let selection =
        Selection { is_kept_variable: pivot_of.iter().map(Option::is_none).collect(), is_kept_row };
    let places = selection.places();

    let (mut definitions, mut constants, mut own) =
        (Sparse::default(), vec![0.0; c.len()], vec![[0.0; 2]; pivots.len()]);
    let costs = pivots.iter().map(|pivot| c[pivot.0]).collect();
    let mut reduced = Standard::default();
    (reduced.c, reduced.offset) = (vec![0.0; c.len() - pivots.len()], standard.offset);
    let mut squares = Vec::new();
    for j in 0..c.len() {
        let Some(k) = pivot_of[j] else {
            definitions.push([(places[j], 1.0)]);
            squares.extend(p[j].iter().map(|&(other, value)| (places[j], (places[other], value))));
            reduced.c[places[j]] += c[j];
            continue;
        };
        let row = &a[pivots[k].1];
        let (pivot, square) =
            (row[row.partition_point(|entry| entry.0 < j)].1, p[j].first().map_or(0.0, |entry| entry.1));
        definitions.push(
            row.iter().filter(|entry| entry.0 != j).map(|&(other, value)| (places[other], -value / pivot)),
        );
        constants[j] = -b[pivots[k].1] / pivot;
        own[k] = [pivot, square];
        definitions.add_row(j, c[j] + square * constants[j], &mut reduced.c);
        squares.extend(
            definitions[j]
                .iter()
                .filter(|_| square != 0.0)
                .map(|&(i, value)| (i, (i, square * value * value))),
        );
        reduced.offset += constants[j] * (c[j] + 0.5 * square * constants[j]);
    }
    let mut entries = Vec::new();
    for row in Rows::grouped(reduced.c.len(), squares.iter().copied()).iter() {
        row.clone_into(&mut entries);
        reduced.p.push(gather(&mut entries));
    }

    let mut columns = Vec::new();
    for (index, row) in a.iter().enumerate().filter(|row| selection.is_kept_row[row.0]) {
        let before = columns.len();
        columns.extend(row.iter().filter_map(|&(j, value)| Some((pivot_of[j]?, (index, value)))));
        if columns.len() == before {
            reduced.a.push(row.iter().map(|&(j, value)| (places[j], value)));
            reduced.b.push(b[index]);
            continue;
        }
        entries.clear();
        entries.extend(
            row.iter()
                .flat_map(|&(j, value)| definitions[j].iter().map(move |&(i, weight)| (i, value * weight))),
        );
        reduced.a.push(gather(&mut entries));
        reduced.b.push(clean_sum(row.iter().map(|&(j, value)| value * constants[j]).chain([b[index]])));
    }
    let left = (equalities > pivots.len()).then(|| Shape::Zero(equalities - pivots.len()));
    reduced.cones = left.into_iter().chain(standard.cones[1..].iter().copied()).collect();
    reduced.functions = std::mem::take(&mut standard.functions);
    *standard = reduced;
    let columns = Rows::grouped(pivots.len(), columns.iter().copied());
    Some(Substitution {
        pivots,
        definitions,
        columns,
        entries: own,
        offsets: Offsets { constants, costs },
        selection,
    })
}

impl Substitution {
    /// Does to another `c` and `b` what it did to those of its form.
    pub fn follow(&self, c: &mut Vec<f64>, b: &mut Vec<f64>) -> Offsets {
        let mut constants = vec![0.0; c.len()];
        let (costs, mut reduced) = (
            Vec::from_iter(self.pivots.iter().map(|it| c[it.0])),
            compressed(c, &self.selection.is_kept_variable),
        );
        for (k, (&(j, row), [pivot, square])) in self.pivots.iter().zip(&self.entries).enumerate() {
            constants[j] = -b[row] / pivot;
            self.definitions.add_row(j, c[j] + square * constants[j], &mut reduced);
            self.columns.add_row(k, constants[j], b);
        }
        *c = reduced;
        *b = compressed(b, &self.selection.is_kept_row);
        Offsets { constants, costs }
    }

    pub fn undo_with(&self, values: &mut Values, Offsets { constants, costs }: &Offsets, weight: f64) {
        let value = |(j, constant): (usize, &f64)| self.definitions.dot(j, &values.x) + weight * constant;
        values.x = constants.iter().enumerate().map(value).collect();
        self.selection.expand_rows(values);
        for (k, (&(j, row), [pivot, square])) in self.pivots.iter().zip(&self.entries).enumerate() {
            values.z[row] =
                (weight * (costs[k] + square * values.x[j]) - self.columns.dot(k, &values.z)) / pivot;
        }
    }
}

impl Step for Substitution {
    fn undo(&self, values: &mut Values, weight: f64) {
        self.undo_with(values, &self.offsets, weight);
    }

    fn redo(&self, values: &mut Values) {
        self.selection.compress(values);
    }
}
