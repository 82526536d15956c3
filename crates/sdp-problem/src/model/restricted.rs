//! A program on a face of its symmetric cones.

use super::edge::{Combination, Edge};
use super::form::{CONSTANT, Coefficient, Form};
use super::lmi::{Image, Lmi, Part};
use super::{Cone, Point, Program, Side};
use crate::exact::{self, Cleared, Relation};
use crate::face::Pivots;
use crate::{BlockMatrix, Entry, Exposure, Face, FalseExposure, Layout};
use sdp_linalg::compensated::Sum;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The program that is left on a face of an [`Lmi`], with the same variables and the same value on that side.
///
/// A cone that the face narrows is stated as rows: those that it keeps are non-negative or a real psd matrix. The rest
/// are zero on a face of the primal, and are left out on a face of the dual.
#[derive(Clone, Debug)]
pub struct Restricted<'a> {
    original: &'a Program,
    program: Program,
    side: Side,
    proof: Vec<Exposure>,
    /// The linear and matrix cones that the face narrows.
    narrowed: Vec<Part>,
    /// Where each row of `program` comes from.
    sources: Vec<Source>,
    layout: Arc<Layout>,
    pivots: Pivots,
}

#[derive(Clone, Debug)]
enum Source {
    /// A row of the original.
    Row(usize),
    /// An entry of a block, whose multiplier is that of `X` times `count`.
    Entry { block: usize, i: usize, j: usize, count: f64 },
    /// Of the rows of a second-order cone, with the variables counted before them.
    Combination(Combination),
}

/// What a proof leaves of the [`Lmi`].
struct Reduced<'a> {
    cleared: Cleared<'a>,
    /// The terms of each entry of `S` that has any, by its block, column and row.
    slack: BTreeMap<[usize; 3], Vec<(usize, f64)>>,
    /// Empty unless the proof is exact. Without them a second-order cone stays whole.
    relations: Vec<Relation>,
}

impl<'a> Reduced<'a> {
    fn new(face: &Face<'a>, has_quadratic: bool) -> Self {
        let (cleared, mut slack) = (Cleared::new(face), BTreeMap::<_, Vec<_>>::new());
        let mut add = |entries: &[Entry], variable: usize, sign: f64| {
            for entry in entries {
                let terms = slack.entry([entry.block(), entry.column(), entry.row()]).or_default();
                terms.push((variable, sign * entry.value()));
            }
        };
        let problem = cleared.face.problem();
        problem.constraints().enumerate().for_each(|(variable, entries)| add(entries, variable, 1.0));
        add(problem.objective(), CONSTANT, -1.0);
        let relations = has_quadratic.then(|| exact::relations(face.original(), face.proof())).flatten();
        Self { cleared, slack, relations: relations.unwrap_or_default() }
    }
}

impl<'a> Restricted<'a> {
    /// Verifies `proof`, whose steps are those of the [`Lmi`] of `original` for the side that they confine.
    pub fn proven(original: &'a Program, proof: &[Exposure]) -> Result<Self, FalseExposure> {
        let too_large = || FalseExposure { step: 0, cause: "the model is too large" };
        let side = proof.first().map_or(Side::Primal, |step| step.side().other());
        let lmi = Lmi::new(original, side).map_err(|_| too_large())?;
        let face = Face::proven(lmi.problem(), proof)?;
        let mut restricted = Self {
            original,
            program: original.with_form(Form { costs: original.form.costs.clone(), ..Form::default() }),
            side,
            proof: proof.to_vec(),
            narrowed: Vec::new(),
            sources: Vec::new(),
            layout: lmi.problem().layout.clone(),
            pivots: face.pivots.clone(),
        };
        let reduced = Reduced::new(&face, lmi.parts.iter().any(Part::is_quadratic));
        lmi.parts.iter().try_for_each(|part| restricted.add(part, &reduced)).ok_or_else(too_large)?;
        Ok(restricted)
    }

