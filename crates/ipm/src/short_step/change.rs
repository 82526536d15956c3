//! What one step does to `H̃`: a common factor, and a few columns for each corrected block.

use super::blocks::Piece;
use super::{Breakdown, Maintenance};
use barriers::Geometry;
use lowrank::SlackUpdate;
use lowrank::hessian::{Narrow, Printed};
use ndarray::Array2;

/// A change to one or both arguments of `K`.
pub(super) struct Side {
    pub update: SlackUpdate,
    /// The pieces of the other argument, unless both are `S̃⁻¹`.
    pub other: Option<Vec<Array2<f64>>>,
}

/// The changes of one step, in order.
pub(super) struct Change<'a> {
    pieces: Vec<Piece<'a>>,
    constraint_count: usize,
    sides: Vec<Side>,
}

impl Side {
    /// The factor by which `G` grows.
    fn growth(&self) -> f64 {
        self.update.scale.powi(if self.other.is_some() { 1 } else { 2 })
    }
}

impl<'a> Change<'a> {
    pub fn new(geometry: &'a Geometry, sides: Vec<Side>) -> Self {
        let is_needed = sides.iter().any(|side| side.update.rank > 0);
        let pieces = if is_needed { Piece::all(geometry) } else { Vec::new() };
        Self { pieces, constraint_count: geometry.problem().constraint_count(), sides }
    }

    pub fn rank(&self) -> usize {
        self.sides.iter().map(|side| side.update.rank).sum()
    }

    /// The factor by which `G` grows before the columns are added.
    pub fn growth(&self) -> f64 {
        self.sides.iter().map(Side::growth).product()
    }

    /// The columns for a matrix that is `unit` times the new `K`.
    pub fn narrow(&self, mut unit: f64) -> Result<Narrow, Breakdown> {
        let mut parts = Vec::new();
        for side in self.sides.iter().rev() {
            for change in &side.update.blocks {
                let piece = &self.pieces[change.block];
                let mut part = match &side.other {
                    Some(other) => Narrow::one_sided(piece, change, other[change.block].view())?,
                    None => Narrow::new(piece, change),
                };
                sdp_linalg::vector::scale(unit, &mut part.d);
                parts.push(part);
            }
            // What came earlier was rescaled along with the matrix.
            unit /= side.growth();
        }
        Ok(Narrow::joined(&parts)?)
    }

    /// The same as Algorithm 3 prints it, which is for the log barrier alone.
    pub fn printed(&self, unit: f64) -> Option<Result<Vec<Printed>, Breakdown>> {
        let [Side { update, other: None }] = &self.sides[..] else { return None };
        let parts = update.blocks.iter().map(|change| {
            let mut part = Printed::new(&self.pieces[change.block], change)?;
            part.left *= unit;
            Ok(part)
        });
        Some(parts.collect())
    }

    /// The flops of following the change.
    pub fn flops(&self, how: Maintenance) -> f64 {
        let (m, mut columns, mut flops) = (self.constraint_count as f64, 0, 0.0);
        for side in &self.sides {
            for change in &side.update.blocks {
                let (piece, n, r) = (&self.pieces[change.block], change.frame.nrows(), change.weights.len());
                if how == Maintenance::Printed && side.other.is_none() {
                    let wide = (2 * n * r + r * r) as f64;
                    let parts =
                        [(n, r), (r, n), (r, r)].map(|(left, right)| piece.projection_flops(left, right));
                    flops += 2.0 * parts.iter().sum::<f64>()
                        + wide * (6.0 * m * m + 4.0 * m * wide + 2.0 * wide * wide);
                } else {
                    columns += if side.other.is_some() { n * r } else { n * r - r * (r - 1) / 2 };
                    flops += piece.projection_flops(r, n);
                }
            }
        }
        flops
            + match how {
                Maintenance::InvertAfresh => m * m * (columns as f64 + m),
                Maintenance::FactorAfresh => m * m * (columns as f64 + m / 3.0),
                _ => Narrow::flops(self.constraint_count, columns),
            }
    }
}
