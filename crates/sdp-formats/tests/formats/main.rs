//! The readers and writers, through the public interface.

mod cbf;
mod containers;
mod dialects;
mod entropies;
mod mutation;
mod programs;
mod refusals;
mod round_trip;
mod sedumi;
mod solutions;
mod version_4;

use sdp_formats::{Error, Loaded, ReadOptions};
use sdp_problem::{Block, Problem};

/// The header and the entries of [`example`], in their plainest form.
const HEADER: &str = "2\n2\n2 -1\n3 0.5\n";
const ENTRIES: &str = "0 1 1 2 -2\n0 2 1 1 -10\n1 1 1 1 1\n2 1 2 2 1\n2 2 1 1 -1\n";

fn example() -> Problem {
    let mut builder = Problem::builder();
    let (matrix, scalar) = (builder.block(Block::Psd(2)), builder.block(Block::Diagonal(1)));
    builder.objective().entry(matrix, 0, 1, -2.0).entry(scalar, 0, 0, -10.0);
    builder.constraint(3.0).entry(matrix, 0, 0, 1.0);
    builder.constraint(0.5).entry(matrix, 1, 1, 1.0).entry(scalar, 0, 0, -1.0);
    builder.build().unwrap()
}

fn example_text() -> String {
    format!("{HEADER}{ENTRIES}")
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Loaded, Error> {
    sdp_formats::read(bytes.as_ref(), &ReadOptions::default())
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Any finite number, from the subnormal to the largest.
fn any_number(rng: &mut fastrand::Rng) -> f64 {
    std::iter::repeat_with(|| f64::from_bits(rng.u64(..))).find(|value| value.is_finite()).unwrap()
}
