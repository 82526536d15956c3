//! `semver` in a small workspace of its own, with a shell script in place of cargo-semver-checks.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

#[test]
fn checks_the_published_libraries_that_each_baseline_has() {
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
    fs::write(&checker, "#!/bin/sh\necho \"$*\"; [ ! -e broken-$3 ]").unwrap();
    fs::set_permissions(checker, fs::Permissions::from_mode(0o755)).unwrap();
    let git = |words: &str| {
        let mut git = Command::new("git");
        // Under a git hook, the environment names the real repository.
        git.env_clear().envs(std::env::vars_os().filter(|(name, _)| name == "PATH"));
        let output = git.current_dir(root).args(words.split(' ')).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    };
    // A tag stands in for the abbreviated hash of a release.
    let release = |name: &str| {
        git("add .");
        git("-c user.name=a -c user.email=a@b -c commit.gpgsign=false commit -qm a");
        git(&format!("tag {name}"));
        git("rev-parse HEAD")
    };
    git("init -q");
    let first = release("a44d5e1");
    add("grown", "lib.rs", "");
    let second = release("b8113bb");
    add("new", "lib.rs", "");

    let semver = |options: &str| {
        let path = format!("{}:{}", root.display(), std::env::var("PATH").unwrap());
        let mut xtask = Command::new(env!("CARGO_BIN_EXE_xtask"));
        xtask.env("PATH", path).env("CARGO_MANIFEST_DIR", root.join("xtask")).env_remove("GIT_DIR");
        let output = xtask.arg("semver").args(options.split_whitespace()).output().unwrap();
        (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let flags = "--release-type minor --default-features";
    let checks = [
        format!("{first} {flags} --package old\n"),
        format!("{second} {flags} --package grown --package old\n"),
    ];
    let (passed, text) = semver("");
    assert!(passed && checks.iter().all(|check| text.contains(check)), "{text}");
    for skipped in ["grown: a44d5e1", "new: a44d5e1", "new: b8113bb"] {
        assert!(text.contains(&format!("skipped {skipped} has no such library")), "{text}");
    }

    let (passed, text) = semver("--baseline HEAD");
    assert!(passed && text.contains(&checks[1]) && !text.contains(&first), "{text}");
    let (passed, text) = semver("--baseline HEAD --baseline absent");
    assert!(!passed && text.contains("no commit absent") && !text.contains(flags), "{text}");

    // A break against either release fails, and the other is still checked.
    for (commit, broken, sound) in [(&first, "a44d5e1", "b8113bb"), (&second, "b8113bb", "a44d5e1")] {
        let mark = root.join(format!("broken-{commit}"));
        fs::write(&mark, "").unwrap();
        let (passed, text) = semver("");
        assert!(!passed && text.contains(&format!("failed against {broken}\n")), "{text}");
        assert!(text.contains(&format!("No break since {sound}")), "{text}");
        fs::remove_file(mark).unwrap();
    }
}
