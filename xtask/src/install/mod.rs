//! `cargo xtask prove-install`: every documented way to install, tried outside the checkout.

mod dist;
mod python;
mod rust;

use crate::support::cargo;
use crate::support::process::{capture, run as run_command};
use crate::support::system::{self, Need};
use anyhow::{Context, Result, ensure};
use clap::builder::PossibleValuesParser;
use std::path::PathBuf;
use std::process::Command;

struct Proof {
    name: &'static str,
    claim: &'static str,
    run: fn(&Sandbox) -> Result<()>,
}

const PROOFS: &[Proof] = &[
    Proof {
        name: "crates",
        claim: "the binary installs from the packaged crates and solves",
        run: rust::from_crates,
    },
    Proof { name: "git", claim: "the binary installs from a git URL and solves", run: rust::from_git },
    Proof {
        name: "wheel",
        claim: "the Python package installs from a wheel and solves",
        run: python::from_wheel,
    },
    Proof {
        name: "pip-git",
        claim: "the Python package installs from a git URL and solves",
        run: python::from_git,
    },
    Proof {
        name: "kron",
        claim: "the README's example runs on kron alone, with no BLAS",
        run: rust::kron_alone,
    },
    Proof {
        name: "lowrank",
        claim: "the README's example runs on lowrank alone",
        run: |sandbox| rust::readme(sandbox, "lowrank").map(drop),
    },
    Proof {
        name: "barriers",
        claim: "the README's example runs on barriers alone",
        run: |sandbox| rust::readme(sandbox, "barriers").map(drop),
    },
    Proof { name: "ipm", claim: "a program on ipm alone runs", run: rust::ipm_alone },
    Proof {
        name: "dist",
        claim: "the binary, the wheel and the C library of `dist` each solve",
        run: dist::all,
    },
];

#[derive(clap::Args)]
pub struct Args {
    /// The proofs to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(PROOFS.iter().map(|proof| proof.name)))]
    proofs: Vec<String>,
    /// Build optimised, as a user would; this takes several times as long
    #[arg(long)]
    release: bool,
}

/// An empty folder outside the checkout, with a clone of the last commit.
struct Sandbox {
    folder: tempfile::TempDir,
    /// All the builds share it, and so most of their dependencies.
    target: PathBuf,
    profile: &'static str,
}

pub fn run(args: &Args) -> Result<()> {
    system::ensure(&[Need::OpenBlas, Need::Python, Need::Git])?;
    let sandbox = Sandbox::new(args.release)?;
    let is_chosen =
        |proof: &&Proof| args.proofs.is_empty() || args.proofs.iter().any(|name| name == proof.name);
    for Proof { name, claim, run } in PROOFS.iter().filter(is_chosen) {
        run(&sandbox).with_context(|| format!("cannot show that {claim}"))?;
        println!("proved ({name}): {claim}");
    }
    Ok(())
}

impl Sandbox {
    fn new(release: bool) -> Result<Self> {
        let sandbox = Self {
            folder: tempfile::tempdir()?,
            target: cargo::target_directory()?.join("prove-install"),
            profile: if release { "release" } else { "dev" },
        };
        let root = cargo::root().canonicalize()?;
        ensure!(!sandbox.folder.path().canonicalize()?.starts_with(&root), "TMPDIR lies inside the checkout");
        if !capture(Command::new("git").args(["status", "--porcelain"]).current_dir(&root))?.is_empty() {
            eprintln!("warning: the proofs use the last commit, without your uncommitted changes");
        }
        run_command(Command::new("git").args(["clone", "--quiet"]).arg(root).arg(sandbox.repository()))?;
        Ok(sandbox)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn repository(&self) -> PathBuf {
        self.path("repository")
    }

    fn git_url(&self) -> String {
        format!("file://{}", self.repository().display())
    }

    /// Makes a command run in the sandbox, and build in the shared folder.
    fn inside(&self, mut command: Command) -> Command {
        command.current_dir(self.folder.path()).env("CARGO_TARGET_DIR", &self.target);
        // The same profile whether or not the workspace's manifest is in sight.
        command.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
        command.env("CARGO_INCREMENTAL", "0");
        command
    }
}

/// Checks what some installed kronsdp said of the example.
fn check_example(json: &str) -> Result<()> {
    let result: serde_json::Value =
        serde_json::from_str(json).with_context(|| format!("not JSON: {json}"))?;
    let is_four = result["primal_objective"].as_f64().is_some_and(|value| (value - 4.0).abs() < 1e-5);
    ensure!(
        result["status"] == "optimal" && is_four,
        "the example's optimum is 4, but the answer was {json}"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_wrong_answer_proves_nothing() {
        assert!(super::check_example(r#"{"status": "optimal", "primal_objective": 4.0000001}"#).is_ok());
        assert!(super::check_example(r#"{"status": "optimal", "primal_objective": 3.9}"#).is_err());
        assert!(super::check_example(r#"{"status": "stalled", "primal_objective": 4.0}"#).is_err());
    }
}
