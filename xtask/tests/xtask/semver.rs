//! `semver` in a small workspace of its own, with a shell script in place of cargo-semver-checks.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

#[test]
fn checks_the_published_libraries_that_the_baseline_has() {
    let _turn = crate::turn_with_scripts();
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let add = |name: &str, source: &str, more: &str| {
        let folder = root.join("crates").join(name);
        fs::create_dir_all(folder.join("src")).unwrap();
        fs::write(folder.join("src").join(source), "").unwrap();
        let manifest = format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\n{more}");
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    };
    fs::write(root.join("Cargo.toml"), "[workspace]\nmembers = [\"crates/*\"]").unwrap();
    add("old", "lib.rs", "");
    add("private", "lib.rs", "publish = false");
    add("binary", "main.rs", "");
    add("grown", "main.rs", "");
    let checker = root.join("cargo-semver-checks");
    fs::write(&checker, "#!/bin/sh\necho \"$*\"; [ ! -e broken ]").unwrap();
    fs::set_permissions(checker, fs::Permissions::from_mode(0o755)).unwrap();
    for words in ["init -q", "add .", "-c user.name=a -c user.email=a@b -c commit.gpgsign=false commit -qm a"]
    {
        let mut git = Command::new("git");
        // Under a git hook, the environment names the real repository.
        git.env_clear().envs(std::env::vars_os().filter(|(name, _)| name == "PATH"));
        assert!(git.current_dir(root).args(words.split(' ')).status().unwrap().success());
    }
    add("new", "lib.rs", "");
    add("grown", "lib.rs", "");

    let semver = |baseline| {
        let path = format!("{}:{}", root.display(), std::env::var("PATH").unwrap());
        let mut xtask = Command::new(env!("CARGO_BIN_EXE_xtask"));
        xtask.env("PATH", path).env("CARGO_MANIFEST_DIR", root.join("xtask")).env_remove("GIT_DIR");
        let output = xtask.args(["semver", "--baseline", baseline]).output().unwrap();
        (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let (passed, text) = semver("HEAD");
    assert!(passed && text.contains("--release-type minor --default-features --package old\n"), "{text}");
    assert!(text.contains("skipped new: HEAD has no such library"), "{text}");
    assert!(semver("absent").1.contains("no commit absent"));
    fs::write(root.join("broken"), "").unwrap();
    assert!(!semver("HEAD").0);
}
