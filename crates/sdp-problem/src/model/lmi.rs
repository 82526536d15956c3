//! A program's linear and psd cones as one linear matrix inequality, in which to look for a face.

use super::form::{CONSTANT, Coefficient};
use super::{Cone, ModelError, Point, Program, Side};
use crate::{Block, Face, MatrixId, Problem, Solution};
use std::ops::Range;

/// A problem whose `y` is a program's variables. Its `S` is their values and those of the rows, in the zero,
/// non-negative, non-positive and psd cones; and its `X` is the multipliers.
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
}

impl Part {
    /// The entry of its block that a row is.
    pub fn place(&self, row: usize) -> (usize, usize) {
        let coordinate = row - self.rows.start;
        if matches!(self.cone, Cone::Psd(_)) { Cone::place(coordinate) } else { (coordinate, coordinate) }
    }

    /// The factor between its rows and its block.
    pub fn sign(&self) -> f64 {
        if matches!(self.cone, Cone::NonPositive(_)) { -1.0 } else { 1.0 }
    }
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
                _ => (side == Side::Dual).then(|| Block::Free(rows.len())),
            };
            Part { cone, rows, block: block.map(|block| builder.block(block)) }
        };
        let parts: Vec<Part> = form.variables.iter().chain(rows).map(part).collect();

        let mut costs = vec![0.0; count];
        form.costs.iter().for_each(|&(variable, cost)| costs[variable] = cost);
        costs.into_iter().for_each(|cost| _ = builder.constraint(cost));
        let own = (0..count).map(|variable| Coefficient { row: variable, variable, value: 1.0 });
        let rows = form.coefficients.iter().map(|&entry| Coefficient { row: count + entry.row, ..entry });
        for Coefficient { row, variable, value } in own.chain(rows) {
            let part = &parts[parts.partition_point(|part| part.rows.end <= row)];
            let (Some(block), (i, j)) = (part.block, part.place(row)) else { continue };
            let (matrix, sign) = match variable {
                CONSTANT => (MatrixId::Objective, -part.sign()),
                _ => (MatrixId::Constraint(variable), part.sign()),
            };
            builder.matrix(matrix).entry(block, i, j, sign * value);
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
                let (i, j) = part.place(row);
                point.multipliers[row - count] = part.sign() * ray.x.get(block, i, j);
            }
        }
        point
    }
}
