//! Finding and installing system packages.

use super::process::{probe, run, show};
use anyhow::{Context, Result, bail};
use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};

/// Something that a command needs from the system.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    OpenBlas,
    Python,
    Git,
    /// Open MPI and ScaLAPACK, with the libclang that the `mpi` crate builds on.
    Mpi,
    /// A program that, of the systems we know, only Debian and its kin package.
    Debian {
        program: &'static str,
        package: &'static str,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Manager {
    Apt,
    Dnf,
    Pacman,
    Brew,
}

impl Need {
    fn is_met(self) -> bool {
        match self {
            // Only Linux uses it.
            Self::OpenBlas => {
                !cfg!(target_os = "linux") || probe("pkg-config", &["--exists", "openblas"]).is_some()
            }
            Self::Python => python().is_some(),
            Self::Git => which("git").is_some(),
            Self::Mpi => {
                let libraries = probe("/sbin/ldconfig", &["-p"]);
                let has = |name: &str| libraries.as_ref().is_none_or(|libraries| libraries.contains(name));
                let is_named = std::env::var_os("KRONSDP_SCALAPACK").is_some();
                // A package for running MPI may hold `mpicc`, but no headers.
                probe("mpicc", &["-E", "-include", "mpi.h", "-x", "c", "/dev/null"]).is_some()
                    && which("mpirun").is_some()
                    && has("libclang")
                    && (is_named || has("libscalapack"))
            }
            Self::Debian { program, .. } => which(program).is_some(),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::OpenBlas => "OpenBLAS with pkg-config",
            Self::Python => "Python 3.9 or later with venv",
            Self::Git => "git",
            Self::Mpi => "MPI with ScaLAPACK and libclang",
            Self::Debian { program, .. } => program,
        }
    }

    fn packages(self, manager: Manager) -> Option<&'static str> {
        Some(match (self, manager) {
            (Self::OpenBlas, Manager::Apt) => "libopenblas-dev pkg-config",
            (Self::OpenBlas, Manager::Dnf) => "openblas-devel openblas-static gcc-gfortran pkgconf",
            // Arch has no static one.
            (Self::OpenBlas, _) => return None,
            (Self::Python, Manager::Apt) => "python3 python3-venv python3-dev",
            (Self::Python, Manager::Dnf) => "python3 python3-devel",
            (Self::Python, _) => "python",
            (Self::Git, _) => "git",
            (Self::Mpi, Manager::Apt) => "libopenmpi-dev openmpi-bin libscalapack-openmpi-dev libclang-dev",
            (Self::Mpi, _) => return None,
            (Self::Debian { package, .. }, Manager::Apt) => package,
            (Self::Debian { .. }, _) => return None,
        })
    }
}

impl Manager {
    fn detect() -> Option<Self> {
        let known =
            [("apt-get", Self::Apt), ("dnf", Self::Dnf), ("pacman", Self::Pacman), ("brew", Self::Brew)];
        known.into_iter().find(|(program, _)| which(program).is_some()).map(|(_, manager)| manager)
    }

    /// The commands that install `needs`, if this manager has them all.
    fn commands(self, needs: &[Need], with_sudo: bool) -> Option<Vec<Command>> {
        let packages = needs.iter().map(|need| need.packages(self)).collect::<Option<Vec<_>>>()?.join(" ");
        let lines = match self {
            Self::Apt => vec!["apt-get update".into(), format!("apt-get install -y {packages}")],
            Self::Dnf => vec![format!("dnf install -y {packages}")],
            Self::Pacman => vec![format!("pacman -S --needed --noconfirm {packages}")],
            Self::Brew => vec![format!("brew install {packages}")],
        };
        let command = |line: &String| {
            let words: Vec<_> = with_sudo.then_some("sudo").into_iter().chain(line.split(' ')).collect();
            let mut command = Command::new(words[0]);
            command.args(&words[1..]);
            command
        };
        Some(lines.iter().map(command).collect())
    }
}

/// Installs what is missing, asking first if that takes sudo. Where it cannot, the error has the command.
pub fn ensure(needs: &[Need]) -> Result<()> {
    let missing: Vec<_> = needs.iter().copied().filter(|need| !need.is_met()).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let names = missing.iter().map(|need| need.name()).collect::<Vec<_>>().join(", ");
    let manager = Manager::detect();
    let with_sudo = manager != Some(Manager::Brew) && !super::platform::is_root();
    let Some(mut commands) = manager.and_then(|manager| manager.commands(&missing, with_sudo)) else {
        bail!("missing: {names}. No package is known for this system; install it and try again");
    };
    let line = commands.iter().map(show).collect::<Vec<_>>().join(" && ");
    let advice = format!("missing: {names}. Install with\n\n    {line}\n");
    if with_sudo && !(which("sudo").is_some() && agrees(&format!("Missing: {names}.\nRun `{line}`?"))?) {
        bail!(advice);
    }
    // One unreachable source fails `apt-get update`, yet the install may still succeed.
    let last = commands.iter_mut().map(run).reduce(|_, later| later);
    last.unwrap_or(Ok(())).context(advice)?;
    match missing.iter().find(|need| !need.is_met()) {
        Some(need) => bail!("{} is still not found after `{line}`", need.name()),
        None => Ok(()),
    }
}

/// Installs OpenBLAS if it can. The solver does without it.
pub fn offer_openblas() -> Result<()> {
    static IS_ASKED: AtomicBool = AtomicBool::new(false);
    if IS_ASKED.swap(true, Ordering::Relaxed) || Need::OpenBlas.is_met() {
        return Ok(());
    } else if let Err(error) = ensure(&[Need::OpenBlas]) {
        eprintln!("The solver will run on faer, in pure Rust; {error:#}");
        return Ok(());
    }
    // An earlier build has chosen faer.
    for profile in ["dev", "release"] {
        run(super::cargo::cargo().args(["clean", "--package", "sdp-linalg", "--profile", profile]))?;
    }
    Ok(())
}

/// The name of a Python that will do. On Windows, `python3` may be only a link to the shop.
pub fn python() -> Option<&'static str> {
    let test = "import ensurepip, sys, venv; sys.exit(sys.version_info < (3, 9))";
    ["python3", "python", "py"].into_iter().find(|name| probe(name, &["-c", test]).is_some())
}

fn agrees(question: &str) -> Result<bool> {
    if !std::io::stdin().is_terminal() {
        return Ok(false);
    }
    eprint!("{question} [y/N] ");
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}

/// Where a program is on the `PATH`.
pub fn which(program: &str) -> Option<PathBuf> {
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|folder| folder.join(format!("{program}{}", std::env::consts::EXE_SUFFIX)))
        .find(|path| path.is_file())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_name_every_package_or_none() {
        let needs = [Need::Git, Need::Debian { program: "csdp", package: "coinor-csdp" }];
        let lines: Vec<_> = Manager::Apt.commands(&needs, true).unwrap().iter().map(show).collect();
        assert_eq!(lines, ["sudo apt-get update", "sudo apt-get install -y git coinor-csdp"]);
        assert!(Manager::Dnf.commands(&needs, true).is_none());
    }
}
