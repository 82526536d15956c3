//! Development commands of kronsdp: `cargo xtask --help`.

mod bench;
mod clients;
mod cross;
mod dist;
mod install;
mod judge;
mod mpi;
mod race;
mod semver;
mod solve;
mod solvers;
mod support;
mod test;

use clap::Parser;
use std::process::ExitCode;

/// Builds, tests and measures kronsdp.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build kronsdp and solve a file, or an example
    Solve(solve::Args),
    /// Run the tests of every crate and of the Python package
    Test(test::Args),
    /// Build for Windows, Linux on Arm or macOS, and run the tests under an emulator
    Cross(cross::Args),
    /// Build kronsdp-mpi and solve an example on two processes
    Mpi,
    /// Build a self-contained binary, a wheel and the C library into target/dist/
    Dist(dist::Args),
    /// Build the function for Octave into target/dist/octave/
    Octave,
    /// Time kronsdp against CSDP, SDPA and DSDP, or against Clarabel and SCS
    Race(Box<race::Args>),
    /// Check kronsdp's solutions with an independent script
    Judge(judge::Args),
    /// Run PEPit, PICOS, toqito, SumOfSquares, Macaulay2 and Coq on kronsdp and on their usual solvers
    Clients(clients::Args),
    /// Install the binary, the Python package and the crates outside the checkout, and use them
    ProveInstall(install::Args),
    /// Check that no published library has broken its API since any release
    Semver(semver::Args),
    /// Run the experiments and write their tables and plots
    Bench(bench::Args),
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Solve(args) => solve::run(&args),
        Task::Test(args) => test::run(&args),
        Task::Cross(args) => cross::run(&args),
        Task::Mpi => mpi::run(),
        Task::Dist(args) => dist::run(&args),
        Task::Octave => dist::octave::run(),
        Task::Race(args) => race::run(&args),
        Task::Judge(args) => judge::run(&args),
        Task::Clients(args) => clients::run(&args),
        Task::ProveInstall(args) => install::run(&args),
        Task::Semver(args) => semver::run(&args),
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
