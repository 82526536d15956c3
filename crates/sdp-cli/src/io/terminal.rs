//! Standard output and error. Unlike `println!`, these never panic on a closed pipe.

use crate::failure::Failure;
pub use sdp_platform::process::is_interactive;
use std::fmt::Display;
use std::io::{self, Write};

/// Prints a result.
pub fn result(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    (stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
        .map_err(|error| Failure::Output(format!("cannot write to standard output: {error}")))
}

/// Prints a line of progress, in one write. A solve outlives its log, so failure is ignored.
pub fn progress(line: impl Display) {
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn warning(message: impl Display) {
    labelled("warning", "1;33", message);
}

pub fn error(message: impl Display) {
    labelled("error", "1;31", message);
}

fn labelled(label: &str, style: &str, message: impl Display) {
    // A file's name may hold escape codes.
    let message = message.to_string().replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
    if is_interactive() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) {
        progress(format_args!("\x1b[{style}m{label}:\x1b[0m {message}"));
    } else {
        progress(format_args!("{label}: {message}"));
    }
}
