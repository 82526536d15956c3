//! Building a problem, and the one place where its data is validated.

use crate::{Block, Entry, Fidelity, Layout, Problem};
use ndarray::ArrayView2;
use sdp_linalg::DoubleDouble;
use sdp_platform::allocation::{self, Refused};
use std::{fmt, sync::Arc};

/// One of a problem's matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatrixId {
    /// `C`.
    Objective,
    /// `A_i`, counted from 0.
    Constraint(usize),
}

impl fmt::Display for MatrixId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Objective => write!(f, "the objective"),
            Self::Constraint(i) => write!(f, "constraint {i}"),
        }
    }
}

/// Why data does not make a problem. Indices count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum BuildError {
    #[error("block {block} has order 0")]
    EmptyBlock { block: usize },
    #[error("block {block} has order {order}, more than any machine can hold")]
    BlockTooLarge { block: usize, order: usize },
    #[error("there is no constraint {constraint}: only {count} were added")]
    NoSuchConstraint { constraint: usize, count: usize },
    #[error("{matrix} uses block {block}, but only {count} were added")]
    NoSuchBlock { matrix: MatrixId, block: usize, count: usize },
    #[error("{matrix} has an entry at ({row}, {column}), outside block {block} of order {order}")]
    OutOfRange { matrix: MatrixId, block: usize, row: usize, column: usize, order: usize },
    #[error("{matrix} has an entry at ({row}, {column}), off the diagonal of diagonal block {block}")]
    OffDiagonal { matrix: MatrixId, block: usize, row: usize, column: usize },
    #[error("{matrix} is not finite at ({row}, {column}) of block {block}")]
    NotFinite { matrix: MatrixId, block: usize, row: usize, column: usize },
    #[error("the right-hand side of constraint {constraint} is not finite")]
    RhsNotFinite { constraint: usize },
    #[error("{matrix} gives a {rows}×{columns} matrix for block {block} of order {order}")]
    WrongShape { matrix: MatrixId, block: usize, rows: usize, columns: usize, order: usize },
    #[error("{}", Refused { bytes: *.bytes })]
    OutOfMemory { bytes: u64 },
}

impl BuildError {
    pub(crate) fn of_refusal(Refused { bytes }: Refused) -> Self {
        Self::OutOfMemory { bytes }
    }
}

/// Appends to a `list` that grows with the data, unless there is an `error`. Memory that is refused becomes one.
#[inline]
pub(crate) fn append<T, E: From<BuildError>>(list: &mut Vec<T>, item: T, error: &mut Option<E>) {
    if error.is_some() && list.len() == list.capacity() {
        return;
    }
    if let Err(refused) = allocation::push(list, item) {
        error.get_or_insert(BuildError::of_refusal(refused).into());
    }
}

/// Collects blocks, an objective and constraints. The first mistake is reported by [`Self::build`].
#[derive(Clone, Debug, Default)]
pub struct Builder {
    blocks: Vec<Block>,
    rhs: Vec<f64>,
    entries: Vec<Entry>,
    /// Runs of `entries` in one matrix (0 is the objective), each with its start.
    runs: Vec<(usize, usize)>,
    error: Option<BuildError>,
    lows: Vec<f64>,
    rhs_lows: Vec<f64>,
    fidelity: Option<Fidelity>,
}

impl Builder {
    /// Adds a block to `X`, and returns its index.
    pub fn block(&mut self, block: Block) -> usize {
        self.blocks.push(block);
        self.blocks.len() - 1
    }

