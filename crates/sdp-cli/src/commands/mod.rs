//! One module for each command.

pub mod check;
pub mod convert;
pub mod csdp;
pub mod generate;
pub mod info;
pub mod solve;

use crate::{args::Cli, failure::Failure, io::terminal};
use clap::CommandFactory;

pub fn completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "kronsdp", &mut script);
    terminal::result(&String::from_utf8_lossy(&script))
}

/// Runs `work` on `matrix_size` numbers, with threads if that many are worth starting them for.
fn with_threads<R: Send>(threads: Option<usize>, matrix_size: usize, work: impl FnOnce() -> R + Send) -> R {
    let threads =
        if matrix_size < 1 << 15 { 1 } else { threads.unwrap_or_else(sdp_linalg::parallel::default_threads) };
    sdp_linalg::parallel::with_threads(threads, work)
}
