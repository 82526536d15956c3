//! The Conic Benchmark Format, versions 1 to 3.

mod read;
mod space;
mod words;

pub(crate) use read::read;
