//! The command line's reader of `param.csdp`.
#![no_main]

#[allow(dead_code)]
#[path = "../../../sdp-cli/src/commands/csdp/params.rs"]
mod params;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let params = params::Params::parse(text);
    assert!(params.tolerances.iter().chain(&params.ray_tolerances).all(|bound| bound.is_finite() && *bound > 0.0));
});
