//! Any bytes: detection, decompression, decoding, and sparse and dense SDPA.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sdp_formats_fuzz::check_problem(bytes));
