//! A program's symmetric cones as one linear matrix inequality, in which to look for a face.

use super::form::{CONSTANT, Coefficient};
use super::{Cone, ModelError, Point, Program, Side};
use crate::{Block, Face, MatrixId, Problem, Solution};
use std::ops::Range;

/// A longer second-order cone has no block, since its arrow would put the other cones' faces beyond any search.
/// Stored proofs depend on this number.
const LONGEST_ARROW: usize = 32;

/// A problem whose `y` is a program's variables. Its `S` is their values and those of the rows, in the linear, matrix
/// and short second-order cones; and its `X` is the multipliers. A Hermitian `R + iI` is `[[R, −I], [I, R]]` there, and
/// a second-order cone is an arrow matrix.
///
/// For the program's primal the other cones are left out, which only adds feasible points. For its dual their
/// multipliers, and the variables in `P x`, are free, which does the same. So a face of this problem is one of the
/// program.
#[derive(Clone, Debug)]
pub struct Lmi {
    problem: Problem,
    side: Side,
    /// One for each cone of the variables, and then of the rows.
    pub(super) parts: Vec<Part>,
    variable_count: usize,
}

/// A cone. The variables are counted as rows, before the others.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub cone: Cone,
    pub rows: Range<usize>,
    pub block: Option<usize>,
    /// Whether its block is free, so that no face narrows it.
    is_whole: bool,
}

/// An entry of a block, which is `factor` times a row.
pub(super) struct Image {
    pub i: usize,
    pub j: usize,
    pub factor: f64,
}

impl Part {
    pub fn is_quadratic(&self) -> bool {
        !self.is_whole && matches!(self.cone, Cone::SecondOrder(_) | Cone::Rotated(_))
    }

    /// The entries of the upper triangle that hold a row.
    pub fn images(&self, row: usize) -> Vec<Image> {
        let (at, length) = (row - self.rows.start, self.rows.len());
        let image = |i, j, factor| Image { i, j, factor };
        match self.cone {
            _ if self.is_whole => vec![image(at, at, 1.0)],
            Cone::Psd(_) => [Cone::place(at)].map(|(i, j)| image(i, j, 1.0)).into(),
            Cone::Hermitian(order) => match at.checked_sub(Cone::Psd(order).dimension()).map(Cone::place) {
                Some((i, j)) => vec![image(i, j + 1 + order, -1.0), image(j + 1, i + order, 1.0)],
                None => {
                    let (i, j) = Cone::place(at);
                    vec![image(i, j, 1.0), image(i + order, j + order, 1.0)]
                }
            },
            Cone::SecondOrder(_) if at == 0 => (0..length).map(|i| image(i, i, 1.0)).collect(),
            Cone::SecondOrder(_) => vec![image(0, at, 1.0)],
            Cone::Rotated(_) if at == 1 => (1..arrow_order(self.cone)).map(|i| image(i, i, 2.0)).collect(),
            Cone::Rotated(_) => vec![image(0, at.saturating_sub(1), 1.0)],
            Cone::NonPositive(_) => vec![image(at, at, -1.0)],
            _ => vec![image(at, at, 1.0)],
        }
    }

    /// The multiplier of a row, from those of the block's entries.
    pub fn multiplier(&self, row: usize, x: impl Fn(usize, usize) -> f64) -> f64 {
        // Only a matrix cone counts an entry off the diagonal twice by itself.
        let count = |it: &Image| if self.is_quadratic() && it.i != it.j { 2.0 } else { 1.0 };
        self.images(row).iter().map(|it| count(it) * it.factor * x(it.i, it.j)).sum()
    }
}

/// That of `[[x₀, z'], [z, x₀ I]]`, or for a rotated cone of `[[x₀, z'], [z, 2 x₁ I]]`.
fn arrow_order(cone: Cone) -> usize {
    if let Cone::Rotated(length) = cone { (length - 1).max(2) } else { cone.dimension() }
}

impl Lmi {
    /// The problem for a face of this `side` of `program`.
    pub fn new(program: &Program, side: Side) -> Result<Self, ModelError> {
        let (form, count, mut builder) = (&program.form, program.variable_count(), Problem::builder());
        let rows = form.rows.iter().map(|(cone, rows)| (cone, count + rows.start..count + rows.end));
        let part = |(cone, rows): (Cone, Range<usize>)| {
            let block = match cone {
                Cone::Free(_) => None,
                Cone::Zero(order) => Some(Block::Free(order)),
                Cone::NonNegative(order) | Cone::NonPositive(order) => Some(Block::Diagonal(order)),
                Cone::Psd(order) => Some(Block::Psd(order)),
                Cone::Hermitian(order) => Some(Block::Psd(2 * order)),
                Cone::SecondOrder(..=LONGEST_ARROW) | Cone::Rotated(..=LONGEST_ARROW) => {
                    Some(Block::Psd(arrow_order(cone)))
                }
                _ => (side == Side::Dual).then(|| Block::Free(rows.len())),
            };
            let is_whole = block.is_some_and(|it| it.is_free());
            Part { cone, rows, is_whole, block: block.map(|block| builder.block(block)) }
        };
        let parts: Vec<Part> = form.variables.iter().chain(rows).map(part).collect();

        let mut costs = vec![0.0; count];
        form.costs.iter().for_each(|&(variable, cost)| costs[variable] = cost);
        costs.into_iter().for_each(|cost| _ = builder.constraint(cost));
        let own = (0..count).map(|variable| Coefficient { row: variable, variable, value: 1.0 });
        let rows = form.coefficients.iter().map(|&entry| Coefficient { row: count + entry.row, ..entry });
        for Coefficient { row, variable, value } in own.chain(rows) {
            let part = &parts[parts.partition_point(|part| part.rows.end <= row)];
            let Some(block) = part.block else { continue };
            let (matrix, value) = match variable {
                CONSTANT => (MatrixId::Objective, -value),
                _ => (MatrixId::Constraint(variable), value),
            };
            for Image { i, j, factor } in part.images(row) {
                builder.matrix(matrix).entry(block, i, j, factor * value);
            }
        }
        if side == Side::Dual && program.is_quadratic() {
            let block = builder.block(Block::Free(count));
            for &Coefficient { row, variable, value } in &program.quadratic {
                builder.matrix(MatrixId::Constraint(variable)).entry(block, row, row, value);
            }
        }
        Ok(Self { problem: builder.build()?, side, parts, variable_count: count })
    }

    /// The problem. Only its faces on the side of [`Self::whole`] mean anything for the program.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The face that a search starts from. Its side is the other than the program's.
    pub fn whole(&self) -> Face<'_> {
        Face::whole(&self.problem, self.side.other())
    }

    /// The ray against the program's side, for a `ray` that shows a face of the problem to be empty.
    pub fn ray(&self, ray: &Solution) -> Point {
        let (count, rows) = (self.variable_count, self.parts.last().map_or(0, |part| part.rows.end));
        let mut point = Point::new(vec![0.0; count], vec![0.0; rows - count]);
        point.reductions.clone_from(&ray.reductions);
        if self.side == Side::Dual {
            point.variables.clone_from(&ray.y);
            return point;
        }
        for part in self.parts.iter().filter(|part| part.rows.start >= count) {
            for (block, row) in
                part.block.into_iter().flat_map(|block| part.rows.clone().map(move |row| (block, row)))
            {
                point.multipliers[row - count] = part.multiplier(row, |i, j| ray.x.get(block, i, j));
            }
        }
        point
    }
}
