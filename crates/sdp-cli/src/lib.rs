#![doc = include_str!("../README.md")]

mod args;
mod commands;
mod failure;
mod io;
mod report;
mod show;
mod terms;
mod watch;

use args::{Cli, Command};
use clap::Parser;
use failure::Failure;
use std::{ffi::OsString, path::Path, process::ExitCode};

fn main() -> ExitCode {
    io::signals::install();
    let arguments: Vec<OsString> = std::env::args_os().collect();
    if let Some(arguments) = csdp_arguments(&arguments) {
        return commands::csdp::run(arguments).into();
    }
    let code = run(Cli::parse_from(arguments).command).unwrap_or_else(|failure| {
        io::terminal::error(&failure);
        failure.exit_code()
    });
    code.into()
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
