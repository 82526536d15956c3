//! Development commands of kronsdp: `cargo xtask --help`.

mod bench;
mod support;

use clap::Parser;
use std::process::ExitCode;

/// Builds, tests and measures kronsdp.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run the experiments and write their tables and plots
    Bench(bench::Args),
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Bench(args) => bench::run(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
