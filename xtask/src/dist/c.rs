//! The C library with its header and pkg-config file, and its tests.

use super::copy;
use crate::solve::example;
use crate::support::process::{self, capture, probe};
use crate::support::system::{self, Need};
use crate::support::{cargo, page, platform};
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

pub const RELEASE: &[&str] = &["--release", "--package", "sdp-c"];
/// The build that the other tests share.
pub const TESTED: &[&str] = &["--workspace", "--lib", "--bins", "--examples"];
const VERSIONED: &str = if cfg!(target_os = "macos") { "libkronsdp.1.dylib" } else { "libkronsdp.so.1" };
pub const WARNINGS: [&str; 3] = ["-Wall", "-Wextra", "-Werror"];

pub fn sources() -> PathBuf {
    cargo::root().join("crates/sdp-c")
}

/// Fills `include/` and `lib/` under `prefix` from `cargo build ARGUMENTS`, and returns the shared library.
pub fn lay_out(arguments: &[&str], prefix: &Path) -> Result<PathBuf> {
    let (files, lib) = (cargo::library_files(arguments, "kronsdp")?, prefix.join("lib"));
    copy(&sources().join("include/kronsdp.h"), &prefix.join("include"))?;
    let is_for_linker = |file: &&PathBuf| file.extension().is_some_and(|it| it == "a" || it == "lib");
    files.iter().filter(is_for_linker).try_for_each(|file| copy(file, &lib).map(drop))?;
    let private = if cfg!(target_os = "linux") {
        // Under a name of ours, so that the linker cannot take the system's shared one for it.
        let openblas = probe("pkg-config", &["--variable=libdir", "openblas"])
            .map(|folder| Path::new(folder.trim()).join("libopenblas.a"))
            .filter(|archive| archive.exists());
        let copied =
            openblas.map(|archive| std::fs::copy(archive, lib.join("libkronsdp_openblas.a"))).transpose()?;
        format!("{}-lpthread -ldl -lm -Wl,--gc-sections", copied.map_or("", |_| "-lkronsdp_openblas "))
    } else if cfg!(windows) {
        "-lkernel32 -lntdll -luserenv -lws2_32 -ldbghelp".into()
    } else {
        "-lm".into()
    };
    let version = env!("CARGO_PKG_VERSION");
    let description = format!(
        "prefix=${{pcfiledir}}/../..\nlibdir=${{prefix}}/lib\n\nName: kronsdp\nDescription: A solver for semidefinite and conic programs\n\
         Version: {version}\nCflags: -I${{prefix}}/include\nLibs: -L${{libdir}} -lkronsdp\nLibs.private: {private}\n"
    );
    page::write(&lib.join("pkgconfig/kronsdp.pc"), &description)?;
    if cfg!(windows) {
        // It looks for a library beside the program, and on the `PATH`.
        return copy(&files[0], &prefix.join("bin"));
    }
    let (shared, plain) =
        (copy_as_versioned(&files[0], &lib)?, lib.join(files[0].file_name().unwrap_or_default()));
    _ = std::fs::remove_file(&plain);
    platform::symlink(Path::new(VERSIONED), plain)?;
    Ok(shared)
}

/// Puts the `shared` library into `folder`, under the name that programs look for.
pub fn copy_as_versioned(shared: &Path, folder: &Path) -> Result<PathBuf> {
    std::fs::rename(copy(shared, folder)?, folder.join(VERSIONED))?;
    Ok(folder.join(VERSIONED))
}

/// Checks that a `shared` library exports only names with this `prefix`, which could not clash with its host's.
pub fn check_exports(shared: &Path, prefix: &str) -> Result<()> {
    if cfg!(target_os = "linux") {
        let names =
            capture(Command::new("nm").args(["--dynamic", "--defined-only", "--format=posix"]).arg(shared))?;
        let foreign = names.lines().find(|name| !name.starts_with(prefix));
        ensure!(foreign.is_none(), "{} exports {}", shared.display(), foreign.unwrap_or_default());
    }
    Ok(())
}

/// Compiles one of the crate's C files into `folder`, with the flags that pkg-config gives for `prefix`.
pub fn compile(source: &str, prefix: &Path, is_static: bool, folder: &Path) -> Result<PathBuf> {
    let mut pkg_config = Command::new("pkg-config");
    pkg_config.env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig")).args(["--cflags", "--libs", "kronsdp"]);
    let flags = capture(pkg_config.args(is_static.then_some("--static")))?;
    let flags = flags
        .split_whitespace()
        .map(|flag| if is_static && flag == "-lkronsdp" { "-l:libkronsdp.a" } else { flag });
    let (program, mut cc) =
        (folder.join(format!("{}-{is_static}", source.replace(['/', '.'], "-"))), Command::new("cc"));
    cc.args(["-std=c99", "-pedantic"]).args(WARNINGS).arg(sources().join(source)).args(flags).arg("-lm");
    process::run(
        cc.args(["-Xlinker", "-rpath", "-Xlinker"]).arg(prefix.join("lib")).arg("-o").arg(&program),
    )?;
    Ok(program)
}

/// Checks that the C example says of an SDP, a mixed model and an infeasible problem what `kronsdp` does.
pub fn compare(program: &Path, kronsdp: &Path) -> Result<()> {
    let data = cargo::root().join("xtask/data");
    for (file, is_read) in [
        (example(), true),
        (data.join("mixed.cbf"), true),
        (data.join("mixed.cbf"), false),
        (data.join("infeasible.dat-s"), true),
    ] {
        let printed = capture(Command::new(program).args(is_read.then_some(&file)))?;
        let json = Command::new(kronsdp).args(["solve", "--json", "--quiet"]).arg(&file).output()?.stdout;
        let (result, (status, value)) = (
            serde_json::from_slice::<serde_json::Value>(&json)?,
            printed.trim().split_once(' ').unwrap_or_default(),
        );
        let distance =
            (value.parse::<f64>()? - result["primal_objective"].as_f64().unwrap_or(f64::NAN)).abs();
        ensure!(
            result["status"] == status && distance < 1e-6,
            "C says {printed}, and the command line {result}"
        );
    }
    Ok(())
}

pub fn test() -> Result<()> {
    system::ensure(&[Need::Debian { program: "valgrind", package: "valgrind" }])?;
    let (folder, kronsdp) = (tempfile::tempdir()?, cargo::build(TESTED, "kronsdp")?);
    let prefix = folder.path();
    let shared = lay_out(TESTED, prefix)?;
    check_exports(&shared, "kronsdp_")?;
    check_exports(&cargo::library(TESTED, "sdp_py")?, "PyInit_")?;
    let dynamic = capture(Command::new("readelf").arg("--dynamic").arg(&shared))?;
    ensure!(dynamic.contains(&format!("[{VERSIONED}]")), "the library's SONAME is not {VERSIONED}");
    compare(&compile("examples/solve.c", prefix, true, prefix)?, &kronsdp)?;
    for source in ["examples/solve.c", "tests/api.c"] {
        let mut valgrind = Command::new("valgrind");
        valgrind.args([
            "--quiet",
            "--error-exitcode=1",
            "--leak-check=full",
            "--errors-for-leak-kinds=definite",
            "--show-leak-kinds=definite",
        ]);
        capture(valgrind.arg(compile(source, prefix, false, prefix)?))?;
    }
    Ok(())
}
