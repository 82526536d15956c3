//! `cargo xtask dist`: what a release hands out, in `target/dist/`.

pub mod c;
pub mod octave;

use crate::support::cargo;
use crate::support::process::{self, capture};
use crate::support::python::{self, Venv};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The libraries that every Linux has.
const UBIQUITOUS: [&str; 8] =
    ["linux-vdso", "ld-linux", "libc.so", "libm.so", "libgcc_s.so", "libpthread.so", "libdl.so", "librt.so"];

#[derive(clap::Args)]
pub struct Args {
    /// The parts to build [default: all]
    parts: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Part {
    Binary,
    Wheel,
    C,
}

pub fn folder() -> Result<PathBuf> {
    Ok(cargo::target_directory()?.join("dist"))
}

pub fn run(args: &Args) -> Result<()> {
    for part in [Part::Binary, Part::Wheel, Part::C]
        .into_iter()
        .filter(|part| args.parts.is_empty() || args.parts.contains(part))
    {
        println!("{}", build(part, &folder()?)?.display());
    }
    Ok(())
}

/// Returns the part's main file.
pub fn build(part: Part, prefix: &Path) -> Result<PathBuf> {
    match part {
        Part::Binary => self_contained(copy(&cargo::kronsdp(None)?, &prefix.join("bin"))?),
        Part::Wheel => wheel(prefix),
        Part::C => self_contained(c::lay_out(c::RELEASE, prefix)?),
    }
}

pub fn copy(file: &Path, folder: &Path) -> Result<PathBuf> {
    let target = folder.join(file.file_name().context("a file")?);
    fs::create_dir_all(folder)?;
    // A program that has the old file loaded keeps it.
    _ = fs::remove_file(&target);
    fs::copy(file, &target).with_context(|| format!("cannot copy {}", file.display()))?;
    Ok(target)
}

/// On Windows nothing is checked: the build there has no library to find but the system's.
fn self_contained(file: PathBuf) -> Result<PathBuf> {
    let (libraries, own): (_, &[&str]) = if cfg!(target_os = "linux") {
        (capture(Command::new("ldd").arg(&file))?, &UBIQUITOUS)
    } else if cfg!(target_os = "macos") {
        (capture(Command::new("otool").arg("-L").arg(&file))?, &["/usr/lib/", "kronsdp"])
    } else {
        return Ok(file);
    };
    let foreign = libraries.lines().find(|line| !own.iter().any(|name| line.contains(name)));
    ensure!(foreign.is_none(), "{} needs {}", file.display(), foreign.unwrap_or_default().trim());
    Ok(file)
}

fn wheel(prefix: &Path) -> Result<PathBuf> {
    let (venv, built) = (Venv::at(&cargo::target_directory()?.join("clients/dist"))?, tempfile::tempdir()?);
    process::run(venv.pip_install().args(["maturin>=1.9.4,<2", "auditwheel; sys_platform == 'linux'"]))?;
    let mut maturin = venv.module("maturin");
    // With `check`, a wheel that needs any other library than those of manylinux is an error.
    maturin.args(["build", "--release", "--auditwheel", "check", "--out"]).arg(built.path());
    process::run(maturin.current_dir(python::package()))?;
    let wheel = copy(&fs::read_dir(built.path())?.next().context("maturin built no wheel")??.path(), prefix)?;
    if !cfg!(target_os = "linux") {
        return Ok(wheel);
    }
    let report = capture(venv.module("auditwheel").arg("show").arg(&wheel))?;
    let report = report.split_whitespace().collect::<Vec<_>>().join(" ");
    ensure!(report.contains("platform tag: \"manylinux"), "auditwheel does not accept the wheel: {report}");
    Ok(wheel)
}
