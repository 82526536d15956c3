//! Which unknowns the Newton system keeps, and how each cone bears on them.
//!
//! A cone is on one of two sides. On the variables' side, `Δs` follows from `Δx`, and the cone adds `A'HA`
//! to their equations. On the multipliers' side its `Δz` are unknowns, but for the rows that merely name
//! a variable: there `Δz` follows from that variable's dual equation, and the variable is eliminated.

use super::slacks::Slacks;
use sdp_cones::{Shape, Term};
use sdp_linalg::sparse::Pivot;
use sdp_problem::model::{Side, Sparse, Standard};
use std::ops::Range;

pub(super) const NONE: usize = usize::MAX;

/// A cone, or a run of a linear one.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub shape: Shape,
    pub rows: Range<usize>,
    /// Whether it is on the variables' side.
    pub is_absorbed: bool,
    /// The weight of its slack variables in the quadratic objective.
    pub curvature: f64,
    /// Where its term lies among all of them.
    pub term: Range<usize>,
    /// The unknowns that keep the vectors of its term out of the factor.
    pub extra: Range<usize>,
}

impl Part {
    pub fn sign(&self) -> f64 {
        if self.is_absorbed { 1.0 } else { -1.0 }
    }

    /// Puts something of `s` and of `z` in the order that its cone takes them.
    pub fn oriented<T>(&self, s: T, z: T) -> (T, T) {
        if self.is_absorbed { (z, s) } else { (s, z) }
    }
}

pub(super) struct Layout {
    pub parts: Vec<Part>,
    pub pivots: Vec<Pivot>,
    /// The unknown of each variable and of each row, if it has one.
    pub of_variables: Vec<usize>,
    pub of_rows: Vec<usize>,
    /// Each eliminated variable: its row, itself and its coefficient there.
    pub slacks: Vec<(usize, usize, f64)>,
    /// For each row, its `Δs` or `Δz` in terms of the unknowns.
    pub coefficients: Sparse,
    /// The numbers in all terms, after a first 1.
    pub term_length: usize,
}

/// Whether multiplying out these rows stores about as little as keeping them.
fn is_short(dimension: usize, nonzeros: usize) -> bool {
    nonzeros * (nonzeros + 1) / 2 <= dimension * (dimension + 1) + 2 * nonzeros
}