    /// `C`, to add entries to.
    pub fn objective(&mut self) -> MatrixBuilder<'_> {
        self.matrix(MatrixId::Objective)
    }

    /// Adds the constraint `<A,X> = rhs`, and returns `A` to add entries to.
    pub fn constraint(&mut self, rhs: f64) -> MatrixBuilder<'_> {
        let constraint = self.rhs.len();
        if constraint.is_multiple_of(64) {
            sdp_linalg::halt::checkpoint();
        }
        if !rhs.is_finite() {
            self.error.get_or_insert(BuildError::RhsNotFinite { constraint });
        }
        append(&mut self.rhs, rhs, &mut self.error);
        self.matrix(MatrixId::Constraint(constraint))
    }

    /// Like [`Self::constraint`], for a right-hand side with more digits.
    pub fn wide_constraint(&mut self, rhs: DoubleDouble) -> MatrixBuilder<'_> {
        self.rhs_lows.resize(self.rhs.len(), 0.0);
        self.rhs_lows.push(if rhs.low().is_finite() { rhs.low() } else { 0.0 });
        self.fidelity.get_or_insert_default();
        self.constraint(rhs.high())
    }

    /// Says that the numbers were read from decimals, with no more than this fidelity.
    pub fn read_with(&mut self, fidelity: Fidelity) {
        self.fidelity = self.fidelity.max(Some(fidelity));
    }

    /// Stores a low part, and returns what an entry refers to it by.
    #[inline]
    fn keep(&mut self, low: f64) -> u32 {
        if low == 0.0 || !low.is_finite() {
            return 0;
        }
        append(&mut self.lows, low, &mut self.error);
        let index = u32::try_from(self.lows.len());
        self.read_with(if index.is_ok() { Fidelity::Distinct } else { Fidelity::Lost });
        index.unwrap_or(0)
    }

    /// The sum of the entries in `range`, which share a place.
    #[cold]
    fn merged(&mut self, range: std::ops::Range<usize>) -> Entry {
        let (repeats, first) = (&self.entries[range.clone()], self.entries[range.start]);
        if self.fidelity.is_none() {
            return Entry { value: repeats.iter().map(|entry| entry.value).sum(), ..first };
        }
        let sum = repeats.iter().fold(DoubleDouble::ZERO, |sum, entry| sum + entry.with_low(&self.lows));
        let terms = repeats.len() as f64 * repeats.iter().map(|entry| entry.value.abs()).sum::<f64>();
        self.read_with(if terms > 8.0 * sum.high().abs() { Fidelity::Lost } else { Fidelity::Close });
        let is_noise = terms.is_finite() && sum.high().abs() <= f64::EPSILON * f64::EPSILON * terms;
        Entry { value: if is_noise { 0.0 } else { sum.high() }, low: self.keep(sum.low()), ..first }
    }

    /// The objective or an earlier constraint, to add entries to.
    #[inline]
    pub fn matrix(&mut self, matrix: MatrixId) -> MatrixBuilder<'_> {
        let count = self.rhs.len();
        let slot = match matrix {
            MatrixId::Objective => 0,
            MatrixId::Constraint(constraint) if constraint < count => constraint + 1,
            MatrixId::Constraint(constraint) => {
                self.error.get_or_insert(BuildError::NoSuchConstraint { constraint, count });
                0
            }
        };
        if self.runs.last().is_none_or(|&(last, _)| last != slot) {
            append(&mut self.runs, (slot, self.entries.len()), &mut self.error);
        }
        MatrixBuilder { builder: self, matrix }
    }

    /// Validates the data. Entries given more than once are added up, and zeros are dropped.
    pub fn build(mut self) -> Result<Problem, BuildError> {
        if let Some(block) = self.blocks.iter().position(|block| block.order() == 0) {
            return Err(BuildError::EmptyBlock { block });
        }
        let layout = Layout::new(self.blocks.clone())
            .map_err(|block| BuildError::BlockTooLarge { block, order: self.blocks[block].order() })?;
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let sorted = allocation::catching(|| {
            let mut starts = self.group_by_matrix();
            self.merge_repeats(&mut starts).map(|()| starts)
        });
        let starts = sorted.map_err(BuildError::of_refusal)??;
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let Self { rhs, entries, lows, rhs_lows, fidelity, .. } = self;
        Ok(Problem { layout: Arc::new(layout), rhs, starts, entries, lows, rhs_lows, fidelity })
    }

    /// Puts each matrix's entries together, and returns where each starts.
    fn group_by_matrix(&mut self) -> Vec<usize> {
        allocation::require_for::<[usize; 3]>(self.runs.len());
        let ends = self.runs.iter().skip(1).map(|run| run.1).chain([self.entries.len()]);
        let mut runs: Vec<_> =
            self.runs.iter().zip(ends).map(|(&(slot, start), end)| (slot, start..end)).collect();
        runs.retain(|run| !run.1.is_empty());
        if !runs.is_sorted_by_key(|run| run.0) {
            allocation::require(size_of_val(&runs[..]) + size_of_val(&self.entries[..]));
            runs.sort_by_key(|run| run.0);
            let mut grouped = Vec::with_capacity(self.entries.len());
            runs.iter().for_each(|run| grouped.extend_from_slice(&self.entries[run.1.clone()]));
            self.entries = grouped;
        }
        let mut starts = vec![0; self.rhs.len() + 2];
        runs.iter().for_each(|(slot, range)| starts[slot + 1] += range.len());
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        starts
    }

    fn merge_repeats(&mut self, starts: &mut [usize]) -> Result<(), BuildError> {
        let (mut next, mut kept) = (0, 0);
        for slot in 0..starts.len() - 1 {
            let end = starts[slot + 1];
            if !self.entries[next..end].is_sorted_by_key(Entry::place) {
                allocation::require_for::<Entry>(end - next);
                self.entries[next..end].sort_by_key(Entry::place);
            }
            while next < end {
                let (first, mut entry) = (next, self.entries[next]);
                next += 1;
                while next < end && self.entries[next].place() == entry.place() {
                    next += 1;
                }
                if next > first + 1 {
                    entry = self.merged(first..next);
                }
                if !entry.value.is_finite() {
                    let matrix = slot.checked_sub(1).map_or(MatrixId::Objective, MatrixId::Constraint);
                    let (block, row, column) = (entry.block(), entry.row(), entry.column());
                    return Err(BuildError::NotFinite { matrix, block, row, column });
                }
                self.entries[kept] = entry;
                kept += usize::from(entry.value != 0.0);
            }
            starts[slot + 1] = kept;
        }
        self.entries.truncate(kept);
        Ok(())
    }
}

