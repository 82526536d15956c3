//! Lets ScaLAPACK see the binary's own `pilaenv_`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-link-arg-bins=-Wl,--undefined=pilaenv_,--export-dynamic-symbol=pilaenv_");
    }
}
