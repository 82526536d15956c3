//! Races between shell scripts that print what the solvers would.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Output};

struct Track(tempfile::TempDir);

impl Track {
    fn script(&self, name: &str, body: &str) {
        let path = self.0.path().join(name);
        fs::write(&path, format!("#!/bin/sh\n{body}\n")).unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }

    fn race(&self, options: &str) -> Output {
        let path = format!("{}:{}", self.0.path().display(), std::env::var("PATH").unwrap());
        let mut xtask = Command::new(env!("CARGO_BIN_EXE_xtask"));
        xtask
            .current_dir(self.0.path())
            .env("PATH", path)
            .args("race set --out out --binary ours".split(' '));
        xtask.args(options.split(' ')).output().unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn a_race_is_recorded_published_and_resumed() {
    let _turn = crate::turn_with_scripts();
    let track = Track(tempfile::tempdir().unwrap());
    fs::create_dir(track.0.path().join("set")).unwrap();
    fs::write(track.0.path().join("set/a|b.dat-s"), "").unwrap();
    fs::write(track.0.path().join("page.md"), "# Prose\n").unwrap();
    track.script("ours", r#"echo '{"status":"optimal","dimacs":[1e-9,0,0,0,0,0]}'"#);
    track.script(
        "csdp",
        "sleep 0.2; echo 'Success: SDP solved'; echo 'DIMACS error measures: 1e-8 0 0 0 0 0'",
    );
    // It misses 1e-6 from its first starting point, and does better from the second.
    track.script(
        "sdpa",
        "[ -f param.sdpa ] || exit; e=1e-3; grep -q '1e4 lambdaStar' param.sdpa && e=1e-5
         echo 'phase.value  = pdFEAS'; for k in 1 2 3 4 5 6; do echo \"err$k = $e\"; done",
    );
    track.script("dsdp5", "exec sleep 60");
    // An earlier race suggests that csdp goes first.
    assert!(track.race("--solvers csdp --repeats 1").status.success());

    let output = track.race("--cutoff 2 --repeats 1 --page page.md");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let page = track.read("page.md");
    assert!(page.starts_with("# Prose\n") && page.contains("**Race ratio"), "{page}");
    assert!(page.contains("(results/race-set.md)") && !page.contains("\n|"), "{page}");
    let table = track.read("results/race-set.md");
    let row = table.lines().find(|line| line.starts_with(r"| set/a\|b")).unwrap();
    let errors: Vec<_> = row.trim_end_matches('|').split(" | ").skip(4).step_by(3).map(str::trim).collect();
    assert_eq!(errors, ["1.0e-9", "1.0e-8", "1.0e-5", "stopped"]);
    assert_eq!(track.read("results/race-set.csv").lines().count(), 5);
    assert!(track.read("results/race-set.svg").contains("dsdp5"));

    let journal = track.read("out/journal.csv");
    assert_eq!(track.race("--cutoff 2 --reuse all").stdout, output.stdout);
    assert_eq!(track.read("out/journal.csv"), journal);

    let output = track.race("--filter nothing");
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("no .dat-s"));
}

#[test]
fn the_release_races_under_its_own_limit_beside_published_times() {
    let _turn = crate::turn_with_scripts();
    let track = Track(tempfile::tempdir().unwrap());
    fs::create_dir(track.0.path().join("set")).unwrap();
    fs::write(track.0.path().join("set/a.dat-s"), "").unwrap();
    fs::write(
        track.0.path().join("set/expected.tsv"),
        "file\tcopt\tmosek\tcsdp\tsdpa\na.dat-s\t7\t8\t9\tf\n",
    )
    .unwrap();
    track.script("ours", r#"echo '{"status":"optimal","dimacs":[5e-7,0,0,0,0,0]}'"#);
    track.script("old", r#"[ "$1" = solve ] && exec sleep 60"#);
    let output = track.race("--solvers kronsdp,release --release-binary old --release-limit 0.3 --repeats 1");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let page = track.read("out/race-set.md") + &track.read("out/results/race-set.md");
    let row: Vec<_> =
        page.lines().find(|line| line.starts_with("| set/a")).unwrap().split('|').map(str::trim).collect();
    assert_eq!(row[8..13], ["stopped", "7", "8", "9", "f"], "{page}");
    for text in ["Time over that of the release", "1e-7 is reached by kronsdp on 0 files", "12 cores", "1e-2"]
    {
        assert!(page.contains(text), "{text} is missing from {page}");
    }
    assert!(page.contains("release: commit b8113bb;"), "{page}");
}