impl Layout {
    /// With `only`, the unknowns of the other side get a diagonal block.
    pub fn new(standard: &Standard, slacks: &Slacks, only: Option<Side>) -> Self {
        let Standard { a, p, .. } = standard;
        let touches_slack = |row: usize| a[row].iter().any(|entry| slacks.rows[entry.0] != NONE);
        let is_absorbed = |shape: Shape, rows: Range<usize>| match (only, shape.term()) {
            _ if shape.degree() == 0 || rows.clone().any(touches_slack) => false,
            (Some(Side::Primal), _) => true,
            (Some(Side::Dual), term) => term == Term::Diagonal && a[rows.start].len() <= 1,
            (None, _) if shape.is_clique() => true,
            (None, Term::RankTwo) => rows.into_iter().all(|row| is_short(1, a[row].len())),
            (None, _) => is_short(rows.len(), rows.map(|row| a[row].len()).sum()),
        };
        let mut parts: Vec<Part> = Vec::new();
        for ((shape, rows), &curvature) in standard.ranges().zip(&slacks.curvatures) {
            let (length, first) = (if shape.is_linear() { 1 } else { rows.len() }, parts.len());
            for rows in rows.step_by(length).map(|start| start..start + length) {
                let is_absorbed = is_absorbed(shape, rows.clone());
                match parts[first..].last_mut().filter(|run| run.is_absorbed == is_absorbed) {
                    Some(run) => run.rows.end = rows.end,
                    None => parts.push(Part { shape, rows, is_absorbed, curvature, term: 0..0, extra: 0..0 }),
                }
            }
        }

        let mut pivots = Vec::new();
        let mut unknown = |is_kept: bool, is_negative: bool, is_weak: bool| {
            pivots.extend(is_kept.then_some(Pivot { is_weak, is_negative }));
            if is_kept { pivots.len() - 1 } else { NONE }
        };
        let of_variables: Vec<usize> =
            (0..p.count()).map(|j| unknown(slacks.rows[j] == NONE, false, true)).collect();
        let is_slack = |row: usize| a[row].len() == 1 && slacks.rows[a[row][0].0] == row;
        let (mut of_rows, mut term_length) = (Vec::with_capacity(a.count()), 1);
        for part in &mut parts {
            part.shape = part.shape.resized(part.rows.len()).unwrap_or(part.shape);
            of_rows.extend(
                part.rows.clone().map(|row| unknown(!part.is_absorbed && !is_slack(row), true, true)),
            );
            let extra = Vec::from_iter(
                part.shape.term().signs().map(|sign| unknown(true, sign * part.sign() > 0.0, false)),
            );
            part.extra = extra.first().map_or(0..0, |&first| first..first + extra.len());
            let is_listed = part.shape.degree() > 0 && !part.shape.is_clique();
            part.term = term_length
                ..term_length + if is_listed { part.shape.term().length(part.rows.len()) } else { 0 };
            term_length = part.term.end;
        }

        let kept = a.pairs().filter(|(row, entry)| slacks.rows[entry.0] != NONE && of_rows[*row] != NONE);
        let columns = Sparse::grouped(p.count(), kept.map(|(row, &(j, value))| (j, (of_rows[row], value))));
        let (mut coefficients, mut named) = (Sparse::default(), Vec::new());
        for (part, row) in parts.iter().flat_map(|part| part.rows.clone().map(move |row| (part, row))) {
            if part.is_absorbed {
                coefficients.push(a[row].iter().map(|&(j, value)| (of_variables[j], value)));
            } else if of_rows[row] != NONE {
                coefficients.push([(of_rows[row], -1.0)]);
            } else {
                let (j, coefficient) = a[row][0];
                coefficients.push(columns[j].iter().map(|&(unknown, value)| (unknown, value / coefficient)));
                named.push((row, j, coefficient));
            }
            if part.shape.degree() > 0 {
                coefficients[row].iter().for_each(|entry| pivots[entry.0].is_weak = false);
            }
        }
        (0..p.count())
            .filter(|&j| of_variables[j] != NONE && !p[j].is_empty())
            .for_each(|j| pivots[of_variables[j]].is_weak = false);
        Self { parts, pivots, of_variables, of_rows, slacks: named, coefficients, term_length }
    }

    /// The entries of `A` between a row and a variable that both have unknowns.
    pub fn couplings<'a>(
        &'a self,
        standard: &'a Standard,
    ) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        let rows = standard.a.iter().zip(&self.of_rows).filter(|row| *row.1 != NONE);
        let entries = rows.flat_map(move |(entries, &row)| {
            entries.iter().map(move |&(j, value)| (row, self.of_variables[j], value))
        });
        entries.filter(|entry| entry.1 != NONE)
    }

    /// The upper triangle of `P` among the unknowns.
    pub fn squares<'a>(&'a self, standard: &'a Standard) -> impl Iterator<Item = (usize, usize, f64)> {
        let entries =
            standard.p.pairs().map(|(i, &(j, value))| (self.of_variables[i], self.of_variables[j], value));
        entries.filter(|entry| entry.0 <= entry.1 && entry.1 != NONE)
    }

    /// The parts that enter as cliques.
    pub fn matrices(&self) -> impl Iterator<Item = (usize, &Part)> {
        self.parts.iter().enumerate().filter(|(_, part)| part.shape.is_clique())
    }

    /// The unknowns that a part bears on, ascending.
    pub fn members(&self, part: &Part) -> Vec<u32> {
        let mut members: Vec<u32> =
            part.rows.clone().flat_map(|row| &self.coefficients[row]).map(|entry| entry.0 as u32).collect();
        members.sort_unstable();
        members.dedup();
        members
    }
}
