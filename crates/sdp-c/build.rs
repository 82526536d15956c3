//! Gives the shared library its versioned name, by which a program finds it wherever it is installed.

use std::{env, path::Path};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // Releases only add to the interface, so its version stays 1.
    let (flag, versioned, built) = match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux") => ("-soname,", "libkronsdp.so.1", "libkronsdp.so"),
        Ok("macos") => ("-install_name,@rpath/", "libkronsdp.1.dylib", "libkronsdp.dylib"),
        _ => return,
    };
    println!("cargo::rustc-cdylib-link-arg=-Wl,{flag}{versioned}");
    // A program that is linked straight from cargo's folder looks for that name there.
    if let Some(folder) = env::var_os("OUT_DIR").as_ref().and_then(|out| Path::new(out).ancestors().nth(3)) {
        link(built, &folder.join(versioned));
    }
}

#[cfg(unix)]
fn link(original: &str, link: &Path) {
    _ = std::os::unix::fs::symlink(original, link);
}

#[cfg(not(unix))]
fn link(_original: &str, _link: &Path) {}
