//! The `kronsdp` binary, run as a user runs it.

mod checker;
mod checkpoint;
mod cones;
mod conflict;
mod convert;
mod csdp;
mod degenerate;
mod dialects;
mod faces;
mod factor;
mod generate;
#[cfg(target_os = "linux")]
mod hosts;
mod inspect;
mod outputs;
mod planted;
mod precision;
mod report;
mod shared;
mod solve;
mod splitting;
mod stopping;
mod support;
mod warnings;
