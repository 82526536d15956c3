//! The blocks of the matrix variable, and where they lie in flat storage.

use std::ops::Range;

/// One diagonal block of `X`, with its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Block {
    /// A positive semidefinite matrix.
    Psd(usize),
    /// A diagonal of non-negative numbers.
    Diagonal(usize),
    /// A diagonal of numbers of either sign. `S` is zero here.
    Free(usize),
}

impl Block {
    /// The number of rows.
    pub fn order(self) -> usize {
        let (Self::Psd(order) | Self::Diagonal(order) | Self::Free(order)) = self;
        order
    }

    /// Whether the block is a full matrix rather than a diagonal.
    pub fn is_psd(self) -> bool {
        matches!(self, Self::Psd(_))
    }

    /// Whether the block's numbers may have either sign.
    pub fn is_free(self) -> bool {
        matches!(self, Self::Free(_))
    }

    /// The distance between rows in flat storage: a diagonal keeps `(i, i)` at `i`.
    fn stride(self) -> usize {
        if self.is_psd() { self.order() } else { 0 }
    }
}

/// Blocks laid end to end: `n²` row-major numbers for a matrix, `n` for a diagonal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    blocks: Vec<Block>,
    starts: Vec<usize>,
}

impl Layout {
    /// The layout of `blocks`, or the first block that takes it past what can be addressed.
    pub(crate) fn new(blocks: Vec<Block>) -> Result<Self, usize> {
        let mut starts = vec![0usize];
        for (index, block) in blocks.iter().enumerate() {
            let end = (block.order().checked_mul(block.stride().max(1)))
                .and_then(|length| length.checked_add(starts[index]))
                .filter(|&end| end <= isize::MAX as usize / 8 && u32::try_from(block.order()).is_ok());
            starts.push(end.ok_or(index)?);
        }
        Ok(Self { blocks, starts })
    }

    /// The blocks, in order.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// How many numbers a matrix of this layout stores.
    pub fn stored(&self) -> usize {
        self.starts[self.blocks.len()]
    }

    /// Where a block's numbers lie.
    pub fn range(&self, block: usize) -> Range<usize> {
        self.starts[block]..self.starts[block + 1]
    }

    /// Where an entry lies. In a diagonal block, `row` must equal `column`.
    #[inline]
    pub fn position(&self, block: usize, row: usize, column: usize) -> usize {
        self.starts[block] + row * self.blocks[block].stride() + column
    }
}
