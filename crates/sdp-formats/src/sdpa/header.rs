//! The sizes and the right-hand side, which sparse and dense files share.

use super::entry::Place;
use super::fields::{Rows, Tail};
use crate::input::{out_of_memory, printable};
use crate::number::whole;
use crate::{Error, ReadOptions, Warning};
use sdp_problem::{Block, BuildError, Builder, DoubleDouble, Problem};

const LAYOUT: &str =
    "an SDPA file starts with m, the number of blocks, the block sizes and b, each on a new line";
/// What a block or a constraint takes in memory, at most.
const BYTES_PER_ITEM: u64 = 64;

pub(super) struct Header {
    /// Holds the blocks and the right-hand side.
    pub builder: Builder,
    pub blocks: Vec<Block>,
    pub constraints: usize,
}

pub(super) fn read(rows: &mut Rows, options: &ReadOptions) -> Result<Header, Error> {
    let (constraints, block_count) = read_counts(rows)?;
    if (constraints + block_count) as u64 > options.memory_limit / BYTES_PER_ITEM {
        return Err(rows.lines.locate(out_of_memory(options.memory_limit)));
    }
    let mut blocks = Vec::new();
    read_list(rows, block_count, "block sizes", |size| {
        let size = size.high();
        let order = whole(size.abs()).filter(|&order| order > 0).ok_or_else(|| {
            if size.abs() > f64::from(u32::MAX) {
                return too_large(blocks.len(), size.abs());
            }
            Error::malformed(format!("block {} has size {size}", blocks.len() + 1))
                .with_hint("a block size is a whole number other than 0; negative means diagonal")
        })?;
        blocks.push(if size < 0.0 { Block::Diagonal(order) } else { Block::Psd(order) });
        Ok(())
    })?;
    let mut builder = Problem::builder();
    blocks.iter().for_each(|&block| _ = builder.block(block));
    if let Err(BuildError::BlockTooLarge { block, order }) = builder.clone().build() {
        return Err(rows.lines.locate(too_large(block, order as f64)));
    }
    if constraints > 0 {
        expect_row(rows, "b")?;
        let first_row = rows.numbers.len();
        read_list(rows, constraints, "numbers in b", |value| {
            builder.wide_constraint(value);
            Ok(())
        })?;
        let last_row_is_entry =
            rows.numbers.as_slice().try_into().is_ok_and(|numbers: &[f64; 5]| {
                numbers[0] == 0.0 && Place::new(numbers, 0..=0, &blocks).is_ok()
            });
        if first_row != 5 && first_row + 5 == constraints && last_row_is_entry {
            rows.warn("this line looks like an entry, but was read as the last five numbers of b");
        }
    }
    rows.keeps_comments = false;
    Ok(Header { builder, blocks, constraints })
}

fn too_large(block: usize, order: f64) -> Error {
    Error::too_large(format!("block {} has order {order}, more than any machine's memory holds", block + 1))
        .with_hint("a full block of order n takes 8n² bytes; a diagonal block has a negative size")
}

/// Reads m and the number of blocks, and moves on to the block sizes.
fn read_counts(rows: &mut Rows) -> Result<(usize, usize), Error> {
    let mut first_line = None;
    let title = loop {
        if !rows.advance()? {
            return Err(match first_line {
                Some((line, text)) => Error::unsupported("this is not an SDPA, CBF or SeDuMi file")
                    .at_line(line)
                    .with_excerpt(String::as_bytes(&text)),
                None => Error::malformed("the file holds no data"),
            }
            .with_hint(LAYOUT));
        }
        let text = printable(rows.lines.text(), 200);
        first_line.get_or_insert_with(|| (rows.lines.number(), text.clone()));
        match (&rows.numbers[..], rows.tail) {
            ([_], Tail::Words | Tail::Garbled) => break Some((rows.lines.number(), text)),
            ([_, ..], Tail::Clear) => break None,
            _ => rows.keep_comment(text),
        }
    };
    let constraints = count(rows, "m, the number of constraints,");
    let constraints = if title.is_some() { constraints } else { Ok(constraints?) };
    expect_row(rows, "the number of blocks")?;
    let (blocks, is_labelled) = (count(rows, "the number of blocks")?, rows.tail == Tail::Words);
    let blocks_line = rows.lines.number();
    expect_row(rows, "the block sizes")?;
    // "10 bar truss" reads as m with a label, until the lines after it fit only if it is a title.
    let fits = constraints.is_ok() && (blocks == 1 || rows.numbers.len() > 1 || is_labelled);
    let (constraints, blocks, blocks_line) = match title {
        Some((line, text)) if !fits => {
            rows.warnings.push(Warning::new(Some(line), "this line was read as a title, not as m"));
            rows.keep_comment(text);
            let counts = (blocks, count(rows, "the number of blocks")?, rows.lines.number());
            expect_row(rows, "the block sizes")?;
            counts
        }
        _ => (constraints?, blocks, blocks_line),
    };
    if blocks == 0 {
        return Err(Error::malformed("the number of blocks is 0").at_line(blocks_line).with_hint(LAYOUT));
    }
    Ok((constraints, blocks))
}

fn expect_row(rows: &mut Rows, what: &str) -> Result<(), Error> {
    if !rows.advance()? {
        return Err(rows.error(format!("the file ends before {what}"), LAYOUT));
    }
    if rows.numbers.is_empty() { Err(rows.not_a_number()) } else { Ok(()) }
}

fn count(rows: &Rows, what: &str) -> Result<usize, Error> {
    match rows.numbers[..] {
        [value] => whole(value).ok_or_else(|| {
            rows.error(format!("{what} is {value}, not a whole number from 0 to {}", u32::MAX), LAYOUT)
        }),
        _ => Err(rows
            .error(format!("{what} should be one number, but the line has {}", rows.numbers.len()), LAYOUT)),
    }
}

/// Reads `length` numbers, from the current row on.
fn read_list(
    rows: &mut Rows,
    length: usize,
    what: &str,
    mut take: impl FnMut(DoubleDouble) -> Result<(), Error>,
) -> Result<(), Error> {
    let (first_line, mut taken) = (rows.lines.number(), 0);
    loop {
        let found = rows.numbers.len();
        if taken > 0 && taken + found > length {
            let cause = format!(
                "there should be {length} {what} from line {first_line} on, but there are {taken} before this line and {} with it",
                taken + found
            );
            return Err(rows.error(cause, "check the counts at the head of the file"));
        }
        let is_complete = taken + found >= length;
        if let Some(error) = (!is_complete).then(|| rows.overflow()).flatten() {
            return Err(error);
        } else if !is_complete && rows.tail != Tail::Clear {
            return Err(rows.not_a_number());
        }
        for index in 0..found.min(length) {
            take(rows.wide(index)).map_err(|error| rows.lines.locate(error))?;
        }
        if found > length {
            rows.warn(format!(
                "there are {found} {what} where the header says {length}; the rest are ignored"
            ));
        }
        if is_complete {
            return if rows.tail == Tail::Garbled { Err(rows.not_a_number()) } else { Ok(()) };
        }
        taken += found;
        expect_row(rows, &format!("the last of the {length} {what}"))?;
    }
}
