//! The reduction that only picks and reorders constraints and rows of `X`.

use crate::Units;
use crate::{Candidate, Finding, Reduction, Role};
use sdp_linalg::sparse::Rows;
use sdp_problem::{Block, BlockMatrix, Problem};
use sdp_problem::{Builder, Entry, MatrixBuilder};

/// A row of `X`: its block, and its index there.
pub(crate) type Row = (usize, usize);

pub(crate) struct Selection {
    /// The old index of each constraint kept.
    pub constraints: Vec<usize>,
    blocks: Vec<Block>,
    /// The old rows of each new block. A matrix block takes all of its rows from one old block.
    rows: Rows<Row>,
    /// For each old row, the new one.
    new_rows: Rows<Option<Row>>,
    keeps_blocks: bool,
}

impl Selection {
    /// Blocks without rows are left out.
    pub fn new(
        before: &Problem,
        constraints: Vec<usize>,
        blocks: impl IntoIterator<Item = (fn(usize) -> Block, Vec<Row>)>,
    ) -> Self {
        let (blocks, rows): (Vec<_>, Vec<_>) = blocks
            .into_iter()
            .filter(|(_, rows)| !rows.is_empty())
            .map(|(kind, rows)| (kind(rows.len()), rows))
            .unzip();
        let rows: Rows<Row> = rows.into_iter().collect();
        let mut new_rows: Rows<Option<Row>> =
            before.blocks().iter().map(|block| vec![None; block.order()]).collect();
        let mut keeps_blocks = blocks == before.blocks();
        for (block, old_rows) in rows.iter().enumerate() {
            for (row, &old) in old_rows.iter().enumerate() {
                new_rows[old.0][old.1] = Some((block, row));
                keeps_blocks &= old == (block, row);
            }
        }
        Self { constraints, blocks, rows, new_rows, keeps_blocks }
    }

    /// Keeps the blocks as they are, less the rows that `keep` refuses.
    pub fn filtered(before: &Problem, constraints: Vec<usize>, keep: impl Fn(Row) -> bool) -> Self {
        let blocks = before.blocks().iter().enumerate().map(|(index, &block)| {
            (kind_of(block), (0..block.order()).map(|row| (index, row)).filter(|&row| keep(row)).collect())
        });
        Self::new(before, constraints, blocks)
    }

    pub fn changes(&self, before: &Problem) -> bool {
        !self.keeps_blocks || self.constraints.len() < before.constraint_count()
    }

    /// How many blocks it keeps. A reduction that is built on it may add others after them.
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// This selection as a reduction of its own.
    pub fn finding(self, before: &Problem, note: Option<String>) -> Finding {
        let after = self.extract(before);
        Finding::Reduced(Box::new(self), after, note)
    }

    /// A builder with the new blocks.
    pub fn builder(&self) -> Builder {
        let mut builder = Problem::builder();
        self.blocks.iter().for_each(|&block| _ = builder.block(block));
        builder
    }

    /// Adds an entry of the old problem, unless one of its rows is gone.
    pub fn add(&self, matrix: &mut MatrixBuilder, (block, row, column): (usize, usize, usize), value: f64) {
        if let (Some((block, row)), Some((_, column))) =
            (self.new_rows[block][row], self.new_rows[block][column])
        {
            matrix.entry(block, row, column, value);
        }
    }

    pub fn add_all(&self, mut matrix: MatrixBuilder, entries: &[Entry]) {
        entries.iter().for_each(|e| self.add(&mut matrix, (e.block(), e.row(), e.column()), e.value()));
    }

    pub fn extract(&self, before: &Problem) -> Problem {
        let mut builder = self.builder();
        self.add_all(builder.objective(), before.objective());
        for &i in &self.constraints {
            self.add_all(builder.constraint(before.rhs()[i]), before.constraint(i));
        }
        builder.build().expect("part of a valid problem is valid")
    }

    /// Calls `visit(new position, old position)` for each number of the new `X`.
    fn each_position(&self, new: &BlockMatrix, old: &BlockMatrix, mut visit: impl FnMut(usize, usize)) {
        for (block, (kind, rows)) in self.blocks.iter().zip(self.rows.iter()).enumerate() {
            for (i, &(old_block, old_i)) in rows.iter().enumerate() {
                if kind.is_psd() {
                    let starts =
                        (new.layout().position(block, i, 0), old.layout().position(old_block, old_i, 0));
                    rows.iter().enumerate().for_each(|(j, old_j)| visit(starts.0 + j, starts.1 + old_j.1));
                } else {
                    visit(new.layout().position(block, i, i), old.layout().position(old_block, old_i, old_i));
                }
            }
        }
    }
}

pub(crate) fn kind_of(block: Block) -> fn(usize) -> Block {
    match block {
        Block::Psd(_) => Block::Psd,
        Block::Free(_) => Block::Free,
        _ => Block::Diagonal,
    }
}

impl Reduction for Selection {
    fn restore(&self, before: &Problem, candidate: Candidate, _: Role) -> Candidate {
        let mut old = Candidate::zeros(before);
        self.constraints.iter().zip(&candidate.y).for_each(|(&i, &y)| old.y[i] = y);
        if self.keeps_blocks {
            return Candidate { y: old.y, ..candidate };
        }
        let mut x = before.zeros();
        let (from, to) = (candidate.x.values(), x.values_mut());
        self.each_position(&candidate.x, &old.x, |new, old| to[old] = from[new]);
        let shifts = candidate.shifts.iter().flatten();
        self.rows
            .items()
            .iter()
            .zip(shifts)
            .for_each(|(&(block, row), &shift)| old.shifts[block][row] = shift);
        Candidate { x, ..old }
    }

    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate {
        let mut x = after.zeros();
        let (from, to) = (candidate.x.values(), x.values_mut());
        self.each_position(&after.zeros(), &candidate.x, |new, old| to[new] = from[old]);
        let shifts = |rows: &[Row]| rows.iter().map(|&(block, row)| candidate.shifts[block][row]).collect();
        let y = self.constraints.iter().map(|&i| candidate.y[i]).collect();
        let added = after.blocks()[self.blocks.len()..].iter().map(|block| vec![0.0; block.order()]);
        Candidate { x, y, shifts: self.rows.iter().map(shifts).chain(added).collect() }
    }

    fn convert(&self, units: &mut Units) {
        units.constraints = self.constraints.iter().map(|&i| units.constraints[i]).collect();
        units.slacks =
            self.rows.iter().map(|rows| rows.iter().map(|row| units.slacks[row.0][row.1])).collect();
    }
}
