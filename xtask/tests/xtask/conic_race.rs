//! Races on CBF files and models, with a shell script in place of Python. `tests/python` tests the driver.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Output};

const PYTHON: &str = r#"#!/bin/sh
answer() { echo "{\"end\":\"$1\",\"status\":\"$2\",\"seconds\":$3,\"error\":1e-8,\"value_error\":$4}"; }
case "$*" in
    -c*) echo 1.0; exit ;;
    *--list\ SLOW) echo '["slow"]'; exit ;;
    *--list) echo '["slow", "other"]'; exit ;;
esac
echo "$4" >> turns
case "$*" in
    *b.cbf*kronsdp*) echo '{"end":"failed","status":"refused","seconds":0}' ;;
    *b.cbf*clarabel*) answer wrong optimal 0.1 0.5 ;;
    *a.cbf*scs*) kill -ALRM $$ ;;
    *scs*slow) exit 1 ;;
    *kronsdp*) answer finished optimal 0.1 1e-9 ;;
    *slow) answer finished optimal 0.05 null ;;
    *) answer finished optimal 0.8 1e-9 ;;
esac
"#;

fn race(folder: &Path, options: &str) -> Output {
    let mut xtask = Command::new(env!("CARGO_BIN_EXE_xtask"));
    xtask.current_dir(folder).args("race --out out --python ./python --limit 8".split(' '));
    xtask.args(options.split(' ')).output().unwrap()
}

#[test]
fn every_kind_of_end_is_a_row() {
    let _turn = crate::turn_with_scripts();
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let read = |name| fs::read_to_string(folder.join(name)).unwrap();
    fs::create_dir(folder.join("set")).unwrap();
    for name in ["set/a.cbf", "set/b.cbf.gz", "models.py", "c.dat-s"] {
        fs::write(folder.join(name), "").unwrap();
    }
    fs::write(folder.join("python"), PYTHON).unwrap();
    fs::set_permissions(folder.join("python"), fs::Permissions::from_mode(0o755)).unwrap();

    let output = race(folder, "set models.py --group SLOW --repeats 2 --page page.md --section cones");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let page = read("page.md") + &read("results/cones.md");
    for expected in [
        "**Time over that of clarabel: 0.500** over 2 problems. Best: set/a (0.125). Worst: models/slow (2.00).",
        "**Time over that of scs: 10.0** over 1 problems.",
        "kronsdp is right on 2 of 3, and reaches 1e-6 on 2. Not right on set/b (refused).",
        "Not right on set/b (wrong: optimal, 1.0e-8).",
        "Not right on set/a (limit), models/slow (failed).",
        "cargo xtask race set models.py --group SLOW --limit 8",
    ] {
        assert!(page.contains(expected), "{expected} is not in\n{page}");
    }
    assert!(read("turns").starts_with("kronsdp\nclarabel\nscs\nkronsdp\nclarabel\nkronsdp\n"));
    assert_eq!(read("results/cones.csv").lines().count(), 10);

    fs::remove_file(folder.join("turns")).unwrap();
    assert!(race(folder, "set models.py --exclude slow,other --reuse peers --repeats 1").status.success());
    assert_eq!(read("turns"), "kronsdp\nkronsdp\n");

    for (options, complaint) in [
        ("set --cutoff 2", "--cutoff does not apply"),
        ("set --solvers csdp", "csdp does not race"),
        ("set --group SLOW", "needs a Python file"),
        ("set c.dat-s", "has no CBF file"),
        ("c.dat-s", "--python does not apply"),
    ] {
        let output = race(folder, options);
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(complaint),
            "{options}"
        );
    }
}
