//! `convert`.

use crate::support::*;

fn data(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !line.starts_with('"')).collect()
}

#[test]
fn a_round_trip_through_every_format_and_compression_changes_no_number() {
    let folder = Folder::new();
    folder.run("generate planted --order 6 --constraints 19 -o first.dat-s").exits(0);
    for step in
        ["first.dat-s a.cbf.gz", "a.cbf.gz b.dat-s.bz2", "b.dat-s.bz2 c.txt --to cbf", "c.txt last.dat-s"]
    {
        assert_eq!(folder.run(&format!("convert {step}")).exits(0).stderr, "");
    }
    assert!(std::fs::read(folder.path("a.cbf.gz")).unwrap().starts_with(b"\x1f\x8b"));
    assert!(folder.read("c.txt").contains("\nPSDVAR\n"));
    assert_eq!(data(&folder.read("last.dat-s")), data(&folder.read("first.dat-s")));
}

#[test]
fn a_model_keeps_its_objective_in_cbf_and_says_how_it_differs_in_sdpa() {
    let folder = Folder::new();
    folder.pipe(MODEL, "convert - model.cbf").exits(0);
    assert_near(
        &folder.run("solve model.cbf --json").exits(0).json()["primal_objective"],
        MODEL_OPTIMUM,
        1e-6,
    );

    let run = folder.pipe(MODEL, "convert - model.dat-s").exits(0);
    assert!(run.stderr.contains("is minus the SDPA file's, plus 7"), "{run:#?}");
    folder.pipe(MODEL, "solve - --solution model.sol").exits(0);
    let check = folder.run("check model.dat-s model.sol --json").exits(0).json();
    assert_near(&check["dual_objective"], 7.0 - MODEL_OPTIMUM, 1e-6);
}

#[test]
fn a_name_that_promises_another_format_is_refused() {
    Folder::new().run("convert small.dat-s out.mat").fails(2, "--to");
}
