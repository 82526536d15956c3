//! Why a command failed, and the exit codes.

use ipm::Status;
use std::fmt;

/// A failure, with its message for the user.
#[derive(Debug)]
pub enum Failure {
    Usage(String),
    Input(String),
    Output(String),
    Memory(String),
}

impl Failure {
    pub fn exit_code(&self) -> u8 {
        if matches!(self, Self::Usage(_)) { 2 } else { 1 }
    }
}

/// The exit code of a solve or a check that ran to its end.
pub fn exit_code(status: Status) -> u8 {
    match status {
        Status::Optimal => 0,
        Status::NearOptimal => 3,
        Status::PrimalInfeasible => 4,
        Status::DualInfeasible => 5,
        Status::OptimalOnFace => 7,
        Status::WeaklyInfeasible => 8,
        _ => 6,
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Usage(message) | Self::Input(message) | Self::Output(message) | Self::Memory(message)) =
            self;
        f.write_str(message)?;
        if matches!(self, Self::Memory(_)) && sdp_linalg::addresses::room().is_some() {
            f.write_str("\n  hint: ulimit -v or -d limits this process")?;
        }
        Ok(())
    }
}

impl From<sdp_formats::Error> for Failure {
    fn from(error: sdp_formats::Error) -> Self {
        match error.kind() {
            sdp_formats::ErrorKind::TooLarge => Self::Memory(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<ipm::Error> for Failure {
    fn from(error: ipm::Error) -> Self {
        match error {
            ipm::Error::InvalidSetting { .. } => Self::Usage(error.to_string()),
            _ if error.is_out_of_memory() => Self::Memory(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

/// Whether `status` claims anything of the problem.
pub fn is_answer(status: Status) -> bool {
    exit_code(status) != exit_code(Status::Stalled)
}
