//! Files, standard streams and signals.

pub mod destination;
pub mod signals;
pub mod sink;
pub mod source;
pub mod staged;
pub mod terminal;

use std::path::Path;

/// Whether a path stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}
