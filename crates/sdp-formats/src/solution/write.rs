//! Writing a solution. A dense `X` has millions of entries, so rows are formatted side by side.

use crate::output::{Number, push_index};
use sdp_linalg::parallel;
use sdp_problem::{Block, DoubleDouble, Solution, Wide};
use std::io::{self, Write};

/// Entries in one thread's share of a batch: its text stays within the cache.
const SHARE: usize = 1 << 13;
/// The time to format an entry, in flops.
const ENTRY_COST: f64 = 1000.0;

/// A row of a full block from its diagonal on, or all of a diagonal block.
struct Row<'a> {
    matrix: usize,
    block: usize,
    kind: Block,
    row: usize,
    values: &'a [f64],
    /// For a wide solution, its matrix and the position of the first value.
    wide: Option<(Wide<'a>, usize)>,
}

/// Writes `solution` in CSDP's format. Every number reads back exactly; those of a wide solution take up to 34 digits.
///
/// A free block is split in two as by [`crate::write_sdpa`]. `sink` needs no buffering.
pub fn write_solution(mut sink: impl Write, solution: &Solution) -> io::Result<()> {
    let mut first_line = Vec::new();
    let [x, y, s] = solution.wide().map(|wide| solution.is_wide().then_some(wide));
    for (i, &value) in solution.y.iter().enumerate() {
        push_like_c(&mut first_line, value, y.map(|y| y.at(i)))?;
    }
    first_line.push(b'\n');
    sink.write_all(&first_line)?;

    let mut rows = [(1, &solution.s, s), (2, &solution.x, x)]
        .into_iter()
        .flat_map(|(matrix, values, wide)| {
            let layout = values.layout();
            values.blocks().enumerate().flat_map(move |(block, (kind, values))| {
                let order = kind.order();
                let row = move |(row, values)| Row {
                    matrix,
                    block,
                    kind,
                    row,
                    values: <[f64]>::split_at(values, row).1,
                    wide: wide.map(|wide| (wide, layout.position(block, row, row))),
                };
                values.chunks(order).enumerate().map(row)
            })
        })
        .peekable();
    let mut shares: Vec<(Vec<Row>, Vec<u8>)> =
        (0..4 * parallel::threads()).map(|_| Default::default()).collect();
    while rows.peek().is_some() {
        let mut entries = 0;
        for (share, _) in &mut shares {
            share.clear();
            let full = entries + SHARE;
            while entries < full
                && let Some(row) = rows.next()
            {
                entries += row.values.len();
                share.push(row);
            }
        }
        parallel::for_each(
            ENTRY_COST * entries.saturating_sub(SHARE) as f64,
            shares.iter_mut(),
            |(share, text)| {
                // A local keeps the threads from sharing the cache line of the lengths.
                let mut local = std::mem::take(text);
                local.clear();
                share.iter().for_each(|row| row.format(&mut local));
                *text = local;
            },
        );
        shares.iter().try_for_each(|(_, text)| sink.write_all(text))?;
    }
    sink.write_all(&super::reductions::format(&solution.reductions, solution.x.layout().blocks()))?;
    sink.flush()
}

impl Row<'_> {
    fn format(&self, text: &mut Vec<u8>) {
        match self.wide {
            Some((wide, first)) => self.format_with(text, |offset| wide.at(first + offset)),
            None => self.format_with(text, |offset| self.values[offset]),
        }
    }

    fn format_with<N: Number>(&self, text: &mut Vec<u8>, number: impl Fn(usize) -> N) {
        let start = text.len();
        let mut prefix = None;
        let mut push = |row: usize, column: usize, value: N| {
            match prefix {
                Some(length) if self.kind.is_psd() => text.extend_from_within(start..start + length),
                _ => {
                    [self.matrix, self.block + 1, row + 1]
                        .into_iter()
                        .for_each(|index| push_index(text, index));
                    prefix = Some(text.len() - start);
                }
            }
            push_index(text, column + 1);
            value.push(text);
            text.push(b'\n');
        };
        let order = self.kind.order();
        for (offset, &high) in self.values.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            let value = number(offset);
            match self.kind {
                Block::Psd(_) => push(self.row, self.row + offset, value),
                Block::Free(_) if self.matrix == 1 => {
                    push(offset, offset, value);
                    push(order + offset, order + offset, -value);
                }
                Block::Free(_) if high < 0.0 => push(order + offset, order + offset, -value),
                _ => push(offset, offset, value),
            }
        }
    }
}

/// Appends C's `%.18e` and a space, which is what HOL Light and Coq parse. A `wide` value gets the digits it needs.
fn push_like_c(text: &mut Vec<u8>, value: f64, wide: Option<DoubleDouble>) -> io::Result<()> {
    let digits = format!("{value:.18e}");
    let digits =
        wide.filter(|wide| !wide.is_spelt(digits.as_bytes())).map_or(digits, |wide| wide.to_string());
    let (mantissa, exponent) = digits.split_once('e').ok_or_else(|| io::Error::other("y is not finite"))?;
    let (sign, exponent) = exponent.strip_prefix('-').map_or(('+', exponent), |digits| ('-', digits));
    write!(text, "{mantissa}e{sign}{exponent:0>2} ")
}
