#![doc = include_str!("../README.md")]

mod args;
mod commands;
mod conflict;
mod exhaustion;
mod failure;
mod host;
mod io;
mod report;
mod show;
mod terms;
mod watch;

#[doc(hidden)]
pub use exhaustion::Allocator;
pub use host::Host;

use args::{Cli, Command};
use clap::Parser;
use failure::Failure;
use std::{ffi::OsString, path::Path};

/// Runs the command that the process's arguments spell, and returns its exit code. It takes over the signals.
pub fn main(host: Host) -> u8 {
    host.install();
    // Under a limit on address space, this comes before any thread can take some.
    sdp_linalg::addresses::room();
    io::signals::heed();
    let arguments: Vec<OsString> = std::env::args_os().collect();
    if let Some(arguments) = csdp_arguments(&arguments) {
        return commands::csdp::run(arguments);
    }
    match Cli::try_parse_from(arguments) {
        Ok(cli) => run(cli.command).unwrap_or_else(|failure| {
            io::terminal::error(&failure);
            failure.exit_code()
        }),
        Err(help_or_error) => {
            _ = help_or_error.print();
            help_or_error.exit_code() as u8
        }
    }
}

/// Ends the process at once with this error, and leaves old output files as they were.
pub fn abort(message: &str) -> ! {
    abort_by(message, || std::process::exit(1))
}

/// The same, where `end` must end other processes too.
#[doc(hidden)]
pub fn abort_by(message: &str, end: fn() -> !) -> ! {
    io::terminal::error(message);
    let _no_more_files = io::staged::remove_all();
    end()
}

/// Prints a warning as the command does.
#[doc(hidden)]
pub fn warn(message: &str) {
    io::terminal::warning(message);
}

/// For a process that only serves another: the signals that ask a solve to stop leave it running.
pub fn outlast_signals() {
    io::signals::defer();
    io::signals::install();
}

/// The arguments for the csdp stand-in, which takes no options: to csdp, `-x` is a file's name.
fn csdp_arguments(arguments: &[OsString]) -> Option<&[OsString]> {
    let is_csdp = |program: &OsString| {
        Path::new(program).file_stem().is_some_and(|name| name.eq_ignore_ascii_case("csdp"))
    };
    match arguments {
        [program, rest @ ..] if is_csdp(program) => Some(rest),
        [_, _, option] if option == "--help" || option == "-h" => None,
        [_, command, rest @ ..] if command == "csdp" => Some(rest),
        _ => None,
    }
}

fn run(command: Command) -> Result<u8, Failure> {
    match command {
        Command::Solve(arguments) => commands::solve::run(&arguments),
        Command::Check(arguments) => commands::check::run(&arguments),
        Command::Info(arguments) => commands::info::run(&arguments).map(|()| 0),
        Command::Convert(arguments) => commands::convert::run(&arguments).map(|()| 0),
        Command::Generate(arguments) => commands::generate::run(&arguments).map(|()| 0),
        Command::Csdp { files } => Ok(commands::csdp::run(&files)),
        Command::Completions { shell } => commands::completions(shell).map(|()| 0),
    }
}
