//! `cargo xtask cross`: building for another platform on Linux, and running there as far as an emulator can.

mod compare;
mod toolchain;
mod wine;

use crate::support::problems::Names;
use crate::support::python::Venv;
use crate::support::system::{self, Need};
use crate::support::{cargo, process};
use anyhow::{Result, ensure};
use std::path::PathBuf;
use std::process::Command;
use toolchain::Target;

const WINDOWS: &str = "x86_64-pc-windows-gnu";
/// What Rust on Windows builds for by default. Only Microsoft's own libraries would link it.
const MSVC: &str = "x86_64-pc-windows-msvc";
const ARM: &str = "aarch64-unknown-linux-gnu";
const MACOS: &str = "aarch64-apple-darwin";

/// Every crate's own tests, which include the proofs, and those of the command, of planted problems and of the kernels.
const TESTS: [&str; 4] = ["--lib", "--test=cli", "--test=claims", "--test=linalg"];

#[derive(clap::Args)]
pub struct Args {
    #[arg(required = true)]
    platforms: Vec<Platform>,
    /// Only check that the workspace compiles
    #[arg(long)]
    check: bool,
    /// Run every test of the solver, which takes hours under qemu
    #[arg(long)]
    all_tests: bool,
    /// Also compare the statuses on these SDPA or CBF files, or folders of them, with those on this machine
    #[arg(long, value_name = "PATH", num_args = 1..)]
    files: Vec<PathBuf>,
    /// Leave out the files that take longer than this on this machine
    #[arg(long, value_name = "SECONDS", default_value = "0.3", value_parser = process::positive)]
    within: f64,
    #[command(flatten)]
    names: Names,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Platform {
    Windows,
    Aarch64,
    Macos,
}

/// What runs another platform's programs.
pub struct Emulator {
    /// The words before the program.
    words: &'static [&'static str],
    variables: Vec<(&'static str, std::ffi::OsString)>,
}

impl Emulator {
    fn command(&self) -> Command {
        let mut command = Command::new(self.words[0]);
        command.args(&self.words[1..]).envs(self.variables.iter().cloned());
        command
    }
}

pub fn run(args: &Args) -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "this runs on Linux; here, `cargo xtask test` tests this platform");
    args.platforms.iter().try_for_each(|platform| match (platform, args.check) {
        (Platform::Windows, true) => check(MSVC),
        (Platform::Aarch64, true) => check(ARM),
        (Platform::Macos, true) => check(MACOS),
        (Platform::Windows, false) => windows(args),
        (Platform::Aarch64, false) => arm(args),
        (Platform::Macos, false) => macos(),
    })
}

fn check(triple: &'static str) -> Result<()> {
    let mut clippy = Target::install(triple)?.cargo("clippy");
    process::run(clippy.args(["--workspace", "--lib", "--bins", "--tests", "--", "--deny", "warnings"]))
}

fn windows(args: &Args) -> Result<()> {
    let target = Target::install(WINDOWS)?.linked_by(wine::COMPILER);
    test(&target, &wine::prepare()?, args)?;
    check(MSVC)
}

fn arm(args: &Args) -> Result<()> {
    const COMPILER: &str = "aarch64-linux-gnu-gcc";
    system::ensure(&[
        Need::Debian { program: COMPILER, package: "gcc-aarch64-linux-gnu libc6-dev-arm64-cross" },
        Need::Debian { program: "qemu-aarch64", package: "qemu-user" },
    ])?;
    // The kernel would not start the programs that a test starts.
    let words = &["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"];
    let qemu = Emulator { words, variables: vec![("KRONSDP_TEST_RUNNER", words.join(" ").into())] };
    test(&Target::install(ARM)?.linked_by(COMPILER), &qemu, args)
}

fn test(target: &Target, emulator: &Emulator, args: &Args) -> Result<()> {
    process::run(target.cargo("build").args(["--workspace", "--lib", "--bins", "--examples"]))?;
    let mut test = target.cargo("test");
    test.env(target.variable("RUNNER"), emulator.words.join(" ")).envs(emulator.variables.iter().cloned());
    // Its own snapshots are all that insta needs, and it would ask cargo for their place.
    test.env("INSTA_WORKSPACE_ROOT", cargo::root()).args(["--workspace", "--no-fail-fast"]);
    process::run(test.args(if args.all_tests { &["--tests"][..] } else { &TESTS }))?;
    compare::run(
        &target.folder()?.join(if target.triple == WINDOWS { "kronsdp.exe" } else { "kronsdp" }),
        emulator,
        args,
    )
}

/// zig has the stubs of Apple's system library, which is all that we link.
fn macos() -> Result<()> {
    let venv = Venv::at(&cargo::target_directory()?.join("tools/zig"))?;
    process::run(venv.pip_install().args(["ziglang", "cargo-zigbuild"]))?;
    let target = Target::install(MACOS)?;
    let mut build = target.command(cargo::tool(venv.python.with_file_name("cargo-zigbuild")), "zigbuild");
    build.env("CARGO_ZIGBUILD_PYTHON_PATH", &venv.python).current_dir(cargo::root());
    process::run(build.args(["--workspace", "--lib", "--bins"]))?;
    let folder = target.folder()?;
    for name in ["kronsdp", "libkronsdp.dylib", "libsdp_py.dylib", "xtask"] {
        const MACH_O_FOR_ARM: [u8; 8] = [0xcf, 0xfa, 0xed, 0xfe, 0x0c, 0, 0, 1];
        ensure!(std::fs::read(folder.join(name))?.starts_with(&MACH_O_FOR_ARM), "{name} is not for macOS");
    }
    println!("Linked for macOS, in {}. Nothing here can run it.", folder.display());
    Ok(())
}
