//! What `solve` says of a setting that it cannot honour.

use crate::support::*;

/// The warnings in the JSON, which must be exactly those on standard error.
#[track_caller]
fn warnings(run: Run) -> Vec<String> {
    let run = run.exits(0);
    let listed: Vec<String> = serde_json::from_value(run.json()["warnings"].clone()).unwrap();
    let shown: Vec<_> = run.stderr.lines().filter(|line| line.starts_with("warning: ")).collect();
    assert_eq!(shown.len(), listed.len(), "{run:#?}");
    assert!(shown.iter().zip(&listed).all(|(line, warning)| line.ends_with(warning)), "{run:#?}");
    listed
}

#[test]
fn a_method_that_does_not_apply_is_warned_of_once_even_when_quiet() {
    let folder = Folder::new();
    for options in ["", "--quiet"] {
        let run = folder.run(&format!("solve small.dat-s --method factored --json {options}"));
        assert_ne!(run.json()["method"], "factored");
        assert_near(&run.json()["primal_objective"], SMALL_OPTIMUM, 1e-6);
        let listed = warnings(run);
        assert!(listed.len() == 1 && listed[0].contains("factored method was not used"), "{listed:?}");
    }
    let text = folder.run("solve small.dat-s --method factored").exits(0);
    assert!(text.stderr.contains("warning: the factored method") && !text.stdout.contains("warning"));
}

#[test]
fn settings_that_apply_give_no_warning() {
    let folder = Folder::new();
    folder.run("generate max-cut --vertices 20 --edges 50 -o cut.dat-s").exits(0);
    for line in ["solve small.dat-s --json", "solve cut.dat-s --method factored --json"] {
        assert_eq!(warnings(folder.run(line)), [""; 0]);
    }
}

#[test]
fn the_files_warnings_come_before_those_of_the_settings() {
    let run = Folder::new().pipe(format!("{SMALL}*INTEGER\n*1\n"), "solve - --method factored --json");
    let listed = warnings(run);
    assert!(
        listed.len() == 2 && listed[0].contains("relaxation") && listed[1].contains("factored"),
        "{listed:?}"
    );
}
