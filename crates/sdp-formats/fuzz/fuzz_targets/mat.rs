//! Bytes that are detected as a MAT-file.
#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    if !matches!(bytes.get(126..128), Some(b"IM" | b"MI")) {
        return Corpus::Reject;
    }
    sdp_formats_fuzz::check_problem(bytes);
    Corpus::Keep
});
