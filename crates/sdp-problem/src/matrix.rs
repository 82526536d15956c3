//! Dense symmetric block-diagonal matrices.

use crate::{Block, Entry, Layout};
use ndarray::{ArrayView2, ArrayViewMut2};
use sdp_linalg::{symmetric, vector};
use sdp_platform::allocation;
use std::sync::Arc;

/// A block-diagonal matrix such as `X` or `S`, with both triangles of each block stored.
///
/// An index out of range panics, as it does for a slice.
#[derive(Debug, PartialEq)]
pub struct BlockMatrix {
    layout: Arc<Layout>,
    values: Vec<f64>,
}

impl Clone for BlockMatrix {
    fn clone(&self) -> Self {
        allocation::require_for::<f64>(self.values.len());
        Self { layout: self.layout.clone(), values: self.values.clone() }
    }
}

impl BlockMatrix {
    pub(crate) fn zeros(layout: Arc<Layout>) -> Self {
        Self { values: vec![0.0; layout.stored()], layout }
    }

    /// The blocks and their places in [`Self::values`].
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// All blocks, end to end.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All blocks, end to end. Keep each one symmetric.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// One block: `n²` row-major numbers for a matrix, `n` for a diagonal.
    pub fn block(&self, block: usize) -> &[f64] {
        &self.values[self.layout.range(block)]
    }

    /// One block, to change. Keep it symmetric.
    pub fn block_mut(&mut self, block: usize) -> &mut [f64] {
        &mut self.values[self.layout.range(block)]
    }

    /// Each block with its numbers.
    pub fn blocks(&self) -> impl Iterator<Item = (Block, &[f64])> + Send {
        self.layout.blocks().iter().enumerate().map(|(index, &block)| (block, self.block(index)))
    }

    /// Each block with its numbers, to change.
    pub fn blocks_mut(&mut self) -> impl Iterator<Item = (Block, &mut [f64])> + Send {
        let (layout, mut rest) = (&*self.layout, self.values.as_mut_slice());
        layout.blocks().iter().enumerate().map(move |(index, &block)| {
            let (values, later) = std::mem::take(&mut rest).split_at_mut(layout.range(index).len());
            rest = later;
            (block, values)
        })
    }

    /// A [`Block::Psd`] block as a matrix.
    pub fn matrix(&self, block: usize) -> ArrayView2<'_, f64> {
        symmetric::square(self.layout.blocks()[block].order(), self.block(block))
    }

    /// A [`Block::Psd`] block as a matrix, to change. Keep it symmetric.
    pub fn matrix_mut(&mut self, block: usize) -> ArrayViewMut2<'_, f64> {
        symmetric::square_mut(self.layout.blocks()[block].order(), self.block_mut(block))
    }

    fn is_stored(&self, block: usize, row: usize, column: usize) -> bool {
        let kind = self.layout.blocks()[block];
        assert!(row.max(column) < kind.order(), "({row}, {column}) is outside block {block}");
        kind.is_psd() || row == column
    }

    /// One entry.
    pub fn get(&self, block: usize, row: usize, column: usize) -> f64 {
        if self.is_stored(block, row, column) {
            self.values[self.layout.position(block, row, column)]
        } else {
            0.0
        }
    }

    /// Sets an entry and its mirror image.
    pub fn set(&mut self, block: usize, row: usize, column: usize, value: f64) {
        assert!(self.is_stored(block, row, column), "block {block} is diagonal");
        self.values[self.layout.position(block, row, column)] = value;
        self.values[self.layout.position(block, column, row)] = value;
    }

    /// Adds `weight` times a sparse matrix.
    pub fn add_entries(&mut self, weight: f64, entries: &[Entry]) {
        for entry in entries {
            let (block, row, column) = (entry.block(), entry.row(), entry.column());
            self.values[self.layout.position(block, row, column)] += weight * entry.value();
            if row != column {
                self.values[self.layout.position(block, column, row)] += weight * entry.value();
            }
        }
    }

    /// Adds `shift` times the identity.
    pub fn add_identity(&mut self, shift: f64) {
        for (block, values) in self.blocks_mut() {
            let step = if block.is_psd() { block.order() + 1 } else { 1 };
            values.iter_mut().step_by(step).for_each(|value| *value += shift);
        }
    }

    /// The inner product with a sparse matrix.
    pub fn dot_entries(&self, entries: &[Entry]) -> f64 {
        let term = |entry: &Entry| {
            entry.weighted() * self.values[self.layout.position(entry.block(), entry.row(), entry.column())]
        };
        entries.iter().map(term).fold(0.0, |sum, term| sum + term)
    }

    /// The inner product `tr(self · other)`.
    pub fn dot(&self, other: &Self) -> f64 {
        assert_eq!(self.values.len(), other.values.len());
        vector::dot(&self.values, &other.values)
    }

    /// The trace.
    pub fn trace(&self) -> f64 {
        let trace = |(block, values): (Block, &[f64])| -> f64 {
            values.iter().step_by(if block.is_psd() { block.order() + 1 } else { 1 }).sum()
        };
        self.blocks().map(trace).sum()
    }
}
