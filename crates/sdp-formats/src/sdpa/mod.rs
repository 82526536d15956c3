//! SDPA's sparse and dense formats, in every dialect that people publish.

mod dense;
pub(crate) mod entry;
pub(crate) mod fields;
mod header;
mod shape;
mod sparse;
mod write;

pub use write::write_sdpa;

use crate::input::Lines;
use crate::{Error, Format, Loaded, ReadOptions};

pub(crate) fn read(lines: &mut Lines, options: &ReadOptions) -> Result<Loaded, Error> {
    let mut rows = fields::Rows::new(lines);
    let header = header::read(&mut rows, options)?;
    let (problem, format) = if shape::is_dense(rows.lines, &header)? {
        (dense::read(&mut rows, header, options)?, Format::SdpaDense)
    } else {
        (sparse::read(&mut rows, header, options)?, Format::SdpaSparse)
    };
    Ok(Loaded { comments: rows.comments, ..Loaded::new(problem, format, rows.warnings) })
}
