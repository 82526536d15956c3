//! Chooses the back end: OpenBLAS where Linux has its archive, which is linked statically, and otherwise faer.

use std::path::{Path, PathBuf};
use std::{env, fs::File, io::Read, process::Command};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=OPENBLAS_USE_LOCKING");
    println!(
        "cargo::rustc-check-cfg=cfg(openblas, openblas_is_static, openblas_has_workers, openblas_picks_kernels)"
    );
    let has = |feature: &str| env::var_os(format!("CARGO_FEATURE_{feature}")).is_some();
    let on_linux = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux");
    if !on_linux || env::var_os("DOCS_RS").is_some() {
        return;
    }
    if has("SOURCE_OPENBLAS") {
        // Built without locks, OpenBLAS gives wrong results when two threads call it.
        if env::var_os("OPENBLAS_USE_LOCKING").is_none() {
            println!("cargo::error=Set OPENBLAS_USE_LOCKING=1 to build OpenBLAS from source");
        }
    } else if !has("SYSTEM_OPENBLAS") {
        return;
    } else if let Some(archive) = system_archive() {
        link(&archive);
    } else {
        return println!(
            "cargo::warning=pkg-config finds no libopenblas.a for this target, so the solver runs on faer"
        );
    }
    println!("cargo::rustc-cfg=openblas");
    if has("PURE_RUST") {
        println!("cargo::warning=OpenBLAS is still used: pure-rust needs --no-default-features");
    }
}

fn system_archive() -> Option<PathBuf> {
    // Unlike a variable, a probe is refused where it would answer for the host in place of the target.
    pkg_config::Config::new().cargo_metadata(false).probe("openblas").ok()?;
    let folder = pkg_config::get_variable("openblas", "libdir").ok()?;
    Some(Path::new(&folder).join("libopenblas.a")).filter(|archive| archive.exists())
}

fn link(archive: &Path) {
    println!("cargo::rustc-link-search=native={}", archive.with_file_name("").display());
    println!("cargo::rustc-link-lib=static:-bundle=openblas");
    println!("cargo::rustc-cfg=openblas_is_static");
    if defines(archive, b"\0gotoblas_dynamic_quit\0") {
        println!("cargo::rustc-cfg=openblas_picks_kernels");
    }
    if defines(archive, b"\0blas_thread_shutdown_\0") {
        println!("cargo::rustc-cfg=openblas_has_workers");
    }
    // Debian's archive needs nothing of it, but another's may.
    if linker_has("libgfortran.so") {
        println!("cargo::rustc-link-lib=gfortran");
    }
}

/// Looks for a symbol in the index at the start of an archive.
fn defines(archive: &Path, symbol: &[u8]) -> bool {
    let mut index = Vec::new();
    File::open(archive).and_then(|file| file.take(4 << 20).read_to_end(&mut index)).is_ok()
        && index.windows(symbol.len()).any(|name| name == symbol)
}

fn linker_has(library: &str) -> bool {
    let mut linker = Command::new(env::var_os("RUSTC_LINKER").unwrap_or("cc".into()));
    linker
        .arg(format!("-print-file-name={library}"))
        .output()
        .is_ok_and(|found| found.stdout.starts_with(b"/"))
}
