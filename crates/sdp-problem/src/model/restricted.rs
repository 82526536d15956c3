//! A program on a face of its linear and psd cones.

use super::form::{CONSTANT, Coefficient, Form};
use super::lmi::{Lmi, Part};
use super::{Cone, Point, Program, Side};
use crate::face::Pivots;
use crate::{BlockMatrix, Entry, Exposure, Face, FalseExposure, Layout};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The program that is left on a face of an [`Lmi`], with the same variables and the same value on that side.
///
/// A cone that the face narrows is stated as rows: those that it keeps are in a cone of the same kind. The rest are
/// zero on a face of the primal, and are left out on a face of the dual.
#[derive(Clone, Debug)]
pub struct Restricted<'a> {
    original: &'a Program,
    program: Program,
    side: Side,
    proof: Vec<Exposure>,
    narrowed: Vec<Part>,
    /// Where each row of `program` comes from.
    sources: Vec<Source>,
    layout: Arc<Layout>,
    pivots: Pivots,
}

#[derive(Clone, Copy, Debug)]
enum Source {
    /// A row of the original.
    Row(usize),
    /// An entry of a block, whose multiplier is that of `X` times `count`.
    Entry { block: usize, i: usize, j: usize, count: f64 },
}

/// The terms of each entry of `S` that has any, by its block, column and row.
type Slack = BTreeMap<[usize; 3], Vec<(usize, f64)>>;

impl<'a> Restricted<'a> {
    /// Verifies `proof`, whose steps are those of the [`Lmi`] of `original` for the side that they confine.
    pub fn proven(original: &'a Program, proof: &[Exposure]) -> Result<Self, FalseExposure> {
        let too_large = || FalseExposure { step: 0, cause: "the model is too large" };
        let side = proof.first().map_or(Side::Primal, |step| step.side().other());
        let lmi = Lmi::new(original, side).map_err(|_| too_large())?;
        let face = Face::proven(lmi.problem(), proof)?;
        let mut restricted = Self {
            original,
            program: original.clone(),
            side,
            proof: proof.to_vec(),
            narrowed: Vec::new(),
            sources: Vec::new(),
            layout: lmi.problem().layout.clone(),
            pivots: face.pivots.clone(),
        };
        restricted.program.lift = Default::default();
        restricted.program.form = Form { costs: original.form.costs.clone(), ..Form::default() };
        let slack = slack(&face);
        lmi.parts.iter().try_for_each(|part| restricted.add(part, &face, &slack)).ok_or_else(too_large)?;
        Ok(restricted)
    }

    fn add(&mut self, part: &Part, face: &Face, slack: &Slack) -> Option<()> {
        let (count, form) = (self.original.variable_count(), &mut self.program.form);
        let order = |block: usize| self.layout.blocks()[block].order();
        let block = part.block.filter(|&block| (0..order(block)).any(|row| !face.keeps(block, row)));
        if part.rows.start < count {
            form.variables.push(block.map_or(part.cone, |_| Cone::Free(part.rows.len()))).ok()?;
        } else if block.is_none() {
            let (rows, first) = (part.rows.start - count..part.rows.end - count, self.sources.len());
            let moved = |&entry: &Coefficient| Coefficient { row: first + entry.row - rows.start, ..entry };
            form.coefficients.extend(self.original.form.in_rows(rows.clone()).iter().map(moved));
            form.rows.push(part.cone).ok()?;
            self.sources.extend(rows.map(Source::Row));
        }
        let Some(block) = block else { return Some(()) };

        let kept: Vec<usize> = (0..order(block)).filter(|&row| face.keeps(block, row)).collect();
        let is_psd = self.layout.blocks()[block].is_psd();
        let cone = if is_psd { Cone::Psd(kept.len()) } else { Cone::NonNegative(kept.len()) };
        let places = (0..cone.dimension()).map(|at| if is_psd { Cone::place(at) } else { (at, at) });
        let inside = places.map(|(i, j)| (kept[i], kept[j], 1.0));
        let outside = (slack.range([block, 0, 0]..[block + 1, 0, 0]).map(|(&[_, j, i], _)| (i, j)))
            .filter(|&(i, j)| self.side == Side::Primal && !(face.keeps(block, i) && face.keeps(block, j)))
            .map(|(i, j)| (i, j, if i == j { 1.0 } else { 2.0 }));
        form.rows.push(cone).ok()?;
        form.rows.push(Cone::Zero(outside.clone().count())).ok()?;
        for (i, j, count) in inside.chain(outside) {
            let (row, terms) = (self.sources.len(), slack.get(&[block, j, i]).into_iter().flatten());
            form.coefficients.extend(terms.map(|&(variable, value)| Coefficient { row, variable, value }));
            self.sources.push(Source::Entry { block, i, j, count });
        }
        self.narrowed.push(part.clone());
        Some(())
    }

    /// The program on the face.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The side of the program that is confined.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The point of [`Self::program`] for one that fits the original. The objective counts `weight` times in the
    /// multipliers of the variables' cones: 0 for a ray. On a face of the dual, only the rows that it keeps are read.
    pub fn restrict(&self, point: &Point, weight: f64) -> Point {
        let multipliers = [self.original.reduced_costs(point, weight), point.multipliers.clone()].concat();
        let mut x = BlockMatrix::zeros(self.layout.clone());
        self.for_each_narrowed(|part, block, row| {
            let (i, j) = part.place(row);
            x.set(block, i, j, part.sign() * multipliers[row]);
        });
        if self.side == Side::Primal {
            self.pivots.fold(&mut x);
        }
        let multiplier = |source: &Source| match *source {
            Source::Row(row) => point.multipliers[row],
            Source::Entry { block, i, j, count } => count * x.get(block, i, j),
        };
        Point::new(point.variables.clone(), self.sources.iter().map(multiplier).collect())
    }

    /// The point of the original for one that fits [`Self::program`], with the proof as its reductions.
    pub fn restore(&self, point: Point) -> Point {
        let (mut x, count) = (BlockMatrix::zeros(self.layout.clone()), self.original.variable_count());
        let mut multipliers = vec![0.0; self.original.row_count()];
        for (&source, value) in self.sources.iter().zip(point.multipliers) {
            match source {
                Source::Row(row) => multipliers[row] = value,
                Source::Entry { block, i, j, count } => x.set(block, i, j, value / count),
            }
        }
        match self.side {
            Side::Primal => self.pivots.unfold(&mut x),
            Side::Dual => self.pivots.fill(&mut x),
        }
        self.for_each_narrowed(|part, block, row| {
            if let (Some(own), (i, j)) = (row.checked_sub(count), part.place(row)) {
                multipliers[own] = part.sign() * x.get(block, i, j);
            }
        });
        Point { variables: point.variables, multipliers, reductions: self.proof.clone() }
    }

    fn for_each_narrowed(&self, mut visit: impl FnMut(&Part, usize, usize)) {
        for (part, block) in self.narrowed.iter().filter_map(|part| Some((part, part.block?))) {
            part.rows.clone().for_each(|row| visit(part, block, row));
        }
    }
}

fn slack(face: &Face) -> Slack {
    let mut slack = Slack::new();
    let mut add = |entries: &[Entry], variable: usize, sign: f64| {
        for entry in entries {
            let terms = slack.entry([entry.block(), entry.column(), entry.row()]).or_default();
            terms.push((variable, sign * entry.value()));
        }
    };
    face.problem().constraints().enumerate().for_each(|(variable, entries)| add(entries, variable, 1.0));
    add(face.problem().objective(), CONSTANT, -1.0);
    slack
}