/// Adds to one symmetric matrix of a problem.
#[derive(Debug)]
pub struct MatrixBuilder<'a> {
    builder: &'a mut Builder,
    matrix: MatrixId,
}

impl MatrixBuilder<'_> {
    /// Adds `value` at `(row, column)` of a block, and at its mirror image.
    #[inline]
    pub fn entry(&mut self, block: usize, row: usize, column: usize, value: f64) -> &mut Self {
        self.wide_entry(block, row, column, value.into())
    }

    /// Like [`Self::entry`], for a value with more digits.
    #[inline]
    pub fn wide_entry(&mut self, block: usize, row: usize, column: usize, value: DoubleDouble) -> &mut Self {
        let (matrix, Some(kind)) = (self.matrix, self.kind(block)) else { return self };
        if row.max(column) >= kind.order() {
            self.fail(BuildError::OutOfRange { matrix, block, row, column, order: kind.order() });
        } else if row != column && !kind.is_psd() {
            self.fail(BuildError::OffDiagonal { matrix, block, row, column });
        } else {
            let (row, column) = (row.min(column) as u32, row.max(column) as u32);
            let low = self.builder.keep(value.low());
            let entry = Entry { block: block as u32, row, column, value: value.high(), low };
            append(&mut self.builder.entries, entry, &mut self.builder.error);
        }
        self
    }

    /// Adds each `(row, column, value)` to a block, as [`Self::entry`] does.
    pub fn entries(
        &mut self,
        block: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> &mut Self {
        for (row, column, value) in entries {
            self.entry(block, row, column, value);
        }
        self
    }

    /// Adds `value` times the identity to a block.
    pub fn identity(&mut self, block: usize, value: f64) -> &mut Self {
        let order = self.kind(block).map_or(0, Block::order);
        self.entries(block, (0..order).map(|i| (i, i, value)))
    }

    /// Adds the symmetric part of a dense matrix to a block; `<A,X>` depends on no more.
    pub fn dense(&mut self, block: usize, values: ArrayView2<f64>) -> &mut Self {
        let Some(order) = self.kind(block).map(Block::order) else { return self };
        let (rows, columns) = values.dim();
        if (rows, columns) != (order, order) {
            self.fail(BuildError::WrongShape { matrix: self.matrix, block, rows, columns, order });
            return self;
        }
        let upper =
            (0..order).flat_map(|i| (i..order).map(move |j| (i, j, values[[i, j]].midpoint(values[[j, i]]))));
        self.entries(block, upper.filter(|entry| entry.2 != 0.0))
    }

    #[inline]
    fn kind(&mut self, block: usize) -> Option<Block> {
        let kind = self.builder.blocks.get(block).copied();
        if kind.is_none() {
            self.fail(BuildError::NoSuchBlock {
                matrix: self.matrix,
                block,
                count: self.builder.blocks.len(),
            });
        }
        kind
    }

    #[cold]
    fn fail(&mut self, error: BuildError) {
        self.builder.error.get_or_insert(error);
    }
}
