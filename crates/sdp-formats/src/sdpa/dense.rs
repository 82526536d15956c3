//! The matrices of a dense file: every block in full, row by row; a diagonal block as one row.

use super::fields::{Rows, Tail};
use super::header::Header;
use super::sparse::{BYTES_PER_ENTRY, matrix_id};
use crate::input::out_of_memory;
use crate::{Error, ReadOptions};
use sdp_problem::{Block, Problem};

const HINT: &str =
    "the data was read as dense SDPA, because its lines are not `matrix block row column value`";
/// The triangles of a computed matrix differ by rounding, relative to its largest entry.
const ASYMMETRY: f64 = 1e-12;

fn block_length(block: Block) -> usize {
    block.order() * if block.is_psd() { block.order() } else { 1 }
}

/// How many numbers the matrices take.
pub(super) fn length(header: &Header) -> u128 {
    let each: usize = header.blocks.iter().map(|&block| block_length(block)).sum();
    each as u128 * (header.constraints as u128 + 1)
}

pub(super) fn read(rows: &mut Rows, header: Header, options: &ReadOptions) -> Result<Problem, Error> {
    let expected = length(&header);
    let Header { mut builder, blocks, constraints } = header;
    let (mut matrix, mut block, mut nonzeros) = (0, 0, 0);
    // The current block so far: it grows with the file, whatever the header says.
    let (mut values, mut largest) = (Vec::new(), 0f64);
    while rows.advance_to_numbers()? {
        if rows.tail == Tail::Words {
            return Err(rows.not_a_number());
        }
        for (index, &value) in rows.numbers.iter().enumerate() {
            if matrix > constraints {
                return Err(rows.error(
                    format!("there are more than the {expected} numbers that the sizes call for"),
                    HINT,
                ));
            }
            let (order, at) = (blocks[block].order(), values.len());
            let (row, column) = if blocks[block].is_psd() { (at / order, at % order) } else { (at, at) };
            values.push(value);
            largest = largest.max(value.abs());
            if row > column {
                let mirror = values[column * order + row];
                if (value - mirror).abs() > ASYMMETRY * largest {
                    let (block, row, column) = (block + 1, row + 1, column + 1);
                    let cause = format!(
                        "block {block} of matrix {matrix} is not symmetric: ({row}, {column}) is {value}, but ({column}, {row}) is {mirror}"
                    );
                    return Err(rows.error(cause, HINT));
                }
            } else if value != 0.0 {
                builder.matrix(matrix_id(matrix)).wide_entry(block, row, column, rows.wide(index));
                nonzeros += 1;
            }
            if values.len() == block_length(blocks[block]) {
                values.clear();
                largest = 0.0;
                (matrix, block) =
                    if block + 1 == blocks.len() { (matrix + 1, 0) } else { (matrix, block + 1) };
            }
        }
        if nonzeros + values.len() as u64 / 4 > options.memory_limit / BYTES_PER_ENTRY {
            return Err(rows.lines.locate(out_of_memory(options.memory_limit)));
        }
    }
    if matrix <= constraints {
        let cause =
            format!("the file is cut off in block {} of matrix {matrix}, of 0 to {constraints}", block + 1);
        return Err(rows.error(cause, HINT));
    }
    builder.read_with(rows.fidelity);
    builder.build().map_err(|error| Error::malformed(error.to_string()))
}
