//! Seeded damage to good files: each gives an error with a cause, or a problem that can be written out.

use crate::containers::{bzip2, gzip};
use crate::{example, fixture, read, written};
use fastrand::Rng;
use sdp_formats::{ReadOptions, read_solution, write_sdpa};

const ROUNDS: u64 = 3000;
const SPLINTERS: [&[u8]; 16] = [
    b"0",
    b"-1",
    b"4294967295",
    b"2000000000",
    b"1e308",
    b"nan",
    b"\n",
    b"\r",
    b" ",
    b"*",
    b"{",
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"\xff\xfe",
    b"D",
];

pub fn mutated(original: &[u8], seed: u64) -> Vec<u8> {
    let (rng, mut bytes) = (&mut Rng::with_seed(seed), original.to_vec());
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=bytes.len());
        let span = |length: usize| start..bytes.len().min(start + length);
        let splinter = SPLINTERS[rng.usize(..SPLINTERS.len())].to_vec();
        let (replaced, replacement) = match rng.u8(..7) {
            0 => (span(1), vec![rng.u8(..)]),
            1 => (span(1), vec![rng.u8(b'0'..=b'9')]),
            2 => (span(splinter.len()), splinter),
            3 => (span(rng.usize(..2)), splinter),
            4 => (span(rng.usize(1..12)), Vec::new()),
            5 => (span(0), bytes[span(rng.usize(1..24))].to_vec()),
            _ => (span(bytes.len()), Vec::new()),
        };
        bytes.splice(replaced, replacement);
    }
    bytes
}

fn survives_damage(original: &[u8]) {
    let mut options = ReadOptions::default();
    options.memory_limit = 1 << 26;
    let mut refused = 0;
    for seed in 0..ROUNDS {
        options.sum_duplicates = seed % 4 == 0;
        match sdp_formats::read(&mutated(original, seed)[..], &options) {
            Err(error) => {
                assert!(!error.message().is_empty() && !error.to_string().contains('\x1b'), "seed {seed}");
                refused += 1;
            }
            Ok(loaded) if loaded.recovery.is_none() => {
                let text = written(|out| write_sdpa(out, &loaded.problem, &loaded.comments));
                assert_eq!(read(text).unwrap().problem, loaded.problem, "seed {seed}");
            }
            Ok(loaded) => assert!(loaded.problem.rhs().iter().all(|value| value.is_finite()), "seed {seed}"),
        }
    }
    assert!(0 < refused && refused < ROUNDS, "{refused} of {ROUNDS} were refused");
}

#[test]
fn sdpa() {
    survives_damage(&fixture("sparse.dat-s"));
    survives_damage(&fixture("dense.dat"));
}

#[test]
fn cbf() {
    survives_damage(&fixture("cones.cbf"));
}

#[test]
fn mat() {
    survives_damage(&fixture("cones.mat"));
    survives_damage(&fixture("complex.mat"));
}

#[test]
fn compressed_and_wide_text() {
    let text = fixture("sparse.dat-s");
    survives_damage(&gzip(&text));
    survives_damage(&bzip2(&text));
    survives_damage(&text.iter().flat_map(|&byte| [byte, 0]).collect::<Vec<_>>());
}

#[test]
fn solutions() {
    let (problem, original) = (example(), fixture("written-0.1.sol"));
    let read: Vec<_> =
        (0..ROUNDS).flat_map(|seed| read_solution(&mutated(&original, seed)[..], &problem)).collect();
    assert!(!read.is_empty() && read.iter().all(|solution| solution.fits(&problem) && solution.is_finite()));
}
