//! Second-order cones as images of small PSD blocks.
//!
//! A PSD block `[[u, z'], [z, W]]` exists exactly when `‖z‖² ≤ u·tr W` with both factors
//! non-negative. So a cone is a linear image of one block, with no constraint added, and on the dual
//! side it is the usual arrow matrix. A long `z` would cost its length cubed. It is cut into pieces
//! whose blocks share `u`, which costs one constraint for each piece. Their traces are summed into a
//! scalar, so that a dense row does not copy the whole diagonal into every constraint.

use super::lift::Term;
use crate::{Block, BlockMatrix, Builder};
use sdp_linalg::vector;

/// Below this length, the overhead of more blocks and constraints outweighs their smaller order.
const SHORTEST_PIECE: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Quadratic {
    first_block: usize,
    /// The length of `z`. It is padded to 1 in a cone that has none.
    length: usize,
    piece: usize,
    rotated: bool,
}

impl Quadratic {
    /// Adds the blocks for a cone of at least two coordinates.
    pub fn new(dimension: usize, rotated: bool, blocks: &mut Vec<Block>) -> Self {
        let length = (dimension - 2).max(1);
        // Balances length·piece² flops in the blocks against (length/piece)³ in the Newton system.
        let piece = SHORTEST_PIECE.max((length as f64).powf(0.4) as usize);
        let cone = Self { first_block: blocks.len(), length, piece, rotated };
        blocks.extend((0..length).step_by(piece).map(|start| Block::Psd(1 + piece.min(length - start))));
        if cone.links() > 0 {
            blocks.push(Block::Diagonal(1));
        }
        cone
    }

    fn pieces(&self) -> usize {
        self.length.div_ceil(self.piece)
    }

    /// The number of constraints that tie the pieces together.
    pub fn links(&self) -> usize {
        if self.pieces() > 1 { self.pieces() } else { 0 }
    }

    /// The block and the index within it of an entry of `z`.
    fn place(&self, index: usize) -> (usize, usize) {
        (self.first_block + index / self.piece, 1 + index % self.piece)
    }

    fn diagonal(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.length).map(|index| self.place(index))
    }

    pub fn add_links(&self, builder: &mut Builder) {
        if self.links() == 0 {
            return;
        }
        let trace_block = self.first_block + self.pieces();
        for block in self.first_block + 1..trace_block {
            builder.constraint(0.0).entry(block - 1, 0, 0, 1.0).entry(block, 0, 0, -1.0);
        }
        let mut trace = builder.constraint(0.0);
        for (block, i) in self.diagonal() {
            trace.entry(block, i, i, 1.0);
        }
        trace.entry(trace_block, 0, 0, -1.0);
    }

    pub fn terms(&self, coordinate: usize, emit: &mut impl FnMut(Term)) {
        let (of_corner, of_trace) = match (coordinate, self.rotated) {
            (0, true) => (1.0, 0.0),
            (1, true) => (0.0, 0.5),
            (0, false) => (0.5, 0.5),
            (1, false) => (0.5, -0.5),
            _ => {
                let (block, column) = self.place(coordinate - 2);
                return emit(Term::new(block, 0, column, 1.0));
            }
        };
        emit(Term::new(self.first_block, 0, 0, of_corner));
        if self.links() > 0 {
            emit(Term::new(self.first_block + self.pieces(), 0, 0, of_trace));
        } else {
            self.diagonal().for_each(|(block, i)| emit(Term::new(block, i, i, of_trace)));
        }
    }

    /// Sets blocks of `X` whose image is `values`.
    pub fn write(&self, values: &[f64], x: &mut BlockMatrix) {
        let (corner, trace) = if self.rotated {
            (values[0], 2.0 * values[1])
        } else {
            (values[0] + values[1], values[0] - values[1])
        };
        let z = if values.len() > 2 { &values[2..] } else { &[0.0] };
        let squares = vector::dot(z, z);
        let divisor = (corner + shortfall(corner, trace, squares)).max(f64::MIN_POSITIVE);
        let spare = (trace - squares / divisor) / self.length as f64;
        for (block, z) in (self.first_block..).zip(z.chunks(self.piece)) {
            x.set(block, 0, 0, corner);
            for (i, first) in z.iter().enumerate() {
                x.set(block, 0, 1 + i, *first);
                (0..i).for_each(|j| x.set(block, 1 + j, 1 + i, first * z[j] / divisor));
                x.set(block, 1 + i, 1 + i, first * first / divisor + spare);
            }
        }
        if self.links() > 0 {
            x.set(self.first_block + self.pieces(), 0, 0, trace);
        }
    }

    /// Appends the multipliers of the links that share out the corner of `s`, a slack without them.
    pub fn add_link_multipliers(&self, s: &BlockMatrix, y: &mut Vec<f64>) {
        if self.links() == 0 {
            return;
        }
        let blocks = self.first_block..self.first_block + self.pieces();
        let (corner, shaft) = (s.get(blocks.start, 0, 0), s.get(blocks.end, 0, 0));
        let arms = blocks.map(|block| &s.block(block)[1..s.layout().blocks()[block].order()]);
        let squares: Vec<f64> = arms.map(|arm| vector::dot(arm, arm)).collect();
        let total = squares.iter().sum();
        let divisor = (shaft + shortfall(corner, shaft, total)).max(f64::MIN_POSITIVE);
        let (spare, mut kept) = ((corner - total / divisor) / squares.len() as f64, 0.0);
        for own in &squares[..squares.len() - 1] {
            kept += own / divisor + spare;
            y.push(kept - corner);
        }
        y.push(shaft);
    }

    pub fn multiplier(&self, coordinate: usize, s: &BlockMatrix) -> f64 {
        if coordinate >= 2 {
            let (block, column) = self.place(coordinate - 2);
            return 2.0 * s.get(block, 0, column);
        }
        let corner: f64 = (0..self.pieces()).map(|piece| s.get(self.first_block + piece, 0, 0)).sum();
        let shaft = match self.links() {
            0 => self.diagonal().map(|(block, i)| s.get(block, i, i)).fold(f64::MIN, f64::max),
            _ => s.get(self.first_block + self.pieces(), 0, 0) + s.get(self.first_block, 1, 1),
        };
        match (coordinate, self.rotated) {
            (0, true) => corner,
            (_, true) => 2.0 * shaft,
            (0, false) => corner + shaft,
            (_, false) => corner - shaft,
        }
    }
}

/// The least `δ ≥ 0` with `(first + δ)(second + δ) ≥ squares` and both factors non-negative.
fn shortfall(first: f64, second: f64, squares: f64) -> f64 {
    let (mean, radius) = (first.midpoint(second), (0.25 * (first - second).powi(2) + squares).sqrt());
    (if mean > 0.0 { (squares - first * second) / (mean + radius) } else { radius - mean }).max(0.0)
}