    fn add(&mut self, part: &Part, reduced: &Reduced) -> Option<()> {
        let (count, form) = (self.original.variable_count(), &mut self.program.form);
        let order = |block: usize| self.layout.blocks()[block].order();
        let relations: Vec<_> = reduced.relations.iter().filter(|it| Some(it.block) == part.block).collect();
        let block = part.block.filter(|&block| match part.is_quadratic() {
            true => !relations.is_empty(),
            false => (0..order(block)).any(|row| !reduced.cleared.face.keeps(block, row)),
        });
        if part.rows.start < count {
            form.variables.push(block.map_or(part.cone, |_| Cone::Free(part.rows.len()))).ok()?;
        } else if block.is_none() {
            let (rows, first) = (part.rows.start - count..part.rows.end - count, self.sources.len());
            let moved = |&entry: &Coefficient| Coefficient { row: first + entry.row - rows.start, ..entry };
            form.coefficients.extend(self.original.form.in_rows(rows.clone()).iter().map(moved));
            form.rows.push(part.cone).ok()?;
            self.sources.extend(rows.map(Source::Row));
        }
        match block {
            Some(block) if part.is_quadratic() => {
                self.add_edge(Edge::new(part, order(block), &relations, self.side))
            }
            Some(block) => self.add_block(part, block, reduced),
            None => Some(()),
        }
    }

    fn add_edge(&mut self, Edge { non_negative, zero }: Edge) -> Option<()> {
        let (count, form) = (self.original.variable_count(), &mut self.program.form);
        form.rows.push(Cone::NonNegative(non_negative.len())).ok()?;
        form.rows.push(Cone::Zero(zero.len())).ok()?;
        for combination in non_negative.into_iter().chain(zero) {
            let mut sums = BTreeMap::<usize, Sum>::new();
            for &(row, weight) in &combination.weights {
                let mut add = |variable, value| sums.entry(variable).or_default().add_product(weight, value);
                match row.checked_sub(count) {
                    Some(own) => self.original.form.row(own).iter().for_each(|it| add(it.variable, it.value)),
                    None => add(row, 1.0),
                }
            }
            sums.values().all(|sum| sum.value().is_finite()).then_some(())?;
            let row = self.sources.len();
            let terms =
                sums.into_iter().map(|(variable, sum)| Coefficient { row, variable, value: sum.value() });
            form.coefficients.extend(terms.filter(|it| it.value != 0.0));
            self.sources.push(Source::Combination(combination));
        }
        Some(())
    }

    fn add_block(&mut self, part: &Part, block: usize, reduced: &Reduced) -> Option<()> {
        let Reduced { cleared: Cleared { face, scale }, slack, .. } = reduced;
        let (form, order) = (&mut self.program.form, self.layout.blocks()[block].order());
        let kept: Vec<usize> = (0..order).filter(|&row| face.keeps(block, row)).collect();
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
            self.sources.push(Source::Entry { block, i, j, count: count / scale });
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
            let images = part.images(row);
            let share = multipliers[row] / images.len() as f64;
            images.into_iter().for_each(|Image { i, j, factor }| x.set(block, i, j, factor * share));
        });
        if self.side == Side::Primal {
            self.pivots.fold(&mut x);
        }
        let multiplier = |source: &Source| match *source {
            Source::Row(row) => point.multipliers[row],
            Source::Entry { block, i, j, count } => count * x.get(block, i, j),
            Source::Combination(ref it) => {
                it.reading.iter().map(|&(row, weight)| weight * multipliers[row]).sum()
            }
        };
        Point::new(point.variables.clone(), self.sources.iter().map(multiplier).collect())
    }

    /// The point of the original for one that fits [`Self::program`], with the proof as its reductions.
    pub fn restore(&self, point: Point) -> Point {
        let (mut x, count) = (BlockMatrix::zeros(self.layout.clone()), self.original.variable_count());
        let mut multipliers = vec![0.0; self.original.row_count()];
        for (source, value) in self.sources.iter().zip(point.multipliers) {
            match *source {
                Source::Row(row) => multipliers[row] = value,
                Source::Entry { block, i, j, count } => x.set(block, i, j, value / count),
                Source::Combination(ref it) => {
                    for &(row, weight) in it.weights.iter().filter(|term| term.0 >= count) {
                        multipliers[row - count] += weight * value;
                    }
                }
            }
        }
        match self.side {
            Side::Primal => self.pivots.unfold(&mut x),
            Side::Dual => self.pivots.fill(&mut x),
        }
        self.for_each_narrowed(|part, block, row| {
            if let Some(own) = row.checked_sub(count) {
                multipliers[own] = part.multiplier(row, |i, j| x.get(block, i, j));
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
