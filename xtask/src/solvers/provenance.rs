//! The version of each solver and how it was built, read from the installed program.

use super::Peer;
use crate::support::process::probe;
use crate::support::system::which;
use std::path::Path;
use std::process::Command;

pub fn of_kronsdp(binary: &Path) -> String {
    let version = version(binary);
    // All but the first release name their back end.
    if version.contains(" on ") {
        return version;
    }
    let openblas = probe("pkg-config", &["--modversion", "openblas"]);
    let beside = openblas.map_or(String::new(), |version| format!(" (the system has OpenBLAS {version})"));
    format!("{version}; {}{beside}", libraries(binary))
}

pub fn version(kronsdp: &Path) -> String {
    probe(&kronsdp.to_string_lossy(), &["--version"]).map_or("kronsdp".into(), |text| text.replace('\n', " "))
}

pub fn of_peer(peer: Peer) -> String {
    let Some(path) = which(peer.program()) else { return "not installed here".into() };
    format!("{}; {}; {}", origin(peer), libraries(&path), peer.settings())
}

/// A peer's package, or else its version.
pub fn origin(peer: Peer) -> String {
    let package = which(peer.program()).and_then(|path| package_of(&path));
    package.or_else(|| banner(peer)).unwrap_or("unknown version".into())
}

/// The line with the version, for a peer that no package owns. DSDP prints none.
fn banner(peer: Peer) -> Option<String> {
    let arguments: &[&str] = match peer {
        Peer::Csdp => &[],
        Peer::Sdpa => &["--version"],
        Peer::Dsdp => return None,
    };
    let output = Command::new(peer.program()).args(arguments).output().ok()?;
    let is_banner = |line: &&str| line.starts_with("CSDP ") || line.starts_with("SDPA (Semi");
    String::from_utf8_lossy(&output.stdout).lines().find(is_banner).map(String::from)
}

fn package_of(path: &Path) -> Option<String> {
    let owner = probe("dpkg-query", &["--search", path.canonicalize().ok()?.to_str()?])?;
    probe(
        "dpkg-query",
        &["--show", "--showformat=Debian package ${Package} ${Version}", owner.split(": ").next()?],
    )
}

fn libraries(program: &Path) -> String {
    let Some(linked) = probe("ldd", &[&program.to_string_lossy()]) else { return "libraries unknown".into() };
    let blas = match shared_blas(&linked) {
        Some(path) => {
            format!("shared BLAS from {}", package_of(Path::new(path)).unwrap_or("no package".into()))
        }
        None => "BLAS linked statically".into(),
    };
    let has_openmp = linked.contains("libgomp") || linked.contains("libomp");
    format!("{blas}, {} OpenMP", if has_openmp { "with" } else { "no" })
}

/// The path of the BLAS in the output of `ldd`.
fn shared_blas(linked: &str) -> Option<&str> {
    let line = linked.lines().find(|line| line.contains("blas.so") || line.contains("libmkl"))?;
    line.split_whitespace().nth(2)
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_blas_in_a_list_of_libraries() {
        let linked = "\tlibm.so.6 => /lib/libm.so.6 (0x1)\n\tlibblas.so.3 => /lib/libblas.so.3 (0x2)";
        assert_eq!(super::shared_blas(linked), Some("/lib/libblas.so.3"));
        assert_eq!(super::shared_blas("\tlibm.so.6 => /lib/libm.so.6 (0x1)"), None);
    }
}
