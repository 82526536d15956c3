//! The established solvers, and the settings under which they do their best.

use super::{PROBLEM, Run, THREADS, output};
use crate::support::system::Need;
use anyhow::Result;
use std::path::Path;
use std::process::Command;

/// In the order of the columns of an `index.tsv`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Peer {
    Csdp,
    Sdpa,
    Dsdp,
}

impl Peer {
    pub const ALL: [Self; 3] = [Self::Csdp, Self::Sdpa, Self::Dsdp];

    pub fn program(self) -> &'static str {
        ["csdp", "sdpa", "dsdp5"][self as usize]
    }

    pub fn need(self) -> Need {
        Need::Debian { program: self.program(), package: ["coinor-csdp", "sdpa", "dsdp"][self as usize] }
    }

    /// Values of the one setting that most often decides whether it reaches 1e-6: SDPA's starting
    /// point and DSDP's gap. The default comes first, since it is the fastest where it works.
    pub(super) fn tunings(self) -> &'static [&'static str] {
        match self {
            Self::Csdp => &[""],
            Self::Sdpa => &["1e2", "1e4"],
            Self::Dsdp => &["1e-6", "1e-7"],
        }
    }

    /// The settings, for a reader of the results.
    pub(super) fn settings(self) -> String {
        let tunings = self.tunings().join(" or ");
        match self {
            Self::Csdp => "default settings".into(),
            Self::Sdpa => format!("objective bounds lifted, NOPRINT, 200 iterations, lambdaStar {tunings}"),
            Self::Dsdp => format!("default settings with -gaptol {tunings}"),
        }
    }

    /// A command that solves the problem in `folder`, prints its errors and writes no solution.
    pub(super) fn command(self, folder: &Path, tuning: &str) -> Result<Command> {
        let mut command = Command::new(self.program());
        match self {
            Self::Csdp => command.arg(PROBLEM),
            Self::Sdpa => {
                std::fs::write(folder.join("param.sdpa"), sdpa_parameters(tuning))?;
                command.args(["-ds", PROBLEM, "-o", "sdpa.out", "-p", "param.sdpa", "-dimacs"]);
                command.args(["-numThreads", THREADS])
            }
            Self::Dsdp => command.args([PROBLEM, "-gaptol", tuning]),
        };
        Ok(command)
    }

    pub(super) fn read(self, stdout: &str) -> Option<Run> {
        match self {
            Self::Csdp => output::csdp(stdout),
            Self::Sdpa => output::sdpa(stdout),
            Self::Dsdp => output::dsdp(stdout),
        }
    }
}

/// With its default bounds of ±1e5 SDPA stops early, and by default it prints X and Y in full.
fn sdpa_parameters(lambda_star: &str) -> String {
    format!(
        "200 maxIteration\n1e-7 epsilonStar\n{lambda_star} lambdaStar\n2.0 omegaStar\n\
         -1e30 lowerBound\n1e30 upperBound\n0.1 betaStar\n0.2 betaBar\n0.9 gammaStar\n1e-7 epsilonDash\n\
         NOPRINT xPrint\nNOPRINT XPrint\nNOPRINT YPrint\n%+10.16e infPrint\n"
    )
}
