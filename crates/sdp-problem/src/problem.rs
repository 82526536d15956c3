//! The problem, and the linear maps `A` and `A'` that it defines.

use crate::{Block, BlockMatrix, Builder, Layout};
use sdp_linalg::DoubleDouble;
use std::sync::Arc;

/// A nonzero in the upper triangle of a symmetric block matrix.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub(crate) block: u32,
    pub(crate) row: u32,
    pub(crate) column: u32,
    pub(crate) value: f64,
    /// Where its problem keeps the low part of the value, counted from 1.
    pub(crate) low: u32,
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.place() == other.place() && self.value == other.value
    }
}

/// How well a problem's double-double numbers stand for the decimals that it was read from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Fidelity {
    /// Each is within `2⁻¹⁰⁰` of its decimal, relatively, and equal numbers come from equal decimals.
    #[default]
    Distinct,
    /// Each is that close.
    Close,
    /// Some decimal is out of range, or is a sum that cancels.
    Lost,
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
        [self.row, self.column].map(|row| Self { block: self.block, row, column: row, value: 0.0, low: 0 })
    }

    pub(crate) fn place(&self) -> (u32, u32, u32) {
        (self.block, self.row, self.column)
    }
}

/// `max <C,X>` with `<A_i,X> = b_i` and `X` in the cone of its blocks.
///
/// Every number is finite. Each matrix lists its nonzeros once, sorted by block, row and column.
/// Numbers may have [low parts](Self::wide), which `==` does not compare.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) layout: Arc<Layout>,
    pub(crate) rhs: Vec<f64>,
    /// Where each matrix starts in `entries`; the objective comes first.
    pub(crate) starts: Vec<usize>,
    pub(crate) entries: Vec<Entry>,
    /// The low parts of the entries, and of the first numbers of `rhs`.
    pub(crate) lows: Vec<f64>,
    pub(crate) rhs_lows: Vec<f64>,
    pub(crate) fidelity: Option<Fidelity>,
}

impl PartialEq for Problem {
    fn eq(&self, other: &Self) -> bool {
        (&self.layout, &self.rhs, &self.starts, &self.entries)
            == (&other.layout, &other.rhs, &other.starts, &other.entries)
    }
}

impl Entry {
    #[inline]
    pub(crate) fn with_low(&self, lows: &[f64]) -> DoubleDouble {
        DoubleDouble::from_parts(
            self.value,
            lows.get((self.low as usize).wrapping_sub(1)).copied().unwrap_or(0.0),
        )
    }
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

    /// `b_i`, with the digits that an `f64` cannot hold.
    pub fn wide_rhs(&self, i: usize) -> DoubleDouble {
        DoubleDouble::from_parts(self.rhs[i], self.rhs_lows.get(i).copied().unwrap_or(0.0))
    }

    /// The value of one of its entries, with the digits that an `f64` cannot hold.
    #[inline]
    pub fn wide(&self, entry: &Entry) -> DoubleDouble {
        entry.with_low(&self.lows)
    }

    /// How well those stand for the decimals of a file. `None` if the `f64` numbers are themselves the data.
    pub fn fidelity(&self) -> Option<Fidelity> {
        self.fidelity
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
