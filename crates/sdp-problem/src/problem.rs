//! The problem, and the linear maps `A` and `A'` that it defines.

use crate::{Block, BlockMatrix, Builder, Layout};
use std::sync::Arc;

/// A nonzero in the upper triangle of a symmetric block matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub(crate) block: u32,
    pub(crate) row: u32,
    pub(crate) column: u32,
    pub(crate) value: f64,
}

impl Entry {
    /// The block, counted from 0.
    #[inline]
    pub fn block(&self) -> usize {
        self.block as usize
    }

    /// The row within the block; at most the column.
    #[inline]
    pub fn row(&self) -> usize {
        self.row as usize
    }

    /// The column within the block.
    #[inline]
    pub fn column(&self) -> usize {
        self.column as usize
    }

    /// The number at this place and at its mirror image.
    #[inline]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The entry's coefficient in an inner product: twice its value off the diagonal.
    #[inline]
    pub fn weighted(&self) -> f64 {
        if self.row == self.column { self.value } else { 2.0 * self.value }
    }

    /// Entries of zero on the diagonal of its row and of its column.
    pub fn diagonals(&self) -> [Self; 2] {
        [self.row, self.column].map(|row| Self { block: self.block, row, column: row, value: 0.0 })
    }

    pub(crate) fn place(&self) -> (u32, u32, u32) {
        (self.block, self.row, self.column)
    }
}

/// `max <C,X>` with `<A_i,X> = b_i` and `X` in the cone of its blocks.
///
/// Every number is finite. Each matrix lists its nonzeros once, sorted by block, row and column.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub(crate) layout: Arc<Layout>,
    pub(crate) rhs: Vec<f64>,
    /// Where each matrix starts in `entries`; the objective comes first.
    pub(crate) starts: Vec<usize>,
    pub(crate) entries: Vec<Entry>,
}

impl Problem {
    /// Starts an empty problem.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The blocks of `X`.
    pub fn blocks(&self) -> &[Block] {
        self.layout.blocks()
    }

    /// Where the blocks lie in a [`BlockMatrix`].
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// `n`, the order of `X`.
    pub fn order(&self) -> usize {
        self.blocks().iter().map(|block| block.order()).sum()
    }

    /// `m`, the number of constraints.
    pub fn constraint_count(&self) -> usize {
        self.rhs.len()
    }

    /// The number of entries in the upper triangles of all `A_i`.
    pub fn nonzeros(&self) -> usize {
        self.entries.len() - self.starts[1]
    }

    /// `b`.
    pub fn rhs(&self) -> &[f64] {
        &self.rhs
    }

    /// `C`.
    pub fn objective(&self) -> &[Entry] {
        &self.entries[..self.starts[1]]
    }

    /// `A_i`, counted from 0.
    pub fn constraint(&self, i: usize) -> &[Entry] {
        &self.entries[self.starts[i + 1]..self.starts[i + 2]]
    }

    /// Every `A_i`.
    pub fn constraints(&self) -> impl ExactSizeIterator<Item = &[Entry]> + Clone + Send {
        (0..self.rhs.len()).map(|i| self.constraint(i))
    }

    /// Whether `b` and `C` are both zero. The solutions are then cones, and zero is the least telling one.
    pub fn is_homogeneous(&self) -> bool {
        self.objective().is_empty() && self.rhs.iter().all(|&b| b == 0.0)
    }

    /// A zero matrix with this problem's blocks.
    pub fn zeros(&self) -> BlockMatrix {
        BlockMatrix::zeros(self.layout.clone())
    }

    /// `A(X)`, the vector of `<A_i,X>`.
    pub fn apply(&self, x: &BlockMatrix) -> Vec<f64> {
        self.constraints().map(|constraint| x.dot_entries(constraint)).collect()
    }

    /// `A'(y) = sum y_i A_i`.
    pub fn adjoint(&self, y: &[f64]) -> BlockMatrix {
        assert_eq!(y.len(), self.rhs.len());
        let mut sum = self.zeros();
        for (constraint, &weight) in self.constraints().zip(y) {
            sum.add_entries(weight, constraint);
        }
        sum
    }

    /// `S = A'(y) − C`.
    pub fn slack(&self, y: &[f64]) -> BlockMatrix {
        let mut slack = self.adjoint(y);
        slack.add_entries(-1.0, self.objective());
        slack
    }
}
