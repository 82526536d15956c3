//! The `kronsdp` binary, run as a user runs it.

mod checkpoint;
mod cones;
mod convert;
mod csdp;
mod faces;
mod factor;
mod generate;
#[cfg(target_os = "linux")]
mod hosts;
mod inspect;
mod outputs;
mod precision;
mod report;
mod shared;
mod solve;
mod stopping;
mod support;
