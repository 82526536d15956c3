//! The command line, with its help.

mod generate;
mod solve;
mod values;

pub use generate::{GenerateArgs, Kind};
pub use solve::{MethodArgs, SolveArgs};

use clap::{Args, Parser, Subcommand, ValueEnum};
use std::{ffi::OsString, path::PathBuf, sync::LazyLock};

static LONG_VERSION: LazyLock<String> =
    LazyLock::new(|| format!("{}\non {}", env!("CARGO_PKG_VERSION"), sdp_linalg::describe_backend()));

/// Solves semidefinite programs: max <C,X> with <A_i,X> = b_i and X positive semidefinite.
#[derive(Parser)]
#[command(
    name = "kronsdp",
    version,
    long_version = LONG_VERSION.as_str(),
    propagate_version = true,
    after_help = "\
Examples:
  kronsdp solve problem.dat-s
  kronsdp solve model.cbf.gz --json --solution model.sol --report model.html
  kronsdp generate theta --vertices 100 | kronsdp solve -

Exit codes: 0 optimal, 1 bad input or I/O, 2 bad usage, 3 near optimal, 4 primal infeasible,
5 dual infeasible, 6 stopped short, 7 optimal on a face, 8 weakly infeasible."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a problem
    Solve(Box<SolveArgs>),
    /// Judge a solution: its objectives, its errors and any facial reductions
    Check(CheckArgs),
    /// Show a problem's sizes and the memory that a solve needs
    Info(InfoArgs),
    /// Write a problem as SDPA sparse or CBF
    Convert(ConvertArgs),
    /// Write a seeded random problem
    Generate(GenerateArgs),
    /// Stand in for csdp, with its arguments, output, exit codes and param.csdp
    #[command(
        override_usage = "kronsdp csdp PROBLEM [SOLUTION [INITIAL]]",
        after_help = "\
Examples:
  kronsdp csdp problem.dat-s problem.sol
  ln -s \"$(command -v kronsdp)\" ~/.local/bin/csdp    # for tools that run `csdp`"
    )]
    Csdp {
        /// The problem, where to write its solution, and a solution to start from
        #[arg(value_hint = clap::ValueHint::FilePath)]
        files: Vec<OsString>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "\
Examples:
  kronsdp completions bash > ~/.local/share/bash-completion/completions/kronsdp
  kronsdp completions zsh > ~/.zfunc/_kronsdp
  kronsdp completions fish > ~/.config/fish/completions/kronsdp.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct InputArgs {
    /// The problem: SDPA, CBF or SeDuMi .mat, plain, gzip or bzip2; - is standard input
    pub file: PathBuf,
    /// Add up repeated entries instead of refusing them
    #[arg(long)]
    pub sum_duplicates: bool,
    /// The most memory to plan for, as in 500M or 4GiB [default: what the machine or container has free]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    pub memory_limit: Option<u64>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  kronsdp check problem.dat-s problem.sol
  kronsdp check problem.dat-s from-csdp.sol --tol 1e-6 --json

The exit code is that of a solve with this solution; 6 if it is neither near optimal nor a ray.")]
pub struct CheckArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The solution, in CSDP's format or as a factor; - is standard input
    pub solution: PathBuf,
    /// The bound on all six DIMACS errors, plain and scaled, or on a ray's scaled error
    #[arg(long, default_value = "1e-7", value_parser = values::positive, allow_negative_numbers = true)]
    pub tol: f64,
    /// Prove bounds on the optimum, or an exact ray, with every rounding error accounted for
    #[arg(long)]
    pub certify: bool,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  kronsdp info problem.dat-s.gz
  kronsdp info model.mat --hessian exact --memory-limit 8G --json")]
pub struct InfoArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Leave out the plan, which runs presolve
    #[arg(long)]
    pub no_plan: bool,
    #[command(flatten)]
    pub method: MethodArgs,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  kronsdp convert model.mat model.dat-s.gz
  kronsdp convert problem.dat-s problem.cbf
  kronsdp convert problem.dat-s - --to cbf")]
pub struct ConvertArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Where to write; - is standard output, and a name that ends in .gz or .bz2 is compressed
    pub out: PathBuf,
    /// The format [default: cbf for a name that ends in .cbf, or else sdpa]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<OutputFormat>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum OutputFormat {
    Sdpa,
    Cbf,
}
