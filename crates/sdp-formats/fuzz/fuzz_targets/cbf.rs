//! Text that is detected as CBF.
#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    if !bytes.windows(4).any(|word| word == b"VER\n") {
        return Corpus::Reject;
    }
    sdp_formats_fuzz::check_problem(bytes);
    Corpus::Keep
});
