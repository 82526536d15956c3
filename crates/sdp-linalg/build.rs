//! Links the distribution's OpenBLAS statically; `openblas-src` alone would link the shared library.

use std::{env, fs::File, io::Read, path::Path};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=PKG_CONFIG_PATH");
    println!("cargo::rerun-if-env-changed=OPENBLAS_USE_LOCKING");
    println!(
        "cargo::rustc-check-cfg=cfg(openblas, openblas_is_static, openblas_has_workers, openblas_picks_kernels)"
    );
    let has = |feature: &str| env::var_os(format!("CARGO_FEATURE_{feature}")).is_some();
    if !(has("SYSTEM_OPENBLAS") || has("SOURCE_OPENBLAS")) {
        return;
    } else if has("PURE_RUST") {
        println!("cargo::warning=OpenBLAS is still used: pure-rust needs --no-default-features");
    }
    println!("cargo::rustc-cfg=openblas");
    if env::var_os("DOCS_RS").is_some() {
        return;
    }
    if !has("SYSTEM_OPENBLAS") {
        // Built without locks, OpenBLAS gives wrong results when two threads call it.
        if env::var_os("OPENBLAS_USE_LOCKING").is_none() {
            println!("cargo::error=Set OPENBLAS_USE_LOCKING=1 to build OpenBLAS from source");
        }
        return;
    }
    let directory = pkg_config::get_variable("openblas", "libdir").unwrap_or_default();
    if directory.is_empty() {
        println!(
            "cargo::error=OpenBLAS is missing. Install it: {}; or build with --no-default-features --features pure-rust",
            install_command()
        );
        return;
    }
    println!("cargo::rustc-link-search=native={directory}");
    let on_linux = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux");
    let archive = Path::new(&directory).join("libopenblas.a");
    if on_linux && archive.exists() {
        println!("cargo::rustc-cfg=openblas_is_static");
        if defines(&archive, b"\0gotoblas_dynamic_quit\0") {
            println!("cargo::rustc-cfg=openblas_picks_kernels");
        }
        if defines(&archive, b"\0blas_thread_shutdown_\0") {
            println!("cargo::rustc-cfg=openblas_has_workers");
        }
        println!("cargo::rustc-link-lib=static:-bundle=openblas");
        println!("cargo::rustc-link-lib=gfortran");
    }
}

/// Looks for a symbol in the index at the start of an archive.
fn defines(archive: &Path, symbol: &[u8]) -> bool {
    let mut index = Vec::new();
    File::open(archive).and_then(|file| file.take(4 << 20).read_to_end(&mut index)).is_ok()
        && index.windows(symbol.len()).any(|name| name == symbol)
}

fn install_command() -> &'static str {
    if cfg!(target_os = "macos") {
        "brew install openblas pkg-config && export PKG_CONFIG_PATH=$(brew --prefix openblas)/lib/pkgconfig"
    } else if Path::new("/etc/redhat-release").exists() {
        "sudo dnf install openblas-devel openblas-static gcc-gfortran pkgconf"
    } else if Path::new("/etc/arch-release").exists() {
        "sudo pacman -S openblas gcc-fortran pkgconf"
    } else {
        "sudo apt-get install libopenblas-dev gfortran pkg-config"
    }
}
