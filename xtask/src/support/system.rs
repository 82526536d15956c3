//! Finding and installing system packages.

use super::process::{probe, run, show};
use anyhow::{Context, Result, bail};
use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::Command;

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
            Self::OpenBlas => {
                let has_fortran = cfg!(target_os = "macos") || which("gfortran").is_some();
                let mut pkg_config = super::cargo::tool("pkg-config");
                has_fortran && pkg_config.args(["--exists", "openblas"]).status().is_ok_and(|s| s.success())
            }
            Self::Python => probe("python3", &["-c", "import ensurepip, tomllib, venv"]).is_some(),
            Self::Git => which("git").is_some(),
            Self::Mpi => {
                let libraries = probe("/sbin/ldconfig", &["-p"]);
                let has = |name: &str| libraries.as_ref().is_none_or(|libraries| libraries.contains(name));
                let is_named = std::env::var_os("KRONSDP_SCALAPACK").is_some();
                which("mpicc").and(which("mpirun")).is_some()
                    && has("libclang")
                    && (is_named || has("libscalapack"))
            }
            Self::Debian { program, .. } => which(program).is_some(),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::OpenBlas => "OpenBLAS with gfortran and pkg-config",
            Self::Python => "Python 3.11 or later with venv",
            Self::Git => "git",
            Self::Mpi => "MPI with ScaLAPACK and libclang",
            Self::Debian { program, .. } => program,
        }
    }

    fn packages(self, manager: Manager) -> Option<&'static str> {
        Some(match (self, manager) {
            (Self::OpenBlas, Manager::Apt) => "libopenblas-dev gfortran pkg-config",
            (Self::OpenBlas, Manager::Dnf) => "openblas-devel openblas-static gcc-gfortran pkgconf",
            (Self::OpenBlas, Manager::Pacman) => "openblas gcc-fortran pkgconf",
            (Self::OpenBlas, Manager::Brew) => "openblas pkg-config",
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
    let with_sudo = manager != Some(Manager::Brew) && !rustix::process::geteuid().is_root();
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
        .map(|folder| folder.join(program))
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
