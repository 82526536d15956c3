//! The entries of a sparse file.

use super::entry::{Place, entries};
use super::fields::Rows;
use super::header::Header;
use crate::input::out_of_memory;
use crate::{Error, ReadOptions};
use sdp_problem::{MatrixId, Problem};

/// What an entry takes in the builder and in the list of places, at most.
pub(super) const BYTES_PER_ENTRY: u64 = 72;

pub(super) fn matrix_id(matrix: usize) -> MatrixId {
    matrix.checked_sub(1).map_or(MatrixId::Objective, MatrixId::Constraint)
}

pub(super) fn read(rows: &mut Rows, header: Header, options: &ReadOptions) -> Result<Problem, Error> {
    let Header { mut builder, blocks, constraints } = header;
    let most = options.memory_limit / BYTES_PER_ENTRY;
    let mut places: Vec<(Place, u32)> = Vec::new();
    let mut count = 0;
    while rows.advance_to_numbers()? {
        for (index, numbers) in entries(rows)?.iter().enumerate() {
            let place =
                Place::new(numbers, 0..=constraints, &blocks).map_err(|error| rows.lines.locate(error))?;
            let (block, row, column) = place.indices();
            builder.matrix(matrix_id(place.matrix as usize)).wide_entry(
                block,
                row,
                column,
                rows.wide(5 * index + 4),
            );
            if !options.sum_duplicates {
                places.push((place, u32::try_from(rows.lines.number()).unwrap_or(u32::MAX)));
            }
            count += 1;
        }
        if count > most {
            return Err(rows.lines.locate(out_of_memory(options.memory_limit)));
        }
    }
    if count == 0 {
        rows.warn("the file ends here, with no entries: every matrix is zero");
    }
    builder.read_with(rows.fidelity);
    let built = builder.build();
    // The builder merges repeats and drops zeros, so an equal count rules out both.
    if !built.as_ref().is_ok_and(|problem| problem.nonzeros() + problem.objective().len() == places.len()) {
        refuse_repeats(places)?;
    }
    built.map_err(|_| Error::malformed("repeated entries add up to a number that is not finite"))
}

fn refuse_repeats(mut places: Vec<(Place, u32)>) -> Result<(), Error> {
    places.sort_unstable();
    let repeats = places.array_windows().filter(|[first, second]| first.0 == second.0);
    let Some([(place, first), (_, second)]) = repeats.min_by_key(|[_, second]| second.1) else {
        return Ok(());
    };
    let mirror = if place.row == place.column { "" } else { "an entry sets both (i, j) and (j, i), so " };
    Err(Error::malformed(format!("{place} was already given on line {first}"))
        .at_line(*second as usize)
        .with_hint(format!("{mirror}remove one of the two, or add them up with --sum-duplicates")))
}
