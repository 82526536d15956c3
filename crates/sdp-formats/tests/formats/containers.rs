//! Compression, detection by content, and streams that arrive in pieces.

use crate::{example, example_text, fixture, read};
use sdp_formats::{ErrorKind, Format, ReadOptions};
use std::io::{self, Read};

fn drained(mut source: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes).unwrap();
    bytes
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    drained(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()))
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    drained(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))
}

#[test]
fn every_format_is_told_by_content_under_every_compression() {
    for (name, format) in [
        ("sparse.dat-s", Format::SdpaSparse),
        ("dense.dat", Format::SdpaDense),
        ("cones.cbf", Format::Cbf),
        ("cones.mat", Format::Sedumi),
    ] {
        let bytes = fixture(name);
        let plain = read(&bytes).unwrap().problem;
        let (first, second) = bytes.split_at(bytes.len() / 2);
        let in_two_members = [gzip, bzip2].map(|compress| [compress(first), compress(second)].concat());
        for packed in [gzip(&bytes), bzip2(&bytes), gzip(&bzip2(&bytes))].into_iter().chain(in_two_members) {
            let loaded = read(packed).unwrap();
            assert_eq!((loaded.format, &loaded.problem), (format, &plain));
        }
    }
}

#[test]
fn a_cut_off_or_damaged_stream_is_never_read_in_part() {
    for packed in [gzip, bzip2].map(|compress| compress(example_text().as_bytes())) {
        for length in 6..packed.len() {
            assert!(read(&packed[..length]).unwrap_err().message().contains("cut off"), "at {length}");
        }
        let mut damaged = packed.clone();
        damaged[packed.len() - 3] ^= 0x55;
        assert!(read(damaged).unwrap_err().message().contains("damaged"));
    }
}

#[test]
fn expansion_stops_at_the_limit() {
    let mut options = ReadOptions::default();
    options.decompression_limit = 100_000;
    let padded = example_text() + &"\n".repeat(200_000);
    for packed in [gzip, bzip2].map(|compress| compress(padded.as_bytes())) {
        assert_eq!(sdp_formats::read(&packed[..], &options).unwrap_err().kind(), ErrorKind::TooLarge);
    }
    let nested = (0..4).fold(example_text().into_bytes(), |bytes, _| gzip(&bytes));
    assert_eq!(read(nested).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn other_containers_are_refused_by_name() {
    let tar = [&[0; 257][..], b"ustar\x0000", &[0; 300]].concat();
    let cases: [(&[u8], _); 6] = [
        (b"\x1b[32m1\x1b[0m\n1\n1\n1\n", "colour codes"),
        (b"PK\x03\x04....", "zip"),
        (b"\xfd7zXZ\0", "xz"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
        (&tar, "tar"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "binary"),
    ];
    for (bytes, name) in cases {
        let error = read(bytes).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.message().contains(name), "{error}");
    }
}

/// Hands out a few bytes at a time, as a pipe may.
struct Trickle<'a>(&'a [u8], fastrand::Rng);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.1.usize(0..8) {
            0 => Err(io::ErrorKind::Interrupted.into()),
            most => self.0.by_ref().take(most as u64).read(buffer),
        }
    }
}

#[test]
fn lines_keep_their_numbers_across_reads_and_buffers() {
    let long_comment = format!("*{}\n", "x".repeat(200_000));
    let text = (long_comment + &example_text() + &"* filler\n".repeat(20_000)).replace('\n', "\r\n");
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let encodings: [fn(&str) -> Vec<u8>; 3] = [|text| text.into(), |text| gzip(text.as_bytes()), wide];
    for encode in encodings {
        let read = |text: &str| {
            sdp_formats::read(Trickle(&encode(text), fastrand::Rng::with_seed(1)), &ReadOptions::default())
        };
        assert_eq!(read(&text).unwrap().problem, example());
        assert_eq!(read(&format!("{text}1 1")).unwrap_err().line(), Some(20_011));
    }
}
