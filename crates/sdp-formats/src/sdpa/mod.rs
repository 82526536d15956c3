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
use crate::{Error, Format, Opened, ReadOptions};
use sdp_problem::model::Instance;

pub(crate) fn read(lines: &mut Lines, options: &ReadOptions) -> Result<Opened, Error> {
    let mut rows = fields::Rows::new(lines);
    let header = header::read(&mut rows, options)?;
    let (problem, format) = if shape::is_dense(rows.lines, &header)? {
        (dense::read(&mut rows, header, options)?, Format::SdpaDense)
    } else {
        (sparse::read(&mut rows, header, options)?, Format::SdpaSparse)
    };
    Ok(Opened {
        instance: Instance::Problem(problem),
        format,
        warnings: rows.warnings,
        comments: rows.comments,
    })
}
