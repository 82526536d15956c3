//! Running other programs, and measuring them as whole processes.

use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use wait4::Wait4;

/// Shows a command and runs it on our own terminal. Failure is an error.
pub fn run(command: &mut Command) -> Result<()> {
    eprintln!("$ {}", show(command));
    let status = command.status().with_context(|| cannot_start(command))?;
    ensure!(status.success(), "`{}` failed ({status})", show(command));
    Ok(())
}

/// Runs a command and returns its standard output. Failure is an error.
pub fn capture(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output().with_context(|| cannot_start(command))?;
    ensure!(output.status.success(), "`{}` failed ({})", show(command), output.status);
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The standard output of a command that succeeds, or nothing. It prints nothing.
pub fn probe(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// Parses a positive, finite number from the command line.
pub fn positive(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| (1e-9..=1e9).contains(number));
    number.ok_or("expected a positive number, at most 1e9".into())
}

/// What one process did and cost.
pub struct Measurement {
    /// Wall time from start to exit.
    pub seconds: f64,
    /// Peak resident memory.
    pub peak_bytes: u64,
    /// How it exited, or `None` if it was killed at the limit.
    pub status: Option<ExitStatus>,
    pub stdout: String,
    pub stderr: String,
}

/// Runs a command to its end, or kills it at `limit`.
pub fn measure(command: &mut Command, limit: Duration) -> Result<Measurement> {
    // Files never fill up and block the child, as pipes would.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let start = Instant::now();
    let mut child = command.spawn().with_context(|| cannot_start(command))?;
    let elapsed = super::platform::await_exit(&mut child, limit)?.map(|end| end - start);
    let usage = child.wait4()?;
    Ok(Measurement {
        seconds: elapsed.unwrap_or(limit).as_secs_f64(),
        peak_bytes: usage.rusage.maxrss,
        status: elapsed.map(|_| usage.status),
        stdout: read_back(stdout)?,
        stderr: read_back(stderr)?,
    })
}

fn read_back(mut file: File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn cannot_start(command: &Command) -> String {
    format!("cannot start {}", command.get_program().display())
}

/// Prints the last lines of what a program wrote, indented.
pub fn show_tail(output: &str) {
    let lines: Vec<_> = output.trim().lines().collect();
    lines[lines.len().saturating_sub(5)..].iter().for_each(|line| eprintln!("    {line}"));
}

/// A command as one would type it in a shell.
pub fn show(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    words.map(|word| quote(&word.to_string_lossy())).collect::<Vec<_>>().join(" ")
}

/// A word as one would type it in a shell.
pub fn quote(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./=,:+@".contains(c)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(unix)]
    #[test]
    fn reports_output_status_and_memory() {
        let mut command = Command::new("sh");
        let run =
            measure(command.args(["-c", "echo out; echo err >&2; exit 3"]), Duration::from_secs(60)).unwrap();
        assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("out\n", "err\n"));
        assert_eq!(run.status.unwrap().code(), Some(3));
        assert!(run.peak_bytes > 100_000, "{} is not in bytes", run.peak_bytes);
    }

    #[cfg(unix)]
    #[test]
    fn kills_at_the_limit() {
        let run = measure(Command::new("sleep").arg("600"), Duration::from_millis(50)).unwrap();
        assert_eq!((run.status, run.seconds), (None, 0.05));
    }

    #[test]
    fn shows_awkward_words_quoted() {
        assert_eq!(show(Command::new("a").args(["b c", "it's", "--x=1"])), r"a 'b c' 'it'\''s' --x=1");
    }
}
