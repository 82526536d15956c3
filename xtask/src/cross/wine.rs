//! A Windows of our own, in cargo's build folder.

use super::Emulator;
use crate::support::system::{self, Need};
use crate::support::{cargo, process};
use anyhow::Result;
use std::process::Command;

pub const COMPILER: &str = "x86_64-w64-mingw32-gcc";

pub fn prepare() -> Result<Emulator> {
    system::ensure(&[
        Need::Debian { program: COMPILER, package: "gcc-mingw-w64-x86-64" },
        Need::Debian { program: "wine", package: "wine wine64" },
    ])?;
    let prefix = cargo::target_directory()?.join("tools/wine");
    let library = prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
    let variables = vec![
        ("WINEPREFIX", prefix.clone().into()),
        ("WINEDEBUG", "-all".into()),
        // Wine would offer to download .NET and a browser.
        ("WINEDLLOVERRIDES", "mscoree,mshtml=".into()),
        // It reads file names in the locale's encoding.
        ("LC_ALL", "C.UTF-8".into()),
    ];
    let wine = Emulator { words: &["wine"], variables };
    std::fs::create_dir_all(&prefix)?;
    if !library.exists() {
        process::run(wine.command().args(["wineboot", "--init"]))?;
    }
    if !library.exists() {
        let mut compiler = Command::new(COMPILER);
        compiler.args(crate::dist::c::WARNINGS).arg(cargo::root().join("xtask/data/process_prng.c"));
        process::run(compiler.args(["-shared", "-ladvapi32", "-o"]).arg(library))?;
    }
    Ok(wine)
}
