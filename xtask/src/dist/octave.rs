//! The function for Octave, and its tests.

use super::{c, copy};
use crate::support::system::{self, Need};
use crate::support::{cargo, process};
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Makes `octave/` under `prefix`, which holds all that it needs.
fn lay_out(arguments: &[&str], prefix: &Path) -> Result<PathBuf> {
    system::ensure(&[
        Need::Debian { program: "octave-cli", package: "octave" },
        Need::Debian { program: "mkoctfile", package: "octave-dev" },
    ])?;
    let (folder, sources) = (prefix.join("octave"), c::sources());
    let private = folder.join("private");
    let shared = c::copy_as_versioned(&cargo::library(arguments, "kronsdp")?, &private)?;
    copy(&sources.join("octave/kronsdp.m"), &folder)?;
    for part in ["as_sedumi", "as_sedumi/private"] {
        for entry in std::fs::read_dir(sources.join("octave").join(part))? {
            let path = entry?.path();
            path.is_file().then(|| copy(&path, &folder.join(part))).transpose()?;
        }
    }
    // mkoctfile passes its arguments through a shell, so it is given no path.
    for source in ["octave/kronsdp_mex.c", "include/kronsdp.h"] {
        copy(&sources.join(source), &private)?;
    }
    let mut mkoctfile = Command::new("mkoctfile");
    mkoctfile.current_dir(&private).args(c::WARNINGS);
    mkoctfile.arg(if cfg!(target_os = "macos") { "-Wl,-rpath,@loader_path" } else { "-Wl,-rpath,'$ORIGIN'" });
    process::run(
        mkoctfile
            .args(["--mex", "-I.", "kronsdp_mex.c"])
            .arg(format!("-Wl,{}", shared.file_name().unwrap_or_default().display())),
    )?;
    Ok(folder)
}

pub fn run() -> Result<()> {
    let folder = lay_out(c::RELEASE, &super::folder()?)?;
    println!(
        "In Octave: addpath('{0}'). To stand in for SeDuMi, also addpath('{0}/as_sedumi').",
        folder.display()
    );
    Ok(())
}

pub fn test() -> Result<()> {
    let (prefix, kronsdp) = (tempfile::tempdir()?, cargo::build(c::TESTED, "kronsdp")?);
    let folder = lay_out(c::TESTED, prefix.path())?;
    let octave = |script: &str| {
        let mut octave = Command::new("octave-cli");
        octave
            .args(["--norc", "--no-history", "--path"])
            .arg(&folder)
            .arg("--path")
            .arg(folder.join("as_sedumi"));
        octave.arg(c::sources().join(script)).env("KRONSDP", &kronsdp).current_dir(prefix.path());
        octave
    };
    process::run(&mut octave("tests/test_kronsdp.m"))?;
    let printed = String::from_utf8(octave("tests/test_interrupt.m").output()?.stdout)?;
    ensure!(printed.trim() == "stopped early: 1", "after Ctrl-C, Octave printed {printed:?}");
    Ok(())
}
